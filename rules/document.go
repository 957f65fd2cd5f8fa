package rules

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"unicode"

	"gopkg.in/yaml.v3"

	"github.com/imglint/imglint/internal/suggest"
)

// document reads the nodes of one YAML file strictly. It keeps the first
// mistake in err and reads a nil node as empty, so callers check once.
type document struct {
	name    string
	builtin bool
	lines   []string
	bangs   map[position]bool // where each "!" is
	items   int               // how many have been read, aliases included
	err     error
}

// position is a line and a column of runes, both counted from 1.
type position struct{ line, column int }

// maxItems keeps aliases from multiplying a small file into endless work.
const maxItems = 1 << 20

func parseDocument(name, text string) (*document, *yaml.Node) {
	d := &document{name: name, lines: strings.Split(text, "\n")}
	d.bangs = findBangs(d.lines)
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var first, second yaml.Node
	if err := decoder.Decode(&first); err != nil {
		d.failSyntax(err)
		return d, nil
	}
	if err := decoder.Decode(&second); err == nil {
		d.failf(&second, "a policy file holds one YAML document")
	} else if !errors.Is(err, io.EOF) {
		d.failSyntax(err)
	}
	return d, first.Content[0]
}

// fork returns a copy to read again: reading changes a document.
func (d *document) fork() *document {
	return &document{name: d.name, builtin: d.builtin, lines: d.lines, bangs: d.bangs}
}

func findBangs(lines []string) map[position]bool {
	bangs := map[position]bool{}
	for i, line := range lines {
		if !strings.Contains(line, "!") {
			continue
		}
		for column, r := range []rune(line) {
			if r == '!' {
				bangs[position{i + 1, column + 1}] = true
			}
		}
	}
	return bangs
}

func (d *document) failf(node *yaml.Node, format string, args ...any) {
	d.failAt(node.Line, fmt.Errorf(format, args...))
}

func (d *document) failAt(line int, err error) {
	if d.err == nil {
		d.err = fmt.Errorf("%s:%d: %w", d.name, line, err)
	}
}

// mapping is a YAML mapping whose keys have been checked.
type mapping struct {
	doc    *document
	node   *yaml.Node
	what   string
	values map[string]*yaml.Node
}

// mapping reads a node that may have only the given keys, each once.
func (d *document) mapping(node *yaml.Node, what string, keys ...string) mapping {
	node = resolve(node)
	m := mapping{d, node, what, map[string]*yaml.Node{}}
	if node.Kind != yaml.MappingNode {
		d.failf(node, "expected %s, with keys such as %q", what, keys[0])
		return m
	}
	for key, value := range d.pairs(node) {
		d.choice(key, "key", keys)
		m.values[key.Value] = value
	}
	return m
}

// pairs yields the keys and values of a mapping, up to the first mistake.
func (d *document) pairs(node *yaml.Node) iter.Seq2[*yaml.Node, *yaml.Node] {
	return func(yield func(key, value *yaml.Node) bool) {
		if isNull(node) {
			return
		}
		if node.Kind != yaml.MappingNode {
			d.failf(node, `expected lines of the form "name: value"`)
		}
		seen := map[string]bool{}
		for pair := range slices.Chunk(d.children(node), 2) {
			key := pair[0]
			if seen[d.text(key)] {
				d.failf(key, "key %q is given twice", key.Value)
			}
			seen[key.Value] = true
			if d.err != nil || !yield(key, pair[1]) {
				return
			}
		}
	}
}

// children returns what a list or a mapping holds, with aliases followed.
func (d *document) children(node *yaml.Node) []*yaml.Node {
	if d.items += len(node.Content); d.items > maxItems {
		d.failf(node, "the file has more than the limit of %d items", maxItems)
	}
	if d.err != nil {
		return nil
	}
	children := make([]*yaml.Node, len(node.Content))
	for i, child := range node.Content {
		children[i] = resolve(child)
	}
	return children
}

// valueOf returns what a mapping has under a key, or nil.
func valueOf(node *yaml.Node, key string) *yaml.Node {
	for i := 0; node.Kind == yaml.MappingNode && i+1 < len(node.Content); i += 2 {
		if node.Content[i].Value == key {
			return resolve(node.Content[i+1])
		}
	}
	return nil
}

func isNull(node *yaml.Node) bool { return node == nil || node.Tag == "!!null" }

// origin returns "file:line".
func (d *document) origin(node *yaml.Node) string { return fmt.Sprintf("%s:%d", d.name, node.Line) }

// prose returns the text under a key, without the space around it.
func (m mapping) prose(key string) string { return strings.TrimSpace(m.doc.text(m.optional(key))) }

func (m mapping) optional(key string) *yaml.Node {
	if node := m.values[key]; !isNull(node) {
		return node
	}
	return nil
}

func (m mapping) required(key string) *yaml.Node {
	node := m.optional(key)
	if node == nil {
		m.doc.failf(m.node, "%s needs %q", m.what, key)
	}
	return node
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func (d *document) list(node *yaml.Node) []*yaml.Node {
	if isNull(node) {
		return nil
	}
	if node.Kind != yaml.SequenceNode {
		d.failf(node, `expected a list, each item led by "- "`)
		return nil
	}
	return d.children(node)
}

func (d *document) text(node *yaml.Node) string {
	switch {
	case node == nil:
		return ""
	case node.Kind != yaml.ScalarNode:
		d.failf(node, `expected text; quote a value that starts with "{" or "["`)
	case d.bangs[position{node.Line, node.Column}]:
		// YAML would drop the "!" as a tag, and so turn a condition around.
		d.failf(node, `YAML reads a leading "!" as a tag; quote the value, or write "not"`)
	}
	return node.Value
}

// choice returns the index of the node's text among names, or -1.
func (d *document) choice(node *yaml.Node, kind string, names []string) int {
	if node == nil {
		return -1
	}
	i := slices.Index(names, d.text(node))
	if i < 0 && d.err == nil {
		d.failAt(node.Line, suggest.Unknown(kind, node.Value, names))
	}
	return i
}

// sourceFrom returns the node's first line, from where the node starts.
func (d *document) sourceFrom(node *yaml.Node) string {
	if node.Line > len(d.lines) {
		return ""
	}
	line, column := d.lines[node.Line-1], 0
	for i := range line {
		if column++; column == node.Column {
			return line[i:]
		}
	}
	return ""
}

// lineOf returns the line that holds a rune of a scalar's value. YAML folds
// and strips white space only, so the other runes can be counted off.
func (d *document) lineOf(node *yaml.Node, offset int) int {
	value := []rune(strings.TrimRightFunc(node.Value, unicode.IsSpace))
	left := countVisible(string(value[:max(0, min(offset, len(value)-1))]))
	if node.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0 {
		left++
	}
	if node.Style&(yaml.LiteralStyle|yaml.FoldedStyle) == 0 {
		left -= countVisible(d.sourceFrom(node))
	}
	line := node.Line
	for ; left >= 0 && line < len(d.lines); line++ {
		left -= countVisible(d.lines[line])
	}
	return line
}

func countVisible(s string) int {
	n := 0
	for _, r := range s {
		if !unicode.IsSpace(r) {
			n++
		}
	}
	return n
}
