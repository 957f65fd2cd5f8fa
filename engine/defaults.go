package engine

import (
	"maps"
	"slices"

	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/preferred"
	"github.com/imglint/imglint/engine/internal/pregrant"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/roles"
	"github.com/imglint/imglint/internal/plural"
)

// grantDefaults makes the default runtime grants, and those of roles.
func (b *boot) grantDefaults() {
	sys := b.view()
	b.pregrant(sys)
	b.grantRoles(sys)
	b.reportFaults(sys, FailureDefaultPermission)
}

func (b *boot) pregrant(sys *installed.System) {
	due := !b.saved.exists || b.saved.GrantsFingerprint != b.stateFingerprint()
	before := maps.Clone(sys.States)
	for _, e := range pregrant.Run(sys, b.knownHandlers(sys)) {
		if !due && e.Outcome == pregrant.Granted {
			e.Outcome = pregrant.Skipped
		}
		mayBeDefined := e.Outcome == pregrant.Undefined && len(b.missing) > 0
		b.device.DefaultPermissions = append(b.device.DefaultPermissions, DefaultPermission{
			Package: e.Package, Permission: e.Permission, Fixed: e.Fixed, Outcome: DefaultOutcome(e.Outcome),
			Fatal: e.Fatal && due && !mayBeDefined, Source: Source(e.Place),
		})
	}
	if !due {
		// The run has only served to check the files.
		sys.Ledger, sys.Fatal = installed.Ledger{States: before}, nil
		b.log("Made no default grants, as those for this build are in the saved state.")
		return
	}
	b.log("Granted %s by default.", plural.Count(b.adopt(sys, ByDefaultGrant), "runtime permission"))
}

func (b *boot) knownHandlers(sys *installed.System) pregrant.Known {
	first := func(flag release.Protection) string {
		if len(b.known[flag]) == 0 {
			return ""
		}
		return b.known[flag][0].name
	}
	known := pregrant.Known{
		Installer: b.packageWithJob(jobInstaller), Controller: b.packageWithJob(jobController),
		Verifier: first(release.Verifier), SetupWizard: first(release.Setup),
	}
	for _, k := range b.known[release.TextClassifier] {
		known.TextClassifiers = append(known.TextClassifiers, k.name)
	}
	if browser, _ := preferred.FactoryBrowser(sys); browser != nil {
		known.Browser = browser.Name
	} else if holders := b.saved.Roles[roles.Browser]; len(holders) > 0 {
		known.Browser = holders[0]
	}
	for _, p := range b.device.Preferred {
		known.Preferences = append(known.Preferences, installed.Preference{
			Package: p.Package, Class: p.Class, Filter: p.Filter, Candidates: p.Candidates, Place: installed.Place(p.Source),
		})
	}
	return known
}

// packageWithJob returns the name of the installer or of the permission controller, if there is one.
func (b *boot) packageWithJob(job string) string {
	for _, k := range b.known[release.Installer] {
		if k.job == job {
			return k.name
		}
	}
	return ""
}

// adopt moves the ledger's decisions into the requests that they are about,
// and returns how many permissions the UIDs gain.
func (b *boot) adopt(sys *installed.System, basis Basis) (gained int) {
	for _, d := range sys.Decisions {
		a, step := b.byName[d.Package.Name], Step{d.Reason, Source(d.Place)}
		r, state := a.request(d.Permission), sys.State(d.Package, d.Permission)
		switch d.Effect {
		case installed.Grants:
			if !a.uid.holds(r.name) {
				gained++
			}
			a.decide(r.name, grant(basis, step.Source, step.Text).after(r.decision), state.Flags)
		case installed.Revokes:
			gained--
			left := NoRoute
			if b.definitions[r.name].isRuntime() {
				left = NotYetAsked
			}
			a.decide(r.name, deny(left, step.Source, step.Text).after(r.decision), state.Flags)
		case installed.MayGrant:
			a.uid.doubt(a, r.name, step)
		case installed.Remarks:
			r.note(step)
			a.uid.standings[r.name].flags = state.Flags
		}
	}
	sys.Decisions = nil
	return gained
}

// after makes an earlier decision one of d's steps, unless that only left the matter open.
func (d decision) after(earlier decision) decision {
	d.steps = slices.Clone(earlier.steps)
	if earlier.basis != NotYetAsked && earlier.basis != Undecided {
		d.steps = append(d.steps, Step{earlier.reason, earlier.source})
	}
	return d
}

func (r *request) note(step Step) {
	if step.Text != r.reason && !slices.Contains(r.steps, step) {
		r.steps = append(slices.Clone(r.steps), step)
	}
}

// doubt leaves a permission open for each member that requests it, because one of them could get it.
func (u *uid) doubt(candidate *app, permission string, step Step) {
	if u.holds(permission) {
		return
	}
	for _, a := range u.members {
		r, own := a.request(permission), step
		if a != candidate {
			own.Text = "It shares its UID with " + candidate.Name + ", which may get it."
		}
		switch {
		case r == nil:
		case r.basis == NotYetAsked || r.basis == NoRoute || r.basis == BySavedState:
			r.decision = deny(Undecided, own.Source, own.Text).after(r.decision)
		case a == candidate:
			r.note(own)
		}
	}
}

// reportFaults reports the files that had no effect, and the exceptions.
func (b *boot) reportFaults(sys *installed.System, cause FailureCause) {
	for _, p := range sys.Problems {
		b.problem(FileProblemCause(p.Cause), Source(p.Place), p.Message)
	}
	for _, fatal := range sys.Fatal {
		f := Failure{Cause: cause, Exception: fatal.Exception, Hint: fatal.Hint, Package: fatal.Package, Permission: fatal.Permission,
			Source: Source(fatal.Place)}
		if f.Permission != "" && b.definitions[f.Permission] == nil {
			b.failForLack(f)
		} else {
			b.fail(f)
		}
	}
}
