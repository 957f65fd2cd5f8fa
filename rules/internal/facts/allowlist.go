package facts

import (
	"strconv"

	"github.com/imglint/imglint/engine"
)

var allowlistTable = &Table{
	Name: "allowlist_entries",
	Doc:  "Each entry of a privileged-permission allowlist that Android read. `pkg` is empty if the package is not installed.",
	Zero: &entryRow{},
	build: func(s *Set) []Row {
		return rowsOf(s.entries(), func(e *Entry) entryRow {
			return entryRow{e, s.pkg(e.Package), s.permission(e.Permission), s.firmware}
		})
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
	Entry      *Entry      `expr:"entry"`
	Package    *Package    `expr:"pkg"`
	Permission *Permission `expr:"permission"`
	Firmware   *Firmware   `expr:"firmware"`
}

func (r *entryRow) Subject() Subject {
	e := r.Entry
	return Subject{
		Key:        []string{e.Path, e.Package, e.Permission, strconv.FormatBool(e.Deny)},
		Package:    e.Package,
		Permission: e.Permission,
		Source:     at(e.Path, e.Line),
	}
}

var signatureRequestTable = &Table{
	Name:    "signature_requests",
	Doc:     "Each request that faces the allowlists of Android 15 for platform-signed apps outside the image.",
	Zero:    &signatureRequestRow{},
	Columns: "pkg.name, request.permission, request.shared_user, request.answer",
	build:   signatureRequestRows,
}

// Request describes what a platform-signed app asks for on the strength of its key.
type Request struct {
	Permission string `expr:"permission" doc:"The permission that it asks for, if any."`
	SharedUser string `expr:"shared_user" doc:"Else the shared user that it joins."`
	Answer     string `expr:"answer" doc:"What signature-permissions or allow-package-shareduid says." values:"allowed denied missing exempt"`
}

type signatureRequestRow struct {
	Request  Request   `expr:"request"`
	Package  *Package  `expr:"pkg"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *signatureRequestRow) Subject() Subject {
	return r.Package.subject(r.Request.Permission, r.Request.SharedUser)
}

func signatureRequestRows(s *Set) []Row {
	var rows []signatureRequestRow
	for p, pkg := range s.eachPackage {
		for i := range p.Grants {
			if g := &p.Grants[i]; g.Requested && g.SignatureAllowlist != engine.AllowlistNotAsked {
				rows = append(rows, signatureRequestRow{Request{Permission: g.Permission, Answer: string(g.SignatureAllowlist)}, pkg, s.firmware})
			}
		}
		if p.SharedUserAllowlist != engine.AllowlistNotAsked {
			rows = append(rows, signatureRequestRow{Request{SharedUser: p.SharedUser, Answer: string(p.SharedUserAllowlist)}, pkg, s.firmware})
		}
	}
	return asRows(rows)
}
