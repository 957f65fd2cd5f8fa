package settings

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/imglint/imglint/engine/internal/abx"
	"github.com/imglint/imglint/engine/internal/kxml"
	"github.com/imglint/imglint/engine/internal/release"
)

// The types of a definition in access.abx.
const (
	definedByManifest = 0
	definedAtRunTime  = 2
)

var (
	systemAccess = moduleFile{systemAccessFile, "Failed to read ", checkSystemAccess}
	userAccess   = moduleFile{userAccessFile, "Failed to read ", checkUserAccess}
)

// checkAccess demands what both files must meet: unlike the other readers, theirs notices a file that is cut short.
func checkAccess(d *document) error {
	switch {
	case d.root == nil:
		return errors.New("the file has no root element")
	case !d.root.Closed:
		return fmt.Errorf("the file ends before </%s>", d.root.Name)
	}
	return nil
}

func checkSystemAccess(d *document) error {
	for _, list := range slices.Concat(named(d.elements(), "permission-trees"), named(d.elements(), "permissions")) {
		for _, e := range named(list.Children, "permission") {
			if err := cmp.Or(requireNumber(e, "protectionLevel", 16), requireNumber(e, "type", 10)); err != nil {
				return err
			}
		}
	}
	return checkAccess(d)
}

func checkUserAccess(d *document) error {
	for _, holder := range accessHolders(d) {
		if err := requireNumber(holder, "id", 10); err != nil {
			return err
		}
		for _, e := range named(holder.Children, "permission") {
			if err := requireNumber(e, "flags", 10); err != nil {
				return err
			}
		}
	}
	return checkAccess(d)
}

func accessHolders(d *document) (holders []*kxml.Element) {
	for _, list := range named(d.elements(), "app-id-permissions") {
		holders = append(holders, named(list.Children, "app-id")...)
	}
	return holders
}

// readAccess reads the two access.abx files. Each replaces what the older
// files say; where it is missing, Android migrates from them.
func (r *reader) readAccess() {
	if d := r.openModuleFile(systemAccess); d != nil {
		r.Trees, r.Permissions = accessDefinitions(d, "permission-trees"), accessDefinitions(d, "permissions")
	}
	d := r.openModuleFile(userAccess)
	if d == nil {
		return
	}
	clear(r.grants)
	r.GrantsFingerprint = ""
	for _, e := range named(d.elements(), "default-permission-grant") {
		r.setGrantsFingerprint(e.Attr("fingerprint"))
	}
	levels := protectionLevels(r.Permissions)
	for _, holder := range accessHolders(d) {
		for _, e := range named(holder.Children, "permission") {
			bits := accessFlags(number(e, "flags", 10))
			g := Grant{Name: e.Attr("name"), Granted: bits.granted(), Flags: bits.public(), Source: d.at(e)}
			if level, defined := levels[g.Name]; defined {
				g.Runtime = level.Base() == release.Dangerous
			} else {
				g.Runtime = bits&(installGranted|installRevoked|protectionGranted) == 0
			}
			r.grant(number(holder, "id", 10), g)
		}
	}
}

func accessDefinitions(d *document, tag string) (definitions []Permission) {
	for _, list := range named(d.elements(), tag) {
		for _, e := range named(list.Children, "permission") {
			if kind := number(e, "type", 10); kind == definedByManifest || kind == definedAtRunTime {
				definitions = append(definitions, Permission{
					Name: e.Attr("name"), Owner: e.Attr("packageName"), Dynamic: kind == definedAtRunTime,
					Protection: release.Protection(number(e, "protectionLevel", 16)), Source: d.at(e),
				})
			}
		}
	}
	return definitions
}

func (w *writer) systemAccessXML() *abx.Node {
	root := abx.NewNode("access")
	add := func(list *abx.Node, definitions []Permission) {
		for _, p := range definitions {
			list.Add("permission").Interned("name", p.Name).Interned("packageName", p.Owner).
				IntHex("protectionLevel", int(p.Protection)).Int("type", flag(p.Dynamic, definedAtRunTime))
		}
	}
	add(root.Add("permission-trees"), w.Trees)
	add(root.Add("permissions"), w.Permissions)
	return root
}

func (w *writer) userAccessXML() *abx.Node {
	root := abx.NewNode("access")
	root.Add("package-versions") // a package that is not listed is up to date
	if w.GrantsFingerprint != "" {
		root.Add("default-permission-grant").Interned("fingerprint", w.GrantsFingerprint)
	}
	grants := map[int][]Grant{}
	for _, p := range w.Packages {
		grants[p.AppID] = p.Grants
	}
	for _, user := range w.SharedUsers {
		grants[user.AppID] = user.Grants
	}
	list, levels := root.Add("app-id-permissions"), protectionLevels(w.Permissions)
	for _, appID := range slices.Sorted(maps.Keys(grants)) {
		saved := slices.DeleteFunc(lasting(grants[appID]), func(g Grant) bool { return accessFlagsOf(g, levels[g.Name]) == 0 })
		if len(saved) == 0 {
			continue
		}
		holder := list.Add("app-id").Int("id", appID)
		for _, g := range saved {
			holder.Add("permission").Interned("name", g.Name).Int("flags", int(accessFlagsOf(g, levels[g.Name])))
		}
	}
	return root
}
