// Package sepolicy reads the parts of a firmware's SELinux policy that are
// shipped as text: CIL and seapp_contexts.
package sepolicy

import (
	"bytes"
	"regexp"
)

// A Permissive is a domain whose denials are logged but not enforced.
type Permissive struct {
	Domain string
	Line   int
}

const permissiveKeyword = "typepermissive"

var permissiveOperand = regexp.MustCompile(`^\s+([\w.-]+)\s*\)`)

// PermissiveDomains finds the typepermissive statements of a CIL policy. A policy
// has megabytes and hardly ever such a statement, so this searches and does not parse.
func PermissiveDomains(cil []byte) []Permissive {
	var found []Permissive
	line, commented := 1, false
	for {
		before, after, ok := bytes.Cut(cil, []byte(permissiveKeyword))
		if !ok {
			return found
		}
		cil = after
		if i := bytes.LastIndexByte(before, '\n'); i >= 0 {
			line, commented = line+bytes.Count(before, []byte("\n")), bytes.Contains(before[i:], []byte(";"))
		} else {
			commented = commented || bytes.Contains(before, []byte(";"))
		}
		if commented || !bytes.HasSuffix(bytes.TrimSpace(before), []byte("(")) {
			continue
		}
		if match := permissiveOperand.FindSubmatch(after); match != nil {
			found = append(found, Permissive{string(match[1]), line})
		}
	}
}
