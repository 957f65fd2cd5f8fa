package rules

import (
	"embed"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/imglint/imglint/internal/textfile"
	"github.com/imglint/imglint/rules/internal/lang"
)

const maxPolicySize = 16 << 20

var (
	policyKeys     = []string{"version", "rules", "lists", "maps", "packs", "overrides", "waivers"}
	overrideValues = append([]string{"off"}, severityNames[Note:]...) // indexed by Severity
)

//go:embed builtin/*.yaml
var builtin embed.FS

// Policy is a set of rules and waivers, ready to run. It is safe for
// concurrent use.
type Policy struct {
	rules   []*rule // by ID
	named   *namedValues
	packs   []string        // those that are enabled
	chosen  map[string]bool // rules that an override names, which need no pack
	waivers []*waiver
}

// policyFile is the text of one file.
type policyFile struct {
	name, text string
	builtin    bool
}

// Load returns the built-in rules together with the policy files. Only for
// overrides does their order matter: the last wins. The error for a mistake in
// a file starts with "file:line:".
func Load(paths ...string) (*Policy, error) {
	files, err := builtinFiles()
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		text, err := textfile.Read(path, maxPolicySize)
		if err != nil {
			return nil, err
		}
		files = append(files, policyFile{name: path, text: text})
	}
	return compilePolicy(files)
}

func builtinFiles() ([]policyFile, error) {
	paths, err := fs.Glob(builtin, "builtin/*.yaml")
	if err != nil {
		return nil, err
	}
	files := make([]policyFile, len(paths))
	for i, path := range paths {
		data, err := builtin.ReadFile(path)
		if err != nil {
			return nil, err
		}
		// A checkout on Windows may have changed the line endings.
		files[i] = policyFile{path, strings.ReplaceAll(string(data), "\r\n", "\n"), true}
	}
	return files, nil
}

// WithPacks returns the policy with further opt-in packs enabled.
func (p *Policy) WithPacks(names ...string) (*Policy, error) {
	for _, name := range names {
		if err := p.checkPack(name); err != nil {
			return nil, err
		}
	}
	out := *p
	out.packs = slices.Concat(p.packs, names)
	return &out, nil
}

func (p *Policy) checkPack(name string) error {
	packs := map[string]bool{}
	for _, r := range p.rules {
		if r.Pack != "" {
			packs[r.Pack] = true
		}
	}
	if packs[name] {
		return nil
	}
	return lang.UnknownName("pack", name, slices.Sorted(maps.Keys(packs)))
}

func (p *Policy) runs(r *rule) bool {
	return !r.off && (r.Pack == "" || p.chosen[r.ID] || slices.Contains(p.packs, r.Pack))
}

func (p *Policy) ruleIDs() []string {
	ids := make([]string, len(p.rules))
	for i, r := range p.rules {
		ids[i] = r.ID
	}
	return ids
}

// loader takes all files through each step together, so that one file may name
// what any other defines. The steps leave their mistakes in the documents.
type loader struct {
	*Policy
	files    []mapping
	mentions []mention
	known    map[valueName]bool // the lists and maps that are declared or used
}

func compilePolicy(files []policyFile) (*Policy, error) {
	l := &loader{Policy: &Policy{chosen: map[string]bool{}}, known: map[valueName]bool{}}
	for _, file := range files {
		if err := l.parse(file); err != nil {
			return nil, err
		}
	}
	for _, step := range []func(){l.gatherNamed, l.compileRules, l.configure} {
		step()
		for _, file := range l.files {
			if file.doc.err != nil {
				return nil, file.doc.err
			}
		}
	}
	return l.Policy, nil
}

func (l *loader) parse(file policyFile) error {
	doc, root := parseDocument(file.name, file.text)
	if doc.err != nil {
		return doc.err
	}
	doc.builtin = file.builtin
	top := doc.mapping(root, "a policy", policyKeys...)
	if version := top.required("version"); version != nil && doc.text(version) != "1" {
		doc.failf(version, "version %q is not supported; this imglint reads version 1", version.Value)
	}
	l.files = append(l.files, top)
	l.mentions = append(l.mentions, top.mentions()...)
	return doc.err
}

func (l *loader) gatherNamed() {
	l.named = new(namedValues).extended(l.mentions)
	for name := range l.named.declared {
		l.known[name] = true
	}
}

func (l *loader) compileRules() {
	l.named.OnUse = func(kind, name string) { l.known[valueName{kind, name}] = true }
	defer func() { l.named.OnUse = nil }()

	scopes, byID := newScopes(l.named), map[string]*rule{}
	for _, file := range l.files {
		for _, node := range file.doc.list(file.optional("rules")) {
			r := scopes.compileRule(file.doc, node)
			if file.doc.err != nil {
				return
			}
			if earlier, ok := byID[r.ID]; ok {
				file.doc.failf(node, "rule %q is already defined at %s", r.ID, earlier.origin())
				return
			}
			byID[r.ID] = r
			l.rules = append(l.rules, r)
		}
	}
	slices.SortFunc(l.rules, func(a, b *rule) int { return strings.Compare(a.ID, b.ID) })
}

// configure reads the parts of the files that name rules and packs.
func (l *loader) configure() {
	// A misspelt name would otherwise start a new list, and change nothing.
	for _, m := range l.mentions {
		m.requireAmong(l.known)
	}
	ids := l.ruleIDs()
	for _, file := range l.files {
		doc := file.doc
		for _, node := range doc.list(file.optional("packs")) {
			if err := l.checkPack(doc.text(node)); err != nil {
				doc.failAt(node.Line, err)
			}
			l.packs = append(l.packs, node.Value)
		}
		for key, value := range doc.pairs(file.optional("overrides")) {
			i, severity := doc.choice(key, "rule", ids), doc.choice(value, "severity", overrideValues)
			if doc.err == nil {
				l.override(l.rules[i], Severity(severity))
			}
		}
		for _, node := range doc.list(file.optional("waivers")) {
			l.waivers = append(l.waivers, doc.waiver(node, ids))
		}
	}
}

// override gives all of a rule's findings one severity; zero switches it off.
func (l *loader) override(r *rule, severity Severity) {
	if r.off = severity == 0; r.off {
		return
	}
	l.chosen[r.ID] = true
	r.Severity, r.base.severity = severity, severity
	for i := range r.cases {
		r.cases[i].severity = severity
	}
}
