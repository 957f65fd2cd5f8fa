// Package roles gives out the default roles that a firmware's permission
// controller defines, as its RoleControllerServiceImpl.onGrantDefaultRoles does.
package roles

import (
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/installed"
)

// Browser is the role of the default browser.
const Browser = "android.app.role.BROWSER"

// Role is a role that is available on the device.
type Role struct {
	Name    string
	Holders []Holder
	// Undecided says that code or the user has a say in who holds it.
	Undecided bool
	// Absent lists the default holders that are not installed.
	Absent []Absentee

	role   role
	former []*installed.Package // saved holders that lose it
}

func (r Role) isHeldBy(pkg *installed.Package) bool {
	return slices.ContainsFunc(r.Holders, func(h Holder) bool { return h.Package == pkg })
}

// A Holder is a package that has a role for certain.
type Holder struct {
	Package *installed.Package
	installed.Place
}

// An Absentee is a package that a framework string names in vain.
type Absentee struct {
	Package, Resource string
	installed.Place
}

// Grant finds the holders of the roles that definitions, the root of roles.xml
// at the given place, describes, and grants their permissions. Saved has the
// holders of an earlier boot. The result is sorted by name.
func Grant(sys *installed.System, definitions *apk.Element, at installed.Place, saved map[string][]string) []Role {
	var roles []Role
	for _, d := range parse(sys, definitions) {
		r := role{d, sys, at}
		if r.behavior.isAvailable == nil || r.behavior.isAvailable(r) {
			holders, known := saved[r.name]
			roles = append(roles, r.fill(holders, known))
		}
	}
	for _, r := range roles {
		for _, pkg := range r.former {
			r.role.revoke(pkg, roles)
		}
	}
	return roles
}

// fill settles who holds the role. An earlier boot knew it if known is set.
func (r role) fill(saved []string, known bool) Role {
	result := Role{Name: r.name, Undecided: !r.static || r.opaque, role: r}
	for _, name := range saved {
		pkg := r.sys.Package(name)
		if pkg == nil {
			continue
		}
		if r.qualifies(pkg) == no || r.exclusive && len(result.Holders) > 0 {
			result.former = append(result.former, pkg)
			continue
		}
		result.Holders = append(result.Holders, Holder{pkg, r.at})
		if !r.grantsOnlyWhenAdded {
			r.grant(claim{pkg, yes, "an earlier boot saved it as the holder", r.at}, false)
		}
	}

	if len(result.Holders) == 0 || r.static {
		for _, c := range r.newcomers(known) {
			if c.answer = min(c.answer, r.qualifies(c.pkg)); c.answer == no || result.isHeldBy(c.pkg) {
				continue
			}
			// A user's choice of no holder is kept among the controller's own files.
			if r.opaque || known && r.mayHaveNone {
				c.answer = maybe
			}
			if c.answer == yes {
				result.Holders = append(result.Holders, Holder{c.pkg, c.at})
			} else {
				result.Undecided = true
			}
			r.grant(c, r.overridesUser)
		}
	}

	if !r.static {
		r.doubtRolePermissions()
	}
	nominees, at := r.nominees()
	for _, n := range nominees {
		if r.sys.Package(n.name) == nil {
			result.Absent = append(result.Absent, Absentee{n.name, r.defaultHolders, at})
		}
	}
	return result
}

func (r role) newcomers(known bool) []claim {
	if !known || r.static {
		if claims := r.defaults(); len(claims) > 0 {
			return claims
		}
	}
	return r.fallback()
}
