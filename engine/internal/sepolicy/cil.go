// Package sepolicy reads the parts of a firmware's SELinux policy that are
// shipped as text: CIL and seapp_contexts.
package sepolicy

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"regexp"
)

// A Permissive is a domain whose denials are logged but not enforced.
type Permissive struct {
	Domain string
	Line   int
}

const (
	permissiveKeyword = "typepermissive"

	// maxPolicySize bounds a policy file. The largest real ones have 4 MiB.
	maxPolicySize = 32 << 20
	bufferSize    = 64 << 10
)

var permissiveOperand = regexp.MustCompile(`^\s+([\w.-]+)\s*\)`)

// PermissiveDomains finds the typepermissive statements of a CIL policy. A policy
// has megabytes and hardly ever such a statement, so this searches and does not parse.
func PermissiveDomains(cil io.ReaderAt, size int64) ([]Permissive, error) {
	if size > maxPolicySize {
		return nil, fmt.Errorf("its %d bytes pass the limit of %d MiB for a policy", size, maxPolicySize>>20)
	}
	scanner := bufio.NewScanner(io.NewSectionReader(cil, 0, size))
	scanner.Buffer(make([]byte, bufferSize), maxPolicySize+1)
	scanner.Split(scanStatements)
	var found []Permissive
	for line := 1; scanner.Scan(); line += bytes.Count(scanner.Bytes(), []byte("\n")) {
		found = appendPermissive(found, scanner.Bytes(), line)
	}
	return found, scanner.Err()
}

// scanStatements yields as many lines as are at hand, up to one that closes a statement.
func scanStatements(data []byte, atEOF bool) (advance int, token []byte, err error) {
	if i := bytes.LastIndex(data, []byte(")\n")); i >= 0 {
		return i + 2, data[:i+2], nil
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

func appendPermissive(found []Permissive, cil []byte, line int) []Permissive {
	commented := false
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
