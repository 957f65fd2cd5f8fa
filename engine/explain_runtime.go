package engine

import (
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/settings"
)

// callBehavior is how a release answers the calls that check and change permissions.
type callBehavior struct {
	widerThan             map[string]string // the permission that includes another
	emptySharedUserCounts bool              // its UID ignores <assign-permission> even without packages
	anyMemberMayRequest   bool
	fixedGrantThrows      bool
	groupsAreInManifest   bool // later the controller's code groups the platform's permissions
}

// callBehaviors lists the behaviour from each API level on, newest first.
var callBehaviors = []struct {
	level int
	callBehavior
}{
	{29, callBehavior{anyMemberMayRequest: true, widerThan: map[string]string{
		coarseLocation: fineLocation, "android.permission.INTERACT_ACROSS_USERS": "android.permission.INTERACT_ACROSS_USERS_FULL",
	}}},
	{28, callBehavior{fixedGrantThrows: true, groupsAreInManifest: true, widerThan: map[string]string{coarseLocation: fineLocation}}},
	{0, callBehavior{fixedGrantThrows: true, groupsAreInManifest: true, emptySharedUserCounts: true,
		widerThan: map[string]string{coarseLocation: fineLocation}}},
}

const (
	coarseLocation = "android.permission.ACCESS_COARSE_LOCATION"
	fineLocation   = "android.permission.ACCESS_FINE_LOCATION"
)

func (d *Device) calls() callBehavior {
	for _, row := range callBehaviors {
		if d.Build.APILevel >= row.level {
			return row.callBehavior
		}
	}
	return callBehavior{}
}

// Outlook says what the calls that change a runtime permission would do on the booted device.
type Outlook struct {
	Request Prospect // by the app
	Grant   Prospect // by Settings or "pm grant"
	Revoke  Prospect
}

// A Prospect is what one call would do, and why.
type Prospect struct {
	Result CallResult
	Reason string
}

// CallResult classifies a [Prospect].
type CallResult string

// The results of a call.
const (
	CallPrompts   CallResult = "prompt"
	CallGrants    CallResult = "granted"
	CallRevokes   CallResult = "revoked"
	CallUnchanged CallResult = "unchanged"
	CallFixed     CallResult = "fixed"
	CallRefused   CallResult = "refused"
)

// Outlook returns that of an installed package, and false unless the
// permission is a runtime one. The device must come from [Boot].
func (d *Device) Outlook(p *Package, permission string) (Outlook, bool) {
	definition := d.Permission(permission)
	if definition == nil || definition.Kind != Runtime {
		return Outlook{}, false
	}
	s := runtimeState{callBehavior: d.calls(), device: d, pkg: p, definition: definition, flags: d.savedFlags(p, permission)}
	if g := p.Grant(permission); g != nil {
		s.held, s.requested = g.Granted, g.Requested
	}
	return Outlook{s.request(), s.grant(), s.revoke()}, true
}

// savedFlags returns the flags that the device stores with a package's permission.
func (d *Device) savedFlags(p *Package, permission string) settings.Flags {
	var grants []settings.Grant
	state := d.kept.state()
	for _, record := range state.Packages {
		if record.Name == p.Name {
			grants = record.Grants
		}
	}
	for _, record := range state.SharedUsers {
		if record.Name == p.SharedUser {
			grants = record.Grants
		}
	}
	if i := slices.IndexFunc(grants, func(g settings.Grant) bool { return g.Name == permission }); i >= 0 {
		return grants[i].Flags
	}
	return 0
}

// runtimeState is a package's standing with a runtime permission.
type runtimeState struct {
	callBehavior
	device          *Device
	pkg             *Package
	definition      *Permission
	held, requested bool
	flags           settings.Flags
}

// fixer names who has fixed the permission, or is empty.
func (s runtimeState) fixer() string {
	switch {
	case s.flags&settings.SystemFixed != 0:
		return "The system"
	case s.flags&settings.PolicyFixed != 0:
		return "A device policy"
	}
	return ""
}

// isBarred reports whether the permission is hard restricted, and the restriction applies to the app.
func (s runtimeState) isBarred() bool {
	platform := s.device.Package(platformPackage)
	return s.flags&settings.ApplyRestriction != 0 && platform != nil &&
		slices.ContainsFunc(platform.Manifest.Permissions, func(p apk.Permission) bool {
			return p.Name == s.definition.Name && p.Flags&flagHardRestricted != 0
		})
}

const barredReason = "The permission is restricted, and nothing has exempted the app."

// heldSibling returns a permission of the same group that the app requests and holds, or is empty.
func (s runtimeState) heldSibling() string {
	if s.definition.Group == "" || !s.groupsAreInManifest && s.definition.Owner == platformPackage {
		return ""
	}
	for _, g := range s.pkg.Grants {
		if g.Granted && g.Requested && g.Kind == Runtime && s.device.Permission(g.Permission).Group == s.definition.Group {
			return g.Permission
		}
	}
	return ""
}

func (s runtimeState) request() Prospect {
	switch sibling := s.heldSibling(); {
	case s.held:
		return Prospect{CallUnchanged, "The app already holds it, so no prompt appears."}
	case !s.requested:
		return Prospect{CallRefused, "Its manifest does not request it, so it is denied without a prompt."}
	case s.pkg.TargetSDK < firstRuntimeTarget:
		return Prospect{CallRefused, "An app that targets a level below 23 cannot ask."}
	case s.fixer() != "":
		return Prospect{CallFixed, s.fixer() + " has fixed it, so it is denied without a prompt."}
	case s.flags&settings.UserFixed != 0:
		return Prospect{CallFixed, "The user has refused it for good, so it is denied without a prompt."}
	case s.isBarred():
		return Prospect{CallRefused, barredReason}
	case sibling != "":
		return Prospect{CallGrants, "It needs no prompt, as the app holds " + sibling + " of the same group."}
	case !s.groupsAreInManifest:
		return Prospect{CallPrompts, "The user is asked, unless the permission controller groups it with one that the app holds."}
	}
	return Prospect{CallPrompts, "The user is asked."}
}

// unchangeable returns what stops both a grant and a revoke before its flags are looked at.
func (s runtimeState) unchangeable() (Prospect, bool) {
	requestedByUID := slices.ContainsFunc(s.device.Packages, func(p *Package) bool {
		return p.UID == s.pkg.UID && p.Grant(s.definition.Name) != nil
	})
	switch {
	case !s.requested && !(s.anyMemberMayRequest && requestedByUID):
		return Prospect{CallRefused, "It throws a SecurityException, as the app has not requested the permission."}, true
	case s.pkg.TargetSDK < firstRuntimeTarget:
		return Prospect{CallUnchanged, "It is ignored for an app that targets a level below 23."}, true
	}
	return Prospect{}, false
}

func (s runtimeState) grant() Prospect {
	switch stop, stopped := s.unchangeable(); {
	case stopped:
		return stop
	case s.fixer() != "" && s.fixedGrantThrows:
		return Prospect{CallFixed, s.fixer() + " has fixed it, so the call throws a SecurityException."}
	case s.fixer() != "":
		return Prospect{CallFixed, s.fixer() + " has fixed it, so the call is ignored."}
	case s.held:
		return Prospect{CallUnchanged, "The app already holds it."}
	case s.isBarred():
		return Prospect{CallRefused, barredReason}
	}
	return Prospect{CallGrants, "Its UID gets the permission."}
}

func (s runtimeState) revoke() Prospect {
	switch stop, stopped := s.unchangeable(); {
	case stopped:
		return stop
	case s.fixer() != "":
		return Prospect{CallFixed, s.fixer() + " has fixed it, so the call throws a SecurityException."}
	case !s.held:
		return Prospect{CallUnchanged, "The app does not hold it."}
	}
	return Prospect{CallRevokes, "Its UID loses the permission, and its processes are killed."}
}
