package engine

import (
	"slices"

	"github.com/imglint/imglint/engine/internal/settings"
)

const fixedFlags = settings.SystemFixed | settings.PolicyFixed

func (p uidPass) evaluateRuntime(d *definition, requesters []*app) *standing {
	before := p.priorRuntime(d)
	var flags settings.Flags
	if before != nil {
		flags = before.flags
	}
	implied := slices.ContainsFunc(requesters, func(a *app) bool { return a.request(d.Name).implied != nil })
	legacy := slices.ContainsFunc(requesters, (*app).isLegacy)

	s := judgeEach(d.Name, requesters, func(a *app) decision {
		switch {
		case a.isLegacy():
			return grant(ByLegacyTarget, a.source(), "It is a runtime permission, which an app that targets a level below 23 gets without asking.")
		case d.Name == postNotifications && p.rel.ImpliesNotifications && p.hasFeature("android.software.leanback"):
			return grant(ByDefaultGrant, d.source, "A TV grants it to every app that requests it.")
		case before == nil || !before.granted && before.flags&(settings.UserSet|settings.UserFixed|fixedFlags) == 0:
		case !legacy && flags&settings.RevokedCompat != 0:
			return deny(NotYetAsked, before.source, "The app now targets runtime permissions, and the user had not approved this one.")
		case !implied && flags&settings.RevokeWhenRequested != 0 && flags&fixedFlags == 0:
			return deny(NotYetAsked, before.source, "It was only implied before. Now that the app names it, the app must ask for it.")
		default:
			return before.decision
		}
		return deny(NotYetAsked, d.source, "It is a runtime permission: the app must ask the user for it.")
	})

	if !implied {
		flags &^= settings.RevokeWhenRequested
	}
	if !legacy {
		flags &^= settings.RevokedCompat | settings.ReviewRequired
	} else if before == nil {
		flags |= p.reviewFlags(d)
	}
	s.flags, s.runtime = flags, !legacy || !p.legacyIsInstallGrant()
	if p.rel.PassPerUID && !legacy {
		p.checkSources(d.Name, "Unknown source permission %s in split permissions")
	}
	return s
}

// priorRuntime returns the UID's earlier standing, if that still counts for a runtime permission.
func (p uidPass) priorRuntime(d *definition) *standing {
	before := p.before[d.Name]
	saved, wasDefined := p.saved.definitions[d.Name]
	switch {
	case before == nil, before.basis == NoDefinition:
		return nil
	case p.rel.RevokesOnRedefinition && !p.ready && wasDefined && saved.Owner != d.owner:
		return nil
	case before.runtime:
		return before
	case p.rel.PromotesInstallGrants && before.granted:
		return &standing{runtime: true, decision: grant(BySavedState, before.source,
			"The app held it as an install-time permission, so it keeps it as a runtime one.")}
	}
	return nil
}

func (b *boot) legacyIsInstallGrant() bool { return b.rel.LegacyIsInstallGrant && !b.reviewRequired }

// findReviewRequired tells whether the user reviews a legacy app's permissions before it first runs.
func (b *boot) findReviewRequired() bool {
	if b.rel.ReviewResource {
		value, _ := b.resource("bool", "config_permissionReviewRequired")
		return value.Int != 0
	}
	return b.props.Get("ro.permission_review_required") == "1"
}

func (p uidPass) reviewFlags(d *definition) settings.Flags {
	switch {
	case d.owner != platformPackage || d.Flags&flagRemoved != 0 || p.legacyIsInstallGrant():
		return 0
	case p.rel.LegacyIsInstallGrant:
		return settings.ReviewRequired
	}
	return settings.ReviewRequired | settings.RevokedCompat
}
