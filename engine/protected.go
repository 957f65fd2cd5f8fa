package engine

import (
	"fmt"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/signing"
	"github.com/imglint/imglint/engine/internal/sysconfig"
)

// evaluateProtected decides a signature or internal permission. A request must
// pass the allowlist, which grants nothing, and then find a route.
func (p uidPass) evaluateProtected(d *definition, requesters []*app) *standing {
	s := &standing{}
	if before := p.before[d.Name]; before != nil {
		s.flags = before.flags
	}
	anyPassed := false
	var firstRoute *standing
	for _, a := range requesters {
		gate := p.askAllowlist(a, d, p.rel.PassPerUID && anyPassed)
		route := p.findRoute(a, d, s.granted)
		own := behind(gate, route)
		a.request(d.Name).decision = own
		s.decision, s.by = own, a
		anyPassed = anyPassed || gate.granted
		if route.granted && firstRoute == nil {
			firstRoute = &standing{decision: route, by: a}
		}
	}
	// Where members are judged together, one may pass the allowlist and another have the route.
	if p.rel.PassPerUID && anyPassed && firstRoute != nil {
		s.decision, s.by = firstRoute.decision, firstRoute.by
	}
	return s
}

// behind combines the allowlist's answer with the route that lies behind it.
func behind(gate, route decision) decision {
	switch {
	case !gate.granted:
		return gate
	case gate.reason == "":
		return route
	case route.basis == ByPrivilege && gate.source != Source{}:
		route.source = gate.source
	}
	route.steps = append([]Step{{gate.reason, gate.source}}, route.steps...)
	return route
}

// findRoute looks for what grants a permission to the app. If heldByUID is
// set, a member that was judged earlier in this pass got it.
func (p uidPass) findRoute(a *app, d *definition, heldByUID bool) decision {
	var steps []Step
	if d.level.Base() != release.Internal {
		bySigner := p.matchSigner(a, d)
		if bySigner.granted {
			if p.rel.PassPerUID && !d.level.Has(release.Privileged) {
				p.byOEMEntry(a, d) // It throws even where the signer has settled the matter.
			}
			return bySigner
		}
		steps = append(steps, Step{bySigner.reason, bySigner.source})
	}
	for _, route := range []func(*app, *definition) decision{p.byPrivilege, p.byOEMEntry, p.byOtherFlags, p.byEarlierGrant} {
		switch answer := route(a, d); {
		case answer.granted, answer.basis == DeniedByEntry:
			answer.steps = steps
			return answer
		case answer.reason != "":
			steps = append(steps, Step{answer.reason, answer.source})
		}
	}
	if heldByUID && !p.rel.PassPerUID && p.hasFlag(d, release.Development|release.Role) {
		return grant(BySharedUser, d.source, "Another member of its shared user got it, and Android takes no development or role permission back.")
	}
	reasons := []string{fmt.Sprintf("Its protection level is %s.", spelling(d.level))}
	for _, step := range steps {
		reasons = append(reasons, step.Text)
	}
	return deny(NoRoute, d.source, strings.Join(reasons, " "))
}

// hasFlag reports whether the permission has one of the flags, and the release gives it an effect.
func (b *boot) hasFlag(d *definition, flags release.Protection) bool {
	return d.level.Has(flags & b.rel.ProtectionFlags)
}

func (p uidPass) matchSigner(a *app, d *definition) decision {
	owner := p.byName[d.owner]
	switch {
	case d.owner == platformPackage && (p.isPlatformSigned(a) || p.sharesKey(a, owner)):
		return p.askSignatureAllowlist(a, d, grant(ByPlatformKey, d.source, "The app is signed with the platform's key."))
	case d.owner == platformPackage:
		return deny(NoRoute, a.source(), "The app lacks the platform's key.")
	case p.sharesKey(a, owner):
		return grant(BySigner, d.source, "The app is signed with the key of "+d.owner+", which defines it.")
	case p.isPlatformSigned(a):
		return grant(ByPlatformKey, d.source, "The app is signed with the platform's key, which opens every signature permission.")
	}
	return deny(NoRoute, a.source(), "The app has neither the key of "+d.owner+", which defines it, nor the platform's.")
}

func (b *boot) sharesKey(a, owner *app) bool {
	switch {
	case owner == nil:
		return false
	case b.rel.SignersShareLineage:
		return signing.TrustsAnyOf(owner.Signature, a.Signature, apk.SignaturePermission)
	}
	return signing.Descends(a.Signature, owner.Signature) || signing.Trusts(owner.Signature, a.Signature, apk.SignaturePermission)
}

func (p uidPass) byPrivilege(a *app, d *definition) decision {
	before := p.before[d.Name]
	switch {
	case !p.hasFlag(d, release.Privileged):
		return decision{}
	case !a.System || !a.Privileged:
		return deny(NoRoute, a.source(), "It is not a privileged app.")
	case p.isVendor(a) && !p.hasFlag(d, release.VendorPrivileged):
		return deny(NoRoute, d.source, "It is a vendor app, and the permission lacks the vendorPrivileged flag.")
	case a.preinstalled().request(d.Name) != nil:
		return grant(ByPrivilege, d.source, "The permission is open to privileged apps, and this is one.")
	case p.rel.UpdateKeepsHeld && before != nil && before.granted:
		return grant(ByPrivilege, before.source, "The update keeps a privileged permission that the app already held.")
	}
	return deny(NoRoute, a.factory.source(), "An update gets only the privileged permissions that its system copy requests.")
}

func (p uidPass) byOEMEntry(a *app, d *definition) decision {
	if !p.hasFlag(d, release.OEM) || a.Partition != "oem" || a.preinstalled().request(d.Name) == nil {
		return decision{}
	}
	switch entry := p.config.OEM.Lookup(sysconfig.OEMList, a.Name, d.Name); {
	case entry == nil:
		p.fail(Failure{Cause: FailureOEMPermission, Package: a.Name, Permission: d.Name, Source: a.source(),
			Exception: fmt.Sprintf("%s%s%s requested by package %s must be explicitly declared granted or not", illegalState,
				p.rel.OEMExceptionPrefix, d.Name, a.Name),
			Hint: "Allow or deny it in an <oem-permissions> element in /oem/etc/permissions."})
		return deny(NoRoute, a.source(), "No <oem-permissions> entry allows or denies it.")
	case entry.Deny:
		return deny(DeniedByEntry, Source(entry.Place), "An <oem-permissions> entry denies it.")
	default:
		return grant(ByProtectionFlag, Source(entry.Place), "It has the oem flag, and an <oem-permissions> entry allows it.")
	}
}

// jobFlags are the flags that grant to a known package.
var jobFlags = []release.Protection{
	release.Installer, release.Verifier, release.Setup, release.TextClassifier, release.Wellbeing, release.Documenter,
	release.Configurator, release.IncidentReportApprover, release.AppPredictor, release.Companion, release.Recents,
}

func (p uidPass) byOtherFlags(a *app, d *definition) decision {
	switch {
	case p.hasFlag(d, release.Preinstalled) && a.System:
		return grant(ByPreinstalled, d.source, "The permission is open to preinstalled apps, and this is one.")
	case p.hasFlag(d, release.Pre23) && a.isLegacy():
		return grant(ByProtectionFlag, d.source, "It has the pre23 flag, and the app targets a level below 23.")
	case p.hasFlag(d, release.KnownSigner) && signing.Listed(a.Signature, d.KnownCerts):
		return grant(ByProtectionFlag, d.source, "It has the knownSigner flag, and its definition lists the app's certificate.")
	case p.hasFlag(d, release.Module) && a.Apex != "":
		return grant(ByProtectionFlag, d.source, "It has the module flag, and the app comes in an APEX.")
	}
	var unmet release.Protection
	for _, flag := range jobFlags {
		if !p.hasFlag(d, flag) {
			continue
		}
		if known, ok := p.knownAs(a, flag); ok {
			return grant(ByProtectionFlag, known.source, fmt.Sprintf("It has the %s flag, and the app is %s.", flag.FlagNames()[0], known.job))
		}
		unmet |= flag
	}
	if p.rel.ControllerGetsAll && p.isController(a) {
		return grant(ByProtectionFlag, a.source(), "This release grants the permission controller every signature permission that it requests.")
	}
	if unmet != 0 {
		return deny(NoRoute, d.source, "It is not the package that "+strings.Join(unmet.FlagNames(), " or ")+" stands for.")
	}
	return decision{}
}

// byEarlierGrant keeps what a shell command or a role has granted.
func (p uidPass) byEarlierGrant(_ *app, d *definition) decision {
	if before := p.before[d.Name]; before != nil && before.granted && p.hasFlag(d, release.Development|release.Role) {
		return before.decision
	}
	return decision{}
}
