// Package suggest words the complaint about a name that does not exist.
package suggest

import (
	"fmt"
	"slices"
	"strings"
)

// maxCompared bounds the quadratic comparison; no valid name is this long.
const maxCompared = 128

// Unknown returns an error that says that word is no valid kind of thing. It
// names the nearest valid one, or all of them if none is near.
func Unknown(kind, word string, valid []string) error {
	if len(valid) == 0 {
		return fmt.Errorf("unknown %s %q; no %[1]s is defined", kind, word)
	}
	if name, ok := nearest(word, valid); ok {
		return fmt.Errorf("unknown %s %q; did you mean %q?", kind, word, name)
	}
	return fmt.Errorf("unknown %s %q; expected one of: %s", kind, word, strings.Join(valid, ", "))
}

func nearest(word string, valid []string) (string, bool) {
	if len(word) > maxCompared {
		return "", false
	}
	word = strings.ToLower(word)
	away := func(name string) int { return distance(word, strings.ToLower(name)) }
	best := slices.MinFunc(valid, func(a, b string) int { return away(a) - away(b) })
	return best, away(best) <= (len(word)+1)/2
}

// distance is Levenshtein's edit distance, in bytes.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
