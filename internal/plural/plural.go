// Package plural words counts.
package plural

import (
	"strconv"
	"strings"
)

// Count returns "1 library" or "2 libraries". The noun's plural must be regular.
func Count(n int, noun string) string {
	if stem, ok := strings.CutSuffix(noun, "y"); n != 1 && ok && strings.TrimRight(stem, "aeiou") == stem {
		noun = stem + "ies"
	} else if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
