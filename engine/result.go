package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/imglint/imglint/internal/inventory"
)

// finish turns the package manager's state into the device's plain data.
func (b *boot) finish() {
	d := b.device
	for _, u := range b.usedUIDs() {
		held, gids := b.holdings(u)
		grants := b.grantsOfMembers(u, held)
		for i, a := range u.members {
			a.Grants, a.GIDs, a.PlatformSigned = grants[i], gids, b.isPlatformSigned(a)
			if a.System {
				a.AllowlistName, a.AllowlistFolder = b.allowlistName(a), b.allowlistFolder(a)
			}
			d.Packages = append(d.Packages, a.Package)
		}
	}
	slices.SortFunc(d.Packages, func(x, y *Package) int { return strings.Compare(x.Name, y.Name) })
	slices.SortStableFunc(d.Rejected, func(x, y Rejection) int { return strings.Compare(x.Path, y.Path) })
	slices.SortStableFunc(d.FileProblems, func(x, y FileProblem) int {
		return cmp.Or(strings.Compare(x.Source.Path, y.Source.Path), cmp.Compare(x.Source.Line, y.Source.Line))
	})
	d.Libraries = slices.SortedFunc(maps.Values(b.libraries), func(x, y Library) int {
		return cmp.Or(strings.Compare(x.Name, y.Name), cmp.Compare(x.Version, y.Version))
	})
	for _, name := range slices.Sorted(maps.Keys(b.definitions)) {
		d.Permissions = append(d.Permissions, b.describePermission(b.definitions[name]))
	}
	for _, e := range b.config.Privileged.Entries {
		d.Allowlist = append(d.Allowlist, AllowlistEntry{
			Package: e.Package, Permission: e.Permission, Deny: e.Deny, List: e.List, Source: Source(e.Place),
			Used: b.usedEntries[entryKey{e.List, e.Package, e.Permission}],
		})
	}
	d.Verdict = d.verdict()
	if d.Previous != nil {
		d.Changes = changesBetween(d.Previous, d)
	}
	b.keepState()
	if !b.wiped {
		*inventory.Of(&d.auditFacts) = takeInventory(b.root, d)
	}
	b.log("Writes the state of %d packages.", len(d.Packages))
}

func (b *boot) describePermission(d *definition) *Permission {
	p := &Permission{
		Name: d.Name, Owner: d.owner, Kind: kindOf(d.level), Flags: d.level.FlagNames(), ProtectionLevel: uint32(d.level),
		GIDs: b.config.Permissions[d.Name].GIDs, Source: d.source, Redefinitions: d.redefinitions,
	}
	if b.groups[d.Group] != nil && !(b.rel.GroupsNeedTarget && d.declarer != nil && d.declarer.isLegacy()) {
		p.Group = d.Group
	}
	return p
}

// holdings returns the permissions that a UID holds, and its supplementary groups.
func (b *boot) holdings(u *uid) (permissions []string, gids []int) {
	gids = slices.Clone(b.config.GlobalGIDs)
	for name, s := range u.standings {
		if s.granted {
			permissions, gids = append(permissions, name), append(gids, b.config.Permissions[name].GIDs...)
		}
	}
	slices.Sort(permissions) // which makes each member's sort a quick one
	slices.Sort(gids)
	return permissions, slices.Compact(gids)
}

// grantsOfMembers uses every core for a shared user: each member lists all that any of them holds.
func (b *boot) grantsOfMembers(u *uid, held []string) [][]Grant {
	if len(u.members) == 1 {
		return [][]Grant{b.grantsOf(u.members[0], held)}
	}
	return surveyEach(u.members, func(a *app) []Grant { return b.grantsOf(a, held) })
}

func (b *boot) grantsOf(a *app, heldByUID []string) []Grant {
	names := slices.AppendSeq(slices.Clone(heldByUID), maps.Keys(a.requestByName))
	slices.Sort(names)
	names = slices.Compact(names)
	grants := make([]Grant, len(names))
	for i, name := range names {
		grants[i] = b.describeGrant(a, name)
	}
	return grants
}

func (b *boot) describeGrant(a *app, permission string) Grant {
	s, r := a.uid.standings[permission], a.request(permission)
	g := Grant{Permission: permission, Kind: Undefined, Granted: s.granted, Requested: r != nil, Fixed: s.flags&fixedFlags != 0}
	if d := b.definitions[permission]; d != nil {
		g.Kind = kindOf(d.level)
	}
	if r != nil {
		g.Implicit, g.Allowlist, g.SignatureAllowlist = r.implied != nil, r.allowlist, r.signatureAllowlist
		if r.implied != nil {
			g.Steps = []Step{*r.implied}
		}
	}
	final := s.decision
	switch {
	case r != nil && r.granted == s.granted:
		final = r.decision
	case s.by != nil && s.by.Name != a.Name:
		final = s.forOtherMember()
		if r != nil {
			g.Steps = append(append(g.Steps, r.steps...), Step{r.reason, r.source})
		}
	}
	g.Basis, g.Reason, g.Source, g.Steps = final.basis, final.reason, final.source, append(g.Steps, final.steps...)
	return g
}

// forOtherMember words a standing for the members that did not decide it.
func (s *standing) forOtherMember() decision {
	s.wordShared.Do(func() {
		format := "It shares its UID with %s, which holds it."
		if !s.granted {
			format = "It shares its UID with %s, which is judged last and refused, and that takes it from the whole UID."
		}
		s.shared = fmt.Sprintf(format, s.by.Name)
	})
	return decision{granted: s.granted, basis: BySharedUser, reason: s.shared, source: s.source}
}
