// Package aosp knows the protection levels that AOSP gives the platform's permissions.
package aosp

import (
	_ "embed"
	"slices"
	"strconv"
	"strings"

	"github.com/imglint/imglint/engine/internal/release"
)

//go:embed levels.txt
var table string

// recorded lists the API levels that the table was made from.
var recorded = []int{28, 29, 30, 31, 33, 34, 35}

// Protections returns the level of each permission that a release's
// framework-res defines. Between two recorded releases it returns those on which
// both agree, and outside them none.
func Protections(apiLevel int) map[string]release.Protection {
	next, exact := slices.BinarySearch(recorded, apiLevel)
	if !exact && (next == 0 || next == len(recorded)) {
		return nil
	}
	levels := map[string]release.Protection{}
	for line := range strings.Lines(table) {
		name, history, _ := strings.Cut(line, " ")
		if name == "#" {
			continue
		}
		value := valueAt(history, apiLevel)
		if level, err := strconv.ParseUint(value, 16, 32); err == nil && value == valueAt(history, recorded[next]) {
			levels[expand(name)] = release.Protection(level).Fixed()
		}
	}
	return levels
}

// valueAt returns the last value in a history such as "28:12 31:4000012" that is not after apiLevel.
func valueAt(history string, apiLevel int) (value string) {
	for step := range strings.FieldsSeq(history) {
		since, next, _ := strings.Cut(step, ":")
		if level, _ := strconv.Atoi(since); level <= apiLevel {
			value = next
		}
	}
	return value
}

func expand(name string) string {
	if strings.Contains(name, ".") {
		return name
	}
	return "android.permission." + name
}
