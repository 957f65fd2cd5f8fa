package settings

import (
	"maps"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine/internal/abx"
)

// noRolesVersion makes the permission controller look at every role afresh.
const noRolesVersion = -1

var (
	oldRoles    = moduleFile{oldRolesFile, "Failed to parse roles.xml: ", func(*document) error { return nil }}
	moduleRoles = moduleFile{rolesFile, "Failed to read roles.xml: ", func(d *document) error { return d.requireRoot("roles") }}
)

// readRoles reads the module's roles.xml or, if there is none, the platform's older one.
func (r *reader) readRoles() {
	var d *document
	if r.hasModule {
		d = r.openModuleFile(moduleRoles)
	}
	switch {
	case d != nil:
	case r.toleratesOldRoles:
		if d = r.open(oldRolesFile); d != nil && d.fault != nil {
			r.problemf(d.faultSource(), "%s, so Android ignores the file", d.fault.Message)
			return
		}
	default:
		d = r.openModuleFile(oldRoles)
	}
	for _, role := range named(d.elements(), "role") {
		if r.Roles == nil {
			r.Roles = map[string][]string{}
		}
		r.Roles[role.Attr("name")] = namesOf(role, "holder")
	}
}

func (w *writer) rolesXML() *abx.Node {
	root := abx.NewNode("roles").Int("version", noRolesVersion)
	for _, name := range slices.Sorted(maps.Keys(w.Roles)) {
		addNames(root.Add("role").String("name", name), "holder", sorted(w.Roles[name], strings.Compare))
	}
	return root
}
