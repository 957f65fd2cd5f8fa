package facts

import (
	"cmp"
	"path/filepath"

	"github.com/imglint/imglint/engine"
)

var changeTable = &Table{
	Name:    "changes",
	Doc:     "Each difference from the build given with --from. `pkg` is the new build's, or the old one's if it was removed.",
	Zero:    &changeRow{},
	Columns: "change.kind, change.package, change.text",
	build: func(s *Set) []Row {
		return rowsOf(s.device.Changes, func(c *engine.Change) changeRow {
			change := Change{string(c.Kind), c.Package, c.Permission, c.Component, c.Old, c.New, c.Text, c.Loss}
			return changeRow{change, s.pkgOrPrevious(c.Package), s.grant(c.Package, c.Permission), s.permission(c.Permission), s.firmware}
		})
	},
}

// Change describes one way in which an update differs from the build before.
type Change struct {
	Kind       string `expr:"kind" doc:"The kind of change." values:"package-added package-removed package-moved package-downgraded signer-changed signer-rotated uid-changed privilege-gained privilege-lost permission-gained permission-lost protection-weakened component-exported"`
	Package    string `expr:"package" doc:"The package that changed."`
	Permission string `expr:"permission" doc:"The permission, if the change is about one."`
	Component  string `expr:"component" doc:"The component, if the change is about one."`
	Old        string `expr:"old" doc:"The old value, where the kind has one."`
	New        string `expr:"new" doc:"The new value, where the kind has one."`
	Text       string `expr:"text" doc:"The change as a sentence."`
	Loss       bool   `expr:"loss" doc:"It takes something from users: an app's data or a grant."`
}

type changeRow struct {
	Change     Change      `expr:"change"`
	Package    *Package    `expr:"pkg"`
	Grant      Grant       `expr:"grant"`
	Permission *Permission `expr:"permission"`
	Firmware   *Firmware   `expr:"firmware"`
}

func (r *changeRow) Subject() Subject {
	c := r.Change
	return Subject{
		Key:        []string{c.Kind, c.Package, c.Permission, c.Component},
		Package:    c.Package,
		Permission: c.Permission,
		Source:     at(r.Package.Path, 0),
	}
}

func (s *Set) pkgOrPrevious(name string) *Package {
	pkg, old := s.pkg(name), s.device.Previous
	if pkg != noPackage || old == nil || old.Package(name) == nil {
		return pkg
	}
	return new(newPackage(old, old.Package(name)))
}

// grant returns a package's standing with a permission, without its allowlist entries.
func (s *Set) grant(pkg, permission string) Grant {
	if p := s.device.Package(pkg); p != nil && p.Grant(permission) != nil {
		return newGrant(p.Grant(permission), nil)
	}
	return Grant{}
}

var installTable = &Table{
	Name: "installs",
	Doc:  "Each APK given with --install.",
	Zero: &installRow{},
	build: func(s *Set) []Row {
		return rowsOf(s.device.Installs, func(i *engine.Install) installRow { return installRow{Install(*i), s.firmware} })
	},
}

// Install describes the outcome of installing an APK after the boot.
type Install struct {
	Path    string `expr:"path" doc:"The APK, as it was given."`
	Package string `expr:"package" doc:"The package name; empty if the manifest could not be read."`
	Result  string `expr:"result" doc:"Android's code, such as INSTALL_SUCCEEDED."`
	Reason  string `expr:"reason" doc:"Why it failed."`
}

type installRow struct {
	Install  Install   `expr:"install"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *installRow) Subject() Subject {
	i := r.Install
	return Subject{Key: []string{cmp.Or(i.Package, filepath.Base(i.Path))}, Package: i.Package}
}
