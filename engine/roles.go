package engine

import (
	"path"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/roles"
	"github.com/imglint/imglint/internal/plural"
)

// grantRoles gives out the roles that the firmware's permission controller defines.
func (b *boot) grantRoles(sys *installed.System) {
	if !b.rel.NeedsController {
		return
	}
	definitions, at := b.findRoleDefinitions()
	if definitions == nil {
		b.doubtRolePermissions()
		b.log("Gave out no roles, as no permission controller has a roles.xml.")
		return
	}
	for _, r := range roles.Grant(sys, definitions, installed.Place(at), b.saved.Roles) {
		role := Role{Name: r.Name, Undecided: r.Undecided, Source: at}
		for _, holder := range r.Holders {
			role.Holders = append(role.Holders, holder.Package.Name)
			b.byName[holder.Package.Name].record(Source(holder.Place), "It holds the role %s.", r.Name)
			if r.Name == roles.Browser {
				b.preferBrowser(sys, holder.Package, holder.Place)
			}
		}
		for _, absent := range r.Absent {
			// A default holder must be a system app, or have the certificate that the string gives.
			b.device.References = append(b.device.References,
				Reference{Package: absent.Package, By: absent.Resource, SystemOnly: true, Source: Source(absent.Place)})
		}
		b.device.Roles = append(b.device.Roles, role)
	}
	b.log("Granted %s through %s.", plural.Count(b.adopt(sys, ByRole), "permission"), plural.Count(len(b.device.Roles), "role"))
}

// doubtRolePermissions leaves open what only the unknown roles could settle.
func (b *boot) doubtRolePermissions() {
	for _, a := range b.apps {
		for _, r := range a.requests {
			if d := b.definitions[r.name]; d != nil && b.hasFlag(d, release.Role) && r.basis == NoRoute && !a.uid.holds(r.name) {
				r.basis, r.reason = Undecided, r.reason+" A role could grant it, but the firmware has no roles.xml to tell."
			}
		}
	}
}

// findRoleDefinitions returns the root of the permission controller's roles.xml, or nil, and the APK that has it.
func (b *boot) findRoleDefinitions() (*apk.Element, Source) {
	controller := b.byName[b.packageWithJob(jobController)]
	if controller == nil {
		return nil, Source{}
	}
	for _, source := range controller.origin.files {
		if root := b.readRoleDefinitions(source); root != nil {
			return root, Source{Path: source.path}
		}
	}
	return nil, Source{}
}

func (b *boot) readRoleDefinitions(source apkSource) *apk.Element {
	file, bad := b.openAPK(source)
	if bad != nil {
		return nil
	}
	defer file.Close()
	read := func(entry string) *apk.Element {
		root, err := file.XML(entry, b.framework.platform)
		b.stopAtLimit(source.path, err)
		if err != nil || root.Name != "roles" {
			return nil
		}
		return root
	}

	if resources, err := file.Resources(); err == nil {
		if value, found, _ := resources.Lookup("xml", "roles", b.framework.platform); found {
			return read(value.Text)
		}
	}
	// The resource's name is obfuscated too, so only its root element gives it away.
	for entry := range file.Entries() {
		if folder := path.Dir(entry.Name); path.Ext(entry.Name) == ".xml" && (!strings.HasPrefix(folder, "res/") || folder == "res/xml") {
			if root := read(entry.Name); root != nil {
				return root
			}
		}
	}
	return nil
}
