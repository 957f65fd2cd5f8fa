package engine

import (
	"slices"
	"sync"

	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/settings"
	"github.com/imglint/imglint/internal/plural"
)

// A decision is the answer to a request, with its reasons.
type decision struct {
	granted bool
	basis   Basis
	reason  string
	source  Source
	steps   []Step
}

func grant(basis Basis, at Source, reason string) decision {
	return decision{granted: true, basis: basis, reason: reason, source: at}
}

func deny(basis Basis, at Source, reason string) decision {
	return decision{basis: basis, reason: reason, source: at}
}

// A standing is a UID's state with one permission.
type standing struct {
	decision
	by      *app // the member whose request decided; nil if it comes from the saved state
	runtime bool // it was decided as a runtime permission
	flags   settings.Flags

	shared     string // the reason as other members get it, kept to spare a copy for each
	wordShared sync.Once
}

func (u *uid) holds(permission string) bool {
	s := u.standings[permission]
	return s != nil && s.granted
}

// decide changes the outcome of a request that the pass has seen, for the app and so for its UID.
func (a *app) decide(permission string, d decision, flags settings.Flags) {
	a.request(permission).decision = d
	s := a.uid.standings[permission]
	s.decision, s.by, s.flags = d, a, flags
}

func (b *boot) passPermissions() {
	b.reviewRequired = b.findReviewRequired()
	requests, granted := 0, 0
	for _, u := range b.usedUIDs() {
		b.pass(u, b.saved.regrants)
		for _, a := range u.members {
			for _, r := range a.requests {
				requests++
				if u.holds(r.name) {
					granted++
				}
			}
		}
	}
	b.log("Granted %d of %s.", granted, plural.Count(requests, "request"))
}

// A uidPass decides all the requests of one UID.
type uidPass struct {
	*boot
	uid    *uid
	before map[string]*standing
	// afresh is Android's "replace": what is no longer requested goes, and what is newly requested may be granted.
	afresh bool
}

func (b *boot) pass(u *uid, afresh bool) {
	p := uidPass{b, u, u.standings, afresh}
	u.standings = make(map[string]*standing, len(p.before))

	// Android goes through its map of packages, and for most releases the last requester has the last word.
	members := slices.Clone(u.members)
	slices.SortStableFunc(members, func(x, y *app) int { return byJavaHash(x.Name, y.Name) })
	var names []string
	requesters := map[string][]*app{}
	for _, a := range members {
		for _, r := range a.requests {
			if requesters[r.name] == nil {
				names = append(names, r.name)
			}
			requesters[r.name] = append(requesters[r.name], a)
		}
	}
	for _, name := range names {
		u.standings[name] = p.evaluate(name, requesters[name])
	}
	if b.rel.ConfiguresSplits {
		for _, a := range members {
			p.inheritSplits(a)
		}
	}
	if !afresh && !b.rel.PassPerUID {
		p.keepUnrequested()
	}
}

func (p uidPass) evaluate(name string, requesters []*app) *standing {
	d := p.definitions[name]
	switch {
	case d == nil:
		return judgeEach(name, requesters, func(*app) decision {
			return deny(NoDefinition, Source{}, "No package defines it.")
		})
	case d.level.Has(release.RuntimeOnly) && !slices.ContainsFunc(requesters, func(a *app) bool { return !a.isLegacy() }):
		return judgeEach(name, requesters, func(*app) decision {
			return deny(NoRoute, d.source, "It is withheld from apps that target a level below 23.")
		})
	case d.level.Base() == release.Normal:
		return judgeEach(name, requesters, func(a *app) decision { return p.judgeNormal(a, d) })
	case d.isRuntime():
		return p.evaluateRuntime(d, requesters)
	}
	return p.evaluateProtected(d, requesters)
}

// judgeEach records each requester's own decision. The first grant, or else the last denial, stands for the UID.
func judgeEach(name string, requesters []*app, judge func(*app) decision) *standing {
	s := &standing{}
	for _, a := range requesters {
		r := a.request(name)
		r.decision = judge(a)
		if !s.granted {
			s.decision, s.by = r.decision, a
		}
	}
	return s
}

func (p uidPass) judgeNormal(a *app, d *definition) decision {
	before := p.before[d.Name]
	// An installed app gets at boot nothing that it did not get when it was installed.
	isNew := before == nil && p.uid.restored && !p.rel.PassPerUID || before != nil && !before.granted
	if isNew && !p.afresh && !a.System && !a.request(d.Name).compat {
		return deny(BySavedState, d.source, "It is a normal permission, but the app did not get it when it was installed, and gets nothing new until it is updated.")
	}
	return grant(ByNormalLevel, d.source, "It is a normal permission, which every app gets by asking.")
}

// keepUnrequested carries over the grants that no member asks for any more.
func (p uidPass) keepUnrequested() {
	for name, s := range p.before {
		if p.uid.standings[name] == nil && s.granted && p.definitions[name] != nil {
			p.uid.standings[name] = &standing{runtime: s.runtime, flags: s.flags, decision: grant(BySavedState, s.source,
				"It is no longer requested, but Android takes a saved grant back only when it grants afresh.")}
		}
	}
}
