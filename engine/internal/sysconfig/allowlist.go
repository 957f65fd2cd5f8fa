package sysconfig

import "github.com/imglint/imglint/engine/internal/kxml"

// OEMList is the only list of [Config.OEM].
const OEMList = "oem"

// ApexList names the list of a module.
func ApexList(module string) string { return "apex/" + module }

// An Allowlist holds the entries of one kind, in lists named after partitions.
type Allowlist struct {
	Entries  []*Entry // in reading order
	decisive map[block]map[string]*Entry
}

type block struct{ list, pkg string }

// An Entry allows or denies one permission to one package.
type Entry struct {
	List, Package, Permission string
	Deny                      bool
	Place
}

// Lookup returns the entry that decides a request, or nil.
func (a *Allowlist) Lookup(list, pkg, permission string) *Entry {
	return a.decisive[block{list, pkg}][permission]
}

func (f *fileReader) allowlist(a *Allowlist, list string, e *kxml.Element) {
	key := block{list, e.Attr("package")}
	decisive, known := a.decisive[key]
	// A new block is stored at its end tag, but one that continues another is filled in place.
	if key.pkg == "" || f.cutShort(e) && !known {
		return
	}
	if !known {
		if a.decisive == nil {
			a.decisive = map[block]map[string]*Entry{}
		}
		decisive = map[string]*Entry{}
		a.decisive[key] = decisive
	}
	for _, child := range e.Children {
		entry := &Entry{list, key.pkg, child.Attr("name"), child.Name == "deny-permission", f.at(child)}
		if entry.Permission == "" || child.Name != "permission" && !(entry.Deny && f.Release.HasDenyEntries) {
			continue
		}
		a.Entries = append(a.Entries, entry)
		if earlier := decisive[entry.Permission]; earlier == nil || earlier.Deny || f.Release.LastEntryWins || a == &f.OEM {
			decisive[entry.Permission] = entry
		}
	}
}
