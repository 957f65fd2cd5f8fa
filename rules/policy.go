package rules

import (
	"embed"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/imglint/imglint/internal/suggest"
	"github.com/imglint/imglint/internal/textfile"
)

const maxPolicySize = 16 << 20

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
	return suggest.Unknown("pack", name, slices.Sorted(maps.Keys(packs)))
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
