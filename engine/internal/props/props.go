// Package props loads system properties as init does.
package props

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/rootfs"
)

// maxImports bounds the import lines that are followed. Real firmware has a few dozen.
const maxImports = 1000

// A Value is a property's value and the line that set it.
type Value struct {
	Text string
	Path string // empty if no file set it
	Line int
}

// Set holds the properties of a device.
type Set struct {
	Values map[string]Value
	// Unresolved lists the import lines that led to no file.
	Unresolved []Value
	// Aborts lists the messages with which init gives up.
	Aborts []Value
}

// Get returns a property, or "" if it is unset.
func (s *Set) Get(name string) string { return s.Values[name].Text }

// Int returns a property as a number, or fallback if it is none.
func (s *Set) Int(name string, fallback int) int {
	n, err := strconv.Atoi(s.Get(name))
	if err != nil {
		return fallback
	}
	return n
}

// Bool reports whether a property has one of the values that Android reads as true.
func (s *Set) Bool(name string) bool {
	switch s.Get(name) {
	case "1", "y", "yes", "on", "true":
		return true
	}
	return false
}

// Load reads the property files of a release. No file changes a property in fixed.
func Load(root *rootfs.Root, rel *release.Release, fixed map[string]string) *Set {
	l := &loader{Set: &Set{Values: map[string]Value{}}, root: root, lastWins: rel.LastPropertyWins, fixed: fixed}
	for name, text := range fixed {
		l.Values[name] = Value{Text: text}
	}
	for _, step := range rel.PropertyFiles {
		l.loadStep(step, rel)
	}
	l.deriveFingerprint()
	if rel.DerivesABIList {
		l.deriveABILists()
	}
	return l.Set
}

type loader struct {
	*Set
	root     *rootfs.Root
	lastWins bool
	fixed    map[string]string
	imports  int
}

func (l *loader) loadStep(step release.PropertyFile, rel *release.Release) {
	for _, path := range step.FirstOf {
		if l.loadFile(path, "") {
			return
		}
	}
	if step.Partition == "" {
		return
	}
	top := "/" + step.Partition
	l.loadFile(top+"/default.prop", "")
	l.loadFile(top+"/build.prop", "")
	key := "ro." + step.Partition + ".build.version.sdk"
	if built := l.Values[key]; rel.RefusesOldPropertyFiles && l.Int(key, 0) > step.LegacyUpTo {
		built.Text = fmt.Sprintf("%[1]s/default.prop and %[1]s/build.prop were not loaded because %s(%s) is newer than %d",
			top, key, built.Text, step.LegacyUpTo)
		l.Aborts = append(l.Aborts, built)
	}
}

// loadFile reads the properties that match filter: a name, a prefix and "*", or "" for all.
func (l *loader) loadFile(path, filter string) bool {
	data, ok := l.root.ReadFile(path)
	number := 0
	for line := range strings.Lines(string(data)) {
		number++
		line = strings.Trim(line, whiteSpace)
		if rest, isImport := strings.CutPrefix(line, "import "); isImport && filter == "" {
			l.follow(Value{strings.Trim(rest, whiteSpace), path, number})
			continue
		}
		name, text, isSetting := strings.Cut(line, "=")
		if name = strings.Trim(name, whiteSpace); isSetting && line[0] != '#' && matches(name, filter) {
			l.set(name, Value{strings.Trim(text, whiteSpace), path, number})
		}
	}
	return ok
}

const whiteSpace = " \t\n\v\f\r"

func matches(name, filter string) bool {
	if prefix, ok := strings.CutSuffix(filter, "*"); ok {
		return strings.HasPrefix(name, prefix)
	}
	return filter == "" || name == filter
}

func (l *loader) follow(line Value) {
	if l.imports++; l.imports > maxImports {
		l.root.Fail(line.Path, fmt.Errorf("more than %d imports; the files may import each other", maxImports))
		return
	}
	target, filter, _ := strings.Cut(line.Text, " ")
	if target, ok := l.expand(target); !ok || !l.loadFile(target, strings.TrimSpace(filter)) {
		l.Unresolved = append(l.Unresolved, line)
	}
}

// expand replaces ${name} and ${name:-default}. Init sets the properties of its
// files only once it has read them all, so only the boot loader's are at hand.
func (l *loader) expand(text string) (string, bool) {
	var out strings.Builder
	for {
		before, after, found := strings.Cut(text, "${")
		out.WriteString(before)
		if !found {
			return out.String(), true
		}
		reference, rest, closed := strings.Cut(after, "}")
		name, value, _ := strings.Cut(reference, ":-")
		if l.fixed[name] != "" {
			value = l.fixed[name]
		}
		if !closed || value == "" {
			return "", false
		}
		out.WriteString(value)
		text = rest
	}
}

func (l *loader) set(name string, value Value) {
	_, isFixed := l.fixed[name]
	_, isSet := l.Values[name]
	if name == "" || isFixed || isSet && !l.lastWins && strings.HasPrefix(name, "ro.") {
		return
	}
	l.Values[name] = value
}
