package rules

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/imglint/imglint/internal/suggest"
	"github.com/imglint/imglint/rules/internal/lang"
)

var (
	declarationKeys = []string{"summary", "format", "items"}
	itemFormats     = []string{"text", "sha256"}

	validName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)
)

// valueName identifies a named value. Its kind is "list" or "map".
type valueName struct{ kind, name string }

// declaration documents a named value, and says what it may hold.
type declaration struct {
	summary, format, origin string
}

// namedValues holds the lists and maps of all of a policy's files.
type namedValues struct {
	lang.Named
	declared map[valueName]declaration
}

// mention is one file's part in a named value.
type mention struct {
	valueName
	doc        *document
	key, items *yaml.Node
	long       *mapping // if it has the keys of a declaration
}

// mentions reads the keys "lists" and "maps" of a policy or an example.
func (m mapping) mentions() []mention {
	var mentions []mention
	for _, kind := range []string{"list", "map"} {
		for key, value := range m.doc.pairs(m.optional(kind + "s")) {
			if !validName.MatchString(key.Value) {
				m.doc.failf(key, `%s name %q may hold only letters, digits and "_"`, kind, key.Value)
			}
			one := mention{valueName: valueName{kind, key.Value}, doc: m.doc, key: key, items: value}
			if value.Kind == yaml.MappingNode && (kind == "list" || hasDeclarationKey(value)) {
				long := m.doc.mapping(value, "a "+kind, declarationKeys...)
				long.required("summary")
				one.long, one.items = &long, long.optional("items")
			}
			mentions = append(mentions, one)
		}
	}
	return mentions
}

func hasDeclarationKey(node *yaml.Node) bool {
	return slices.ContainsFunc(declarationKeys, func(key string) bool { return valueOf(node, key) != nil })
}

// extended returns n with the mentions added. It leaves n as it is, and any
// mistake in the mention's document.
func (n *namedValues) extended(mentions []mention) *namedValues {
	out := &namedValues{
		Named:    lang.Named{Lists: copyOf(n.Lists), Maps: copyOf(n.Maps)},
		declared: copyOf(n.declared),
	}
	for _, m := range mentions {
		if m.long != nil {
			out.declare(m)
		}
	}
	for _, m := range mentions {
		added := m.entries(out.declared[m.valueName].format)
		if m.kind == "list" {
			out.Lists[m.name] = slices.Concat(out.Lists[m.name], added[""])
			continue
		}
		entries := copyOf(out.Maps[m.name])
		for key, items := range added {
			entries[key] = slices.Concat(entries[key], items)
		}
		out.Maps[m.name] = entries
	}
	return out
}

// entries reads the items of a map by key, or those of a list under "".
func (m mention) entries(format string) map[string][]string {
	if m.kind == "list" {
		return map[string][]string{"": m.doc.namedItems(m.items, format)}
	}
	entries := map[string][]string{}
	for key, value := range m.doc.pairs(m.items) {
		entries[key.Value] = m.doc.namedItems(value, format)
	}
	return entries
}

// copyOf is [maps.Clone], but never returns nil.
func copyOf[K comparable, V any](m map[K]V) map[K]V {
	out := make(map[K]V, len(m))
	maps.Copy(out, m)
	return out
}

func (n *namedValues) declare(m mention) {
	if earlier, ok := n.declared[m.valueName]; ok {
		m.doc.failf(m.key, "%s %q is already declared at %s; to add to it, give only the items", m.kind, m.name, earlier.origin)
	}
	m.doc.choice(m.long.optional("format"), "format", itemFormats)
	n.declared[m.valueName] = declaration{m.long.prose("summary"), m.long.prose("format"), m.doc.origin(m.key)}
}

// namedItems reads a list of texts, or a single one.
func (d *document) namedItems(node *yaml.Node, format string) []string {
	nodes := []*yaml.Node{node}
	if isNull(node) || node.Kind != yaml.ScalarNode {
		nodes = d.list(node)
	}
	items := make([]string, len(nodes))
	for i, item := range nodes {
		items[i] = strings.TrimSpace(d.text(item))
		if items[i] == "" { // as a prefix it would match everything
			d.failf(item, "an item is empty")
		}
		if format != "sha256" || isSHA256(items[i]) {
			continue
		}
		// keytool and openssl print upper case with colons.
		items[i] = strings.ToLower(strings.Join(strings.Fields(strings.ReplaceAll(items[i], ":", " ")), ""))
		if !isSHA256(items[i]) {
			d.failf(item, "%q is not a SHA-256 digest, which has 64 hexadecimal digits", item.Value)
		}
	}
	return items
}

func isSHA256(text string) bool {
	return len(text) == 64 && strings.Trim(text, "0123456789abcdef") == ""
}

// requireAmong refuses a mention whose name is not among the known ones.
func (m mention) requireAmong(known map[valueName]bool) {
	if known[m.valueName] || m.doc.err != nil {
		return
	}
	var names []string
	for other := range known {
		if other.kind == m.kind {
			names = append(names, other.name)
		}
	}
	slices.Sort(names)
	m.doc.failf(m.key, "no rule uses this name: %w", suggest.Unknown(m.kind, m.name, names))
}

// names returns the set of all lists and maps.
func (n *namedValues) names() map[valueName]bool {
	names := map[valueName]bool{}
	for name := range n.Lists {
		names[valueName{"list", name}] = true
	}
	for name := range n.Maps {
		names[valueName{"map", name}] = true
	}
	return names
}
