package roles

import (
	"slices"

	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/settings"
)

const userFlags = settings.UserSet | settings.UserFixed

// An offer is a permission that the role has for a package which requests it.
type offer struct {
	permission
	needsFactoryCopy bool
	fromBehavior     bool // such grants never override the user
}

// offers returns what the role would grant to pkg, with background permissions last.
func (r role) offers(pkg *installed.Package) []offer {
	var foreground, others []offer
	add := func(o offer) {
		for _, o.name = range r.sys.Requested(pkg, []string{o.name}) {
			switch defined := r.sys.Permissions[o.name]; {
			case defined.Background != "":
				foreground = append(foreground, o)
			case defined.IsRuntime() || defined.Protection.Has(release.Role|release.Development):
				others = append(others, o)
			}
		}
	}
	for _, p := range r.permissions {
		add(offer{permission: p, needsFactoryCopy: r.systemOnly && r.sys.In(consultsFactoryCopy)})
	}
	for _, x := range r.behavior.extras {
		if r.sys.In(installed.Span{From: x.since}) && (x.feature == "" || r.sys.Features[x.feature]) && (pkg.System || !x.systemOnly) {
			for _, name := range x.permissions {
				add(offer{permission{name: name}, x.systemOnly, true})
			}
		}
	}
	return append(foreground, others...)
}

func (r role) grant(c claim, overrideUser bool) {
	for _, o := range r.offers(c.pkg) {
		state, defined := r.sys.State(c.pkg, o.name), r.sys.Permissions[o.name]
		switch obstacle := r.obstacle(c.pkg, o, overrideUser); {
		case state.Granted || defined.IsRuntime() && c.pkg.IsLegacy():
		case obstacle != "":
			r.sys.Remark(c.pkg, o.name, "The role "+r.name+" does not grant it, because "+obstacle+".", r.at)
		case c.answer == maybe:
			r.sys.Doubt(c.pkg, o.name, "Granted if it gets the role "+r.name+", which the permission controller decides on the device: "+c.because+".", c.at)
		case o.flagged:
			r.sys.Doubt(c.pkg, o.name, "It holds the role "+r.name+", which grants this under a feature flag in the permission controller's code.", r.at)
		case r.lacksForeground(c.pkg, o.name):
			r.sys.Remark(c.pkg, o.name, "The role "+r.name+" grants a background permission only with its foreground one.", r.at)
		default:
			state = installed.State{Granted: true, Flags: state.Flags&^(userFlags|settings.ReviewRequired) | settings.GrantedByRole}
			if defined.Restricted {
				state.Flags |= settings.SystemExempt
			}
			r.sys.Set(c.pkg, o.name, state, "Granted by the role "+r.name+", which it holds because "+c.because+".", c.at)
		}
	}
}

// revoke takes from a former holder what the role gave it, unless one of its other roles gives that too.
func (r role) revoke(pkg *installed.Package, all []Role) {
	var kept []string
	for _, other := range all {
		if other.isHeldBy(pkg) {
			for _, o := range other.role.offers(pkg) {
				kept = append(kept, o.name)
			}
		}
	}
	for _, o := range r.offers(pkg) {
		state := r.sys.State(pkg, o.name)
		if state.Has(settings.GrantedByRole) && !state.Has(userFlags|settings.PolicyFixed|settings.SystemFixed) && !slices.Contains(kept, o.name) {
			r.sys.Set(pkg, o.name, installed.State{Flags: state.Flags &^ settings.GrantedByRole},
				"It no longer qualifies for the role "+r.name+", which had granted it.", r.at)
		}
	}
}

// obstacle says why the role cannot grant a permission that pkg lacks, or is empty.
func (r role) obstacle(pkg *installed.Package, o offer, overrideUser bool) string {
	switch state := r.sys.State(pkg, o.name); {
	case o.needsFactoryCopy && pkg.Factory != nil && !pkg.Factory.Asks(o.name):
		return "the factory copy does not request it"
	case state.Has(settings.PolicyFixed | settings.SystemFixed):
		return "it is fixed"
	case state.Has(userFlags) && (!overrideUser || o.fromBehavior):
		return "the user has already decided"
	}
	return ""
}

// lacksForeground reports whether name is a background permission, and pkg holds none that it extends.
func (r role) lacksForeground(pkg *installed.Package, name string) bool {
	isBackground := false
	for foreground, defined := range r.sys.Permissions {
		if defined.Background == name {
			if r.sys.State(pkg, foreground).Granted {
				return false
			}
			isBackground = true
		}
	}
	return isBackground
}

// doubtRolePermissions marks the role-flagged permissions of every package that
// could be given the role later. Runtime permissions stay the user's to decide.
func (r role) doubtRolePermissions() {
	for _, pkg := range r.sys.Packages {
		if r.isFit(pkg) == no {
			continue
		}
		for _, o := range slices.DeleteFunc(r.offers(pkg), func(o offer) bool { return r.obstacle(pkg, o, true) != "" }) {
			if r.sys.Permissions[o.name].Protection.Has(release.Role) {
				r.sys.Doubt(pkg, o.name, "Granted if the user or a service gives it the role "+r.name+", for which it qualifies.", r.at)
			}
		}
	}
}
