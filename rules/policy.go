package rules

import (
	"embed"
	"io/fs"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/imglint/imglint/internal/textfile"
	"github.com/imglint/imglint/rules/internal/facts"
	"github.com/imglint/imglint/rules/internal/lang"
)

const maxPolicySize = 16 << 20

//go:embed builtin/*.yaml
var builtin embed.FS

// Policy is a set of rules, ready to run. It is safe for concurrent use.
type Policy struct {
	rules []*rule // by ID
}

// Load returns the built-in rules together with those of the policy files.
// The error for a mistake in a file starts with "file:line:".
func Load(paths ...string) (*Policy, error) {
	l := &loader{byID: map[string]*rule{}, scopes: map[*facts.Table]*lang.Scope{}}
	if err := l.addBuiltin(); err != nil {
		return nil, err
	}
	for _, path := range paths {
		text, err := textfile.Read(path, maxPolicySize)
		if err != nil {
			return nil, err
		}
		if err := l.add(path, text); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(l.rules, func(a, b *rule) int { return strings.Compare(a.ID, b.ID) })
	return &Policy{rules: l.rules}, nil
}

// loader gathers the rules of several files.
type loader struct {
	rules  []*rule
	byID   map[string]*rule
	scopes map[*facts.Table]*lang.Scope
}

func (l *loader) addBuiltin() error {
	paths, err := fs.Glob(builtin, "builtin/*.yaml")
	if err != nil {
		return err
	}
	for _, path := range paths {
		data, err := builtin.ReadFile(path)
		if err != nil {
			return err
		}
		if err := l.add(path, string(data)); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) add(name, text string) error {
	doc, root := parseDocument(name, text)
	if doc.err != nil {
		return doc.err
	}
	top := doc.mapping(root, "a policy", "version", "rules")
	if version := top.required("version"); version != nil && doc.text(version) != "1" {
		doc.failf(version, "version %q is not supported; this imglint reads version 1", version.Value)
	}
	for _, node := range doc.list(top.optional("rules")) {
		if doc.err != nil {
			break
		}
		l.addRule(doc, node)
	}
	return doc.err
}

func (l *loader) addRule(doc *document, node *yaml.Node) {
	r := l.compileRule(doc, node)
	if doc.err != nil {
		return
	}
	if earlier, ok := l.byID[r.ID]; ok {
		doc.failf(node, "rule %q is already defined at %s", r.ID, earlier.origin)
		return
	}
	l.byID[r.ID] = r
	l.rules = append(l.rules, r)
}

func (l *loader) scope(table *facts.Table) *lang.Scope {
	if l.scopes[table] == nil {
		l.scopes[table] = lang.NewScope(table.Zero)
	}
	return l.scopes[table]
}
