// Package pregrant grants runtime permissions unasked, as Android's
// DefaultPermissionGrantPolicy does on a first boot and after an update.
package pregrant

import (
	"slices"

	"github.com/imglint/imglint/engine/internal/aid"
	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/settings"
)

const (
	prefix            = "android.permission."
	phoneState        = prefix + "READ_PHONE_STATE"
	privilegedState   = prefix + "READ_PRIVILEGED_PHONE_STATE"
	postNotifications = prefix + "POST_NOTIFICATIONS"

	chosen = settings.UserSet | settings.UserFixed | settings.PolicyFixed | settings.SystemFixed
)

// Known holds what the package manager has settled before the default grants.
type Known struct {
	// The names of packages; empty if there is none.
	Installer, Verifier, SetupWizard, Controller, Browser string

	TextClassifiers []string
	Preferences     []installed.Preference
}

type policy struct {
	*installed.System
	known Known
}

// Run makes the default grants, and returns the entries of the
// default-permissions files in reading order.
func Run(sys *installed.System, known Known) []Entry {
	p := policy{sys, known}
	if sys.In(embeddedGetsAll) && sys.Features[installed.Embedded] {
		for _, pkg := range sys.Packages {
			p.grantAll(pkg, "on an embedded device every package gets its runtime permissions")
		}
		return nil
	}
	p.grantToComponents()
	p.grantToHandlers(handlers)
	p.grantNotifications()
	entries := p.grantExceptions()
	p.grantToHandlers(lateHandlers)
	return entries
}

// An offer is the manner of a grant.
type offer struct {
	fixed    bool // the user cannot take it back
	override bool // it disregards the user's choice and the factory copy
	reason   string
	at       installed.Place
}

// componentBecause says why a package is a part of the system, which gets all
// that it asks for. It is empty for any other package.
func (p policy) componentBecause(pkg *installed.Package) string {
	persistent := pkg.Persistent
	if pkg.Factory != nil && p.In(consultsFactoryCopy) {
		persistent = pkg.Factory.Persistent
	}
	switch {
	case pkg.UID < aid.FirstApp:
		return "it runs under a system UID"
	case pkg.Privileged && persistent && pkg.PlatformSigned:
		return "it is privileged, persistent and signed with the platform key"
	}
	return ""
}

// isSystemApp reports whether a package is preinstalled without being a part of the system.
func (p policy) isSystemApp(pkg *installed.Package) bool {
	return pkg != nil && pkg.System && p.componentBecause(pkg) == ""
}

func (p policy) grantToComponents() {
	for _, pkg := range p.Packages {
		if because := p.componentBecause(pkg); because != "" {
			p.grantAll(pkg, because)
		}
	}
	for _, pkg := range p.Packages {
		switch state := p.State(pkg, phoneState); {
		case pkg.IsLegacy() || !pkg.Asks(phoneState):
		case p.In(fixesPhoneState) && pkg.Privileged && pkg.Asks(privilegedState):
			p.grant(pkg, []string{phoneState}, offer{fixed: true, at: pkg.Place(),
				reason: "it is privileged and requests READ_PRIVILEGED_PHONE_STATE"})
		case p.In(loosensPhoneState) && state.Granted && state.Has(settings.SystemFixed) && p.State(pkg, privilegedState).Granted &&
			(p.In(loosensComponentsToo) || p.componentBecause(pkg) == ""):
			state.Flags &^= settings.SystemFixed
			p.Set(pkg, phoneState, state, "It stays granted, but not fixed: the UID holds READ_PRIVILEGED_PHONE_STATE.", pkg.Place())
		}
	}
}

func (p policy) grantAll(pkg *installed.Package, because string) {
	p.grant(pkg, pkg.Requests, offer{fixed: true, reason: because, at: pkg.Place()})
}

func (p policy) grantNotifications() {
	if !p.In(notifiesForPlatformKey) {
		return
	}
	for _, pkg := range p.Packages {
		// Android makes this grant whatever the package targets.
		if pkg.System && pkg.PlatformSigned && pkg.Asks(postNotifications) && p.Permissions[postNotifications].IsRuntime() {
			p.grantOne(pkg, postNotifications, offer{fixed: true, at: pkg.Place(),
				reason: "it is preinstalled and signed with the platform key"})
		}
	}
}

// grant gives a package those of the runtime permissions that it requests.
func (p policy) grant(pkg *installed.Package, permissions []string, o offer) {
	for _, permission := range p.grantable(pkg, permissions) {
		p.grantOne(pkg, permission, o)
	}
}

func (p policy) grantable(pkg *installed.Package, permissions []string) []string {
	if pkg.IsLegacy() {
		return nil
	}
	if p.In(expandsSplits) {
		permissions = p.Requested(pkg, permissions)
	}
	return slices.DeleteFunc(slices.Clone(permissions), func(name string) bool {
		return !pkg.Asks(name) || !p.Permissions[name].IsRuntime()
	})
}

// obstacle says why an offer leaves a permission as it is, or is empty.
func (p policy) obstacle(pkg *installed.Package, permission string, o offer) string {
	state := p.State(pkg, permission)
	switch {
	case p.beyondFactoryCopy(pkg, permission, o):
		return "the factory copy does not request it"
	case state.Has(settings.PolicyFixed):
		return "a device policy has fixed it"
	case o.fixed && state.Has(settings.SystemFixed) && p.In(onlyChoicesProtect):
		return ""
	case state.Has(settings.SystemFixed):
		return "the system has already fixed it"
	case o.override:
		return ""
	case state.Has(chosen):
		return "the user has already decided"
	case state.Flags != 0 && !p.In(onlyChoicesProtect):
		return "it has been set before"
	}
	return ""
}

func (p policy) beyondFactoryCopy(pkg *installed.Package, permission string, o offer) bool {
	return pkg.Factory != nil && !pkg.Factory.Asks(permission) && !o.override && p.In(consultsFactoryCopy)
}

// grantOne applies an offer to one requested permission, and reports whether it went through.
func (p policy) grantOne(pkg *installed.Package, permission string, o offer) bool {
	state := p.State(pkg, permission)
	if obstacle := p.obstacle(pkg, permission, o); obstacle != "" {
		const fixedByDefault = settings.GrantedByDefault | settings.SystemFixed
		if !o.fixed && state.Flags&fixedByDefault == fixedByDefault && slices.ContainsFunc(weakerGrantWins, p.In) &&
			!state.Has(settings.PolicyFixed) && !p.beyondFactoryCopy(pkg, permission, o) {
			state.Flags &^= settings.SystemFixed
			p.Set(pkg, permission, state, "Granted by default once more, and so no longer fixed: "+o.reason+".", o.at)
			return true
		}
		if !state.Granted {
			p.Remark(pkg, permission, "No default grant is made, because "+obstacle+", although "+o.reason+".", o.at)
		}
		return false
	}

	// Android accepts no grant for a legacy app, but does set the flags.
	state.Granted = state.Granted || !pkg.IsLegacy()
	state.Flags = state.Flags&^settings.ReviewRequired | settings.GrantedByDefault
	if p.Permissions[permission].Restricted {
		state.Flags |= settings.SystemExempt
	}
	manner := "Granted by default: "
	if o.fixed {
		state.Flags |= settings.SystemFixed
		manner = "Granted by default, and fixed: "
	}
	p.Set(pkg, permission, state, manner+o.reason+".", o.at)
	return true
}

// revoke takes back a default grant that is not fixed.
func (p policy) revoke(pkg *installed.Package, permission string, o offer) {
	state := p.State(pkg, permission)
	if pkg.Asks(permission) && state.Has(settings.GrantedByDefault) && !state.Has(settings.PolicyFixed|settings.SystemFixed) {
		p.Set(pkg, permission, installed.State{Flags: state.Flags &^ settings.GrantedByDefault},
			"Its default grant is taken back: "+o.reason+".", o.at)
	}
}
