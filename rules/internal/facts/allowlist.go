package facts

import (
	"strconv"

	"github.com/imglint/imglint/engine"
)

var allowlistTable = &Table{
	Name: "allowlist_entries",
	Doc:  "Each entry of a privileged-permission allowlist that Android read.",
	Zero: &entryRow{},
	build: func(s *Set) []Row {
		return rowsOf(s.entries(), func(e *Entry) entryRow { return entryRow{e, s.firmware} })
	},
}

// Entry describes an entry of a privileged-permission allowlist.
type Entry struct {
	Package    string `expr:"package" doc:"The package that it names."`
	Permission string `expr:"permission" doc:"The permission that it names."`
	Deny       bool   `expr:"deny" doc:"It is a deny-permission entry."`
	List       string `expr:"list" doc:"The allowlist that it feeds: a partition, or apex/ and a module's name."`
	Used       bool   `expr:"used" doc:"It answers a request that faces the allowlist."`
	Path       string `expr:"path" doc:"The file that holds it."`
	Line       int    `expr:"line" doc:"Its line in that file."`
}

func newEntry(e engine.AllowlistEntry) Entry {
	return Entry{e.Package, e.Permission, e.Deny, e.List, e.Used, e.Source.Path, e.Source.Line}
}

// entriesByPackage indexes the entries by package, then by permission.
func (s *Set) entriesByPackage() map[string]map[string][]*Entry {
	index := map[string]map[string][]*Entry{}
	all := s.entries()
	for i := range all {
		e := &all[i]
		if index[e.Package] == nil {
			index[e.Package] = map[string][]*Entry{}
		}
		index[e.Package][e.Permission] = append(index[e.Package][e.Permission], e)
	}
	return index
}

type entryRow struct {
	Entry    *Entry    `expr:"entry"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *entryRow) Subject() Subject {
	e := r.Entry
	return Subject{
		Key:        []string{e.Path, e.Package, e.Permission, strconv.FormatBool(e.Deny)},
		Package:    e.Package,
		Permission: e.Permission,
		Source:     engine.Source{Path: e.Path, Line: e.Line},
	}
}
