// Package seinfo reads mac_permissions.xml as Android's SELinuxMMAC does. The
// policy gives each app the label from which SELinux chooses its domain.
package seinfo

import (
	"fmt"
	"path"
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/rootfs"
	"github.com/imglint/imglint/engine/internal/signing"
)

// fallback is the label of an app that no stanza matches.
const fallback = "default"

// Policy maps signers and package names to labels.
type Policy struct {
	loaded  bool
	stanzas []*stanza // in matching order
}

// A Problem is a fault for which Android discards the whole policy.
type Problem struct {
	Path    string
	Line    int
	Message string
	Fatal   bool // the package manager never gets past it
}

// A stanza is a <signer> element. It has a label or packages, never both.
type stanza struct {
	path     string
	line     int
	certs    []string // SHA-256, sorted
	label    label
	packages map[string]label
}

type label struct {
	value string
	line  int
}

// Load reads the policy from files. There is none without the first of them,
// the platform's; the others are optional. The Policy is never nil.
func Load(root *rootfs.Root, files []string) (*Policy, []Problem) {
	if len(files) == 0 || !root.IsFile(files[0]) {
		return &Policy{}, nil
	}
	var stanzas []*stanza
	var problems []Problem
	for _, file := range files {
		data, ok := root.ReadFile(file)
		if !ok || isSuperseded(root, file, files) {
			continue
		}
		parsed, problem, err := parse(file, data)
		if err != nil {
			root.Fail(file, err)
		}
		if problem != nil {
			problems = append(problems, *problem)
		}
		stanzas = append(stanzas, parsed...)
	}
	if problems == nil {
		problems = sortStanzas(stanzas)
	}
	if problems != nil {
		return &Policy{}, problems
	}
	return &Policy{loaded: true, stanzas: stanzas}, nil
}

// isSuperseded reports whether file is the vendor's policy under its old name, beside one under the new.
func isSuperseded(root *rootfs.Root, file string, files []string) bool {
	folder, name := path.Split(file)
	successor := folder + "vendor_mac_permissions.xml"
	return name == "nonplat_mac_permissions.xml" && slices.Contains(files, successor) && root.IsFile(successor)
}

// Loaded reports whether Android accepted the policy.
func (p *Policy) Loaded() bool { return p.loaded }

// Base returns an app's label without its suffixes, and the place that gives
// it. For an app that no stanza matches that is "default", and no place.
func (p *Policy) Base(pkg string, sig *apk.Signature) (seinfo, path string, line int) {
	current := signing.Digests(sig)
	for _, s := range p.stanzas {
		if !slices.Equal(s.certs, current) && !s.namesPastSigner(sig) {
			continue
		}
		if l, ok := s.packages[pkg]; ok {
			return l.value, s.path, l.line
		}
		if s.label.value != "" {
			return s.label.value, s.path, s.label.line
		}
	}
	return fallback, "", 0
}

func (s *stanza) namesPastSigner(sig *apk.Signature) bool {
	return sig != nil && len(s.certs) == 1 &&
		slices.ContainsFunc(sig.Lineage, func(past apk.PastSigner) bool { return past.SHA256 == s.certs[0] })
}

// sortStanzas moves those that name packages to the front, and reports duplicates.
//
// Android notices a duplicate only if its sort happens to compare the two, so
// this makes the comparisons that Java makes for a list of under 32 elements:
// it finds the leading run, then inserts the rest by binary search.
func sortStanzas(stanzas []*stanza) (problems []Problem) {
	precedes := func(a, b *stanza) bool {
		if problems == nil && a.duplicates(b) {
			problems = []Problem{*discard(a.path, a.line, fmt.Sprintf("the <signer> repeats the one at %s:%d", b.path, b.line))}
		}
		return len(a.packages) > 0 && len(b.packages) == 0
	}
	if len(stanzas) < 2 {
		return nil
	}
	run, descending := 2, precedes(stanzas[1], stanzas[0])
	for run < len(stanzas) && precedes(stanzas[run], stanzas[run-1]) == descending {
		run++
	}
	if descending {
		slices.Reverse(stanzas[:run])
	}
	for ; run < len(stanzas); run++ {
		next, low, high := stanzas[run], 0, run
		for low < high {
			if middle := (low + high) / 2; precedes(next, stanzas[middle]) {
				high = middle
			} else {
				low = middle + 1
			}
		}
		copy(stanzas[low+1:], stanzas[low:run])
		stanzas[low] = next
	}
	return problems
}

func (s *stanza) duplicates(other *stanza) bool {
	if !slices.Equal(s.certs, other.certs) {
		return false
	}
	for name := range s.packages {
		if _, ok := other.packages[name]; ok {
			return true
		}
	}
	return s.label.value != "" && other.label.value != ""
}

func discard(path string, line int, fault string) *Problem {
	return &Problem{Path: path, Line: line, Message: fault + ", so Android discards the whole seinfo policy"}
}
