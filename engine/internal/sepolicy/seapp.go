package sepolicy

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// maxEntries bounds the work for each app. Real firmware has a few hundred.
const maxEntries = 1 << 14

// AppContexts holds the entries of seapp_contexts that can label an ordinary
// app's process, in the order in which libselinux tries them.
type AppContexts struct{ entries []entry }

// entry has its selectors in lower case. An empty one matches anything.
type entry struct {
	user, seinfo, name    string
	ephemeral, privileged string // "true" or "false"
	minTarget             int
	domain                string
}

// ParseAppContexts reads the files of all partitions, the platform's first.
func ParseAppContexts(files ...[]byte) (*AppContexts, error) {
	var entries []entry
	for _, file := range files {
		for line := range strings.Lines(string(file)) {
			if e, ok := parseEntry(line); ok {
				entries = append(entries, e)
			}
			if len(entries) > maxEntries {
				return nil, fmt.Errorf("seapp_contexts pass the limit of %d entries", maxEntries)
			}
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return slices.Compare(b.precedence(), a.precedence()) })
	return &AppContexts{entries}, nil
}

func parseEntry(line string) (e entry, ok bool) {
	for field := range strings.FieldsSeq(line) {
		if field[0] == '#' || field == "neverallow" {
			break
		}
		key, value, _ := strings.Cut(field, "=")
		switch selector := strings.ToLower(value); strings.ToLower(key) {
		case "domain":
			e.domain = value
		case "user":
			e.user = selector
		case "seinfo":
			e.seinfo = selector
		case "name":
			e.name = selector
		case "isephemeralapp":
			e.ephemeral = selector
		case "isprivapp":
			e.privileged = selector
		case "mintargetsdkversion":
			e.minTarget, _ = strconv.Atoi(value)
		case "issystemserver", "fromrunas", "isisolatedcomputeapp", "issdksandboxaudit", "issdksandboxnext":
			if selector == "true" {
				return e, false
			}
		}
	}
	return e, e.domain != "" && e.ephemeral != "true"
}

// precedence is greater for the entry that is tried first.
func (e *entry) precedence() []int {
	return []int{
		specificity(e.ephemeral), specificity(e.user), specificity(e.seinfo),
		specificity(e.name), specificity(e.privileged), e.minTarget,
	}
}

// specificity ranks a whole value above a prefix, and a longer prefix above a shorter.
func specificity(selector string) int {
	if selector == "" || strings.HasSuffix(selector, "*") {
		return len(selector)
	}
	return math.MaxInt
}

// Domain returns the domain of a process, or "" if no entry matches. The user
// is the name of a fixed UID, or "_app". The seinfo has the package manager's suffixes.
func (c *AppContexts) Domain(user, seinfo, process string) string {
	user, process = strings.ToLower(user), strings.ToLower(process)
	labels := strings.Split(strings.ToLower(seinfo), ":")
	privileged, target := strconv.FormatBool(slices.Contains(labels[1:], "privapp")), 0
	for _, label := range labels[1:] {
		if level, ok := strings.CutPrefix(label, "targetsdkversion="); ok {
			target, _ = strconv.Atoi(level)
		}
	}
	for i := range c.entries {
		e := &c.entries[i]
		if selects(e.user, user) && selects(e.name, process) && e.minTarget <= target &&
			cmp.Or(e.seinfo, labels[0]) == labels[0] && cmp.Or(e.privileged, privileged) == privileged {
			return e.domain
		}
	}
	return ""
}

func selects(selector, value string) bool {
	if prefix, ok := strings.CutSuffix(selector, "*"); ok {
		return strings.HasPrefix(value, prefix)
	}
	return selector == "" || selector == value
}
