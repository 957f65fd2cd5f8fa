package suggest

import (
	"cmp"
	"slices"
	"strings"
)

// Closest returns at most n of the valid names that resemble word, the closest
// first. It suits lists too long to print. A name that contains word always resembles it.
func Closest(word string, valid []string, n int) []string {
	if len(word) > maxCompared {
		return nil
	}
	word = strings.ToLower(word)
	var names []string
	distances := map[string]int{}
	for _, name := range valid {
		if _, seen := distances[name]; seen || len(name) > maxCompared {
			continue
		}
		lower := strings.ToLower(name)
		// A name's last part is what people type of it.
		distances[name] = min(distance(word, lower), distance(word, lower[strings.LastIndexByte(lower, '.')+1:]))
		if distances[name] <= min(3, len(word)/3) || strings.Contains(lower, word) {
			names = append(names, name)
		}
	}
	slices.SortFunc(names, func(a, b string) int { return cmp.Or(distances[a]-distances[b], strings.Compare(a, b)) })
	return names[:min(n, len(names))]
}
