package settings

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/engine/internal/abx"
	"github.com/imglint/imglint/engine/internal/kxml"
	"github.com/imglint/imglint/engine/internal/release"
)

// grantTags are the tags in which the two runtime-permissions.xml files differ.
type grantTags struct{ pkg, grant string }

var (
	oldGrantTags    = grantTags{"pkg", "item"}
	moduleGrantTags = grantTags{"package", "permission"}

	oldGrants    = moduleFile{oldGrantsFile, "Failed parsing permissions file: ", checkOldGrants}
	moduleGrants = moduleFile{grantsFile, "Failed to read runtime-permissions.xml: ", checkModuleGrants}
)

// checkOldGrants accepts even an empty file, but that reader goes on past the root's end tag.
func checkOldGrants(d *document) error {
	if d.trailing != nil {
		return d.trailing
	}
	return nil
}

func checkModuleGrants(d *document) error {
	for _, holder := range d.elements() {
		for _, e := range named(holder.Children, moduleGrantTags.grant) {
			if err := requireNumber(e, "flags", 16); err != nil {
				return err
			}
		}
	}
	return d.requireRoot("runtime-permissions")
}

// readGrants reads the module's runtime-permissions.xml or, if there is none, the platform's older one.
func (r *reader) readGrants() {
	var d *document
	if r.hasModule {
		d = r.openModuleFile(moduleGrants)
	}
	tags := moduleGrantTags
	if d == nil {
		d, tags = r.openModuleFile(oldGrants), oldGrantTags
	}
	if d == nil || d.root == nil {
		return
	}
	r.setGrantsFingerprint(d.root.Attr("fingerprint"))
	levels := protectionLevels(r.Permissions)
	for _, holder := range d.elements() {
		appID, ok := r.holder(holder, tags)
		if !ok {
			continue
		}
		for _, e := range named(holder.Children, tags.grant) {
			g := readGrant(d, e, tags == oldGrantTags)
			level, defined := levels[g.Name]
			g.Runtime = !r.grantsInOneFile || !defined || level.Base() == release.Dangerous
			r.grant(appID, g)
		}
	}
}

// holder returns the app ID of the package or shared user that e stands for, if the settings know it.
func (r *reader) holder(e *kxml.Element, tags grantTags) (appID int, ok bool) {
	name := e.Attr("name")
	if p := r.packages[name]; p != nil && e.Name == tags.pkg {
		return p.AppID, true
	}
	appID, ok = r.sharedUsers[name]
	return appID, ok && e.Name == "shared-user"
}

func (r *reader) setGrantsFingerprint(saved string) {
	r.GrantsFingerprint, _, _ = strings.Cut(saved, "?pc_version=")
}

func readGrant(d *document, e *kxml.Element, grantedUnlessSaid bool) Grant {
	return Grant{
		Name: e.Attr("name"), Granted: boolean(e, "granted", grantedUnlessSaid),
		Flags: Flags(number(e, "flags", 16)), Source: d.at(e),
	}
}

func protectionLevels(definitions []Permission) map[string]release.Protection {
	levels := make(map[string]release.Protection, len(definitions))
	for _, p := range definitions {
		levels[p.Name] = p.Protection
	}
	return levels
}

func (w *writer) grantsXML(tags grantTags) *abx.Node {
	root := abx.NewNode("runtime-permissions")
	if w.hasRoles { // the same release began to number the file's migrations
		root.Int("version", 0)
	}
	root.Optional("fingerprint", w.GrantsFingerprint)
	add := func(tag, name string, grants []Grant) {
		grants = slices.DeleteFunc(worthSaving(grants), func(g Grant) bool { return !g.Runtime && !w.grantsInOneFile })
		// The module takes a holder that is not listed for one whose state was lost.
		if len(grants) > 0 || w.hasModule {
			addGrants(root.Add(tag).String("name", name), tags.grant, grants)
		}
	}
	for _, p := range w.Packages {
		if p.SharedUser == "" {
			add(tags.pkg, p.Name, p.Grants)
		}
	}
	for _, user := range w.SharedUsers {
		add("shared-user", user.Name, user.Grants)
	}
	return root
}

// lasting returns the grants by name, as the next boot finds them: a one-time grant has ended.
func lasting(grants []Grant) []Grant {
	grants = sorted(grants, compareGrants)
	for i, g := range grants {
		grants[i].Granted = g.Granted && g.Flags&OneTime == 0
	}
	return grants
}

// worthSaving also leaves out denials without flags, which only access.abx can tell from no record.
func worthSaving(grants []Grant) []Grant {
	return slices.DeleteFunc(lasting(grants), func(g Grant) bool { return !g.Granted && g.Flags == 0 })
}

func addGrants(parent *abx.Node, tag string, grants []Grant) {
	for _, g := range grants {
		parent.Add(tag).String("name", g.Name).Bool("granted", g.Granted).IntHex("flags", int(g.Flags))
	}
}
