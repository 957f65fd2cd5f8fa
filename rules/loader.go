package rules

import (
	"maps"
	"slices"
	"strings"
	"sync"
)

var (
	policyKeys     = []string{"version", "rules", "lists", "maps", "packs", "overrides", "waivers"}
	overrideValues = append([]string{"off"}, severityNames[Note:]...) // indexed by Severity
)

// loader takes all files through each step together, so that one file may name
// what any other defines. The steps leave their mistakes in the documents.
type loader struct {
	*Policy
	files []*loadedFile
}

// loadedFile is what the steps have made of one file so far.
type loadedFile struct {
	policyFile
	mapping
	mentions []mention
	rules    []*rule
	uses     map[valueName]bool // the lists and maps that its rules name
}

func compilePolicy(files []policyFile) (*Policy, error) {
	l := &loader{Policy: &Policy{chosen: map[string]bool{}}}
	for _, file := range files {
		l.files = append(l.files, &loadedFile{policyFile: file, uses: map[valueName]bool{}})
	}
	for _, step := range []func(){
		l.inParallel((*loadedFile).parse),
		l.gatherNamed,
		l.inParallel(l.compileRules),
		l.gatherRules,
		l.requireNamesInUse,
		l.configure,
	} {
		step()
		for _, file := range l.files {
			if file.doc.err != nil {
				return nil, file.doc.err
			}
		}
	}
	return l.Policy, nil
}

func (l *loader) inParallel(step func(*loadedFile)) func() {
	return func() {
		var group sync.WaitGroup
		for _, file := range l.files {
			group.Go(func() { step(file) })
		}
		group.Wait()
	}
}

func (f *loadedFile) parse() {
	doc, root := parseDocument(f.name, f.text)
	if f.doc, doc.builtin = doc, f.builtin; doc.err != nil {
		return
	}
	// The version comes first: a later one may have keys that this one lacks.
	if version := valueOf(root, "version"); !isNull(version) && doc.text(version) != "1" {
		doc.failf(version, "version %q is not supported; this imglint reads version 1", version.Value)
	}
	f.mapping = doc.mapping(root, "a policy", policyKeys...)
	f.required("version")
	f.mentions = f.mapping.mentions()
}

func (l *loader) gatherNamed() {
	var mentions []mention
	for _, file := range l.files {
		mentions = append(mentions, file.mentions...)
	}
	l.named = new(namedValues).extended(mentions)
}

func (l *loader) compileRules(f *loadedFile) {
	for _, node := range f.doc.list(f.optional("rules")) {
		r := f.doc.rule(node, l.named, func(kind, name string) { f.uses[valueName{kind, name}] = true })
		if f.doc.err != nil {
			return
		}
		if !f.builtin { // those are checked by the tests, not on every run
			r.examples(f.doc, l.named)
		}
		f.rules = append(f.rules, r)
	}
}

func (l *loader) gatherRules() {
	byID := map[string]*rule{}
	for _, file := range l.files {
		for _, r := range file.rules {
			if earlier, ok := byID[r.ID]; ok {
				file.doc.failf(r.node, `rule %q is already defined at %s; to change its severity, use "overrides"`, r.ID, earlier.origin())
			}
			byID[r.ID] = r
		}
	}
	l.rules = slices.SortedFunc(maps.Values(byID), func(a, b *rule) int { return strings.Compare(a.ID, b.ID) })
}

// requireNamesInUse keeps a misspelt name from starting a new list that changes nothing.
func (l *loader) requireNamesInUse() {
	known := map[valueName]bool{}
	for name := range l.named.declared {
		known[name] = true
	}
	for _, file := range l.files {
		maps.Copy(known, file.uses)
	}
	for _, file := range l.files {
		for _, m := range file.mentions {
			m.requireAmong(known)
		}
	}
}

// configure reads the parts of the files that name rules and packs.
func (l *loader) configure() {
	ids := l.ruleIDs()
	for _, file := range l.files {
		doc := file.doc
		for _, node := range doc.list(file.optional("packs")) {
			if err := l.checkPack(doc.text(node)); err != nil {
				doc.failAt(node.Line, err)
				return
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
