package facts

import "github.com/imglint/imglint/engine"

var grantTable = &Table{
	Name:    "grants",
	Doc:     "Each permission that a package requests, granted or not, and each that it holds through its shared user.",
	Zero:    &grantRow{},
	Columns: "pkg.name, grant.permission, grant.granted, grant.basis",
	build:   grantRows,
}

// Grant describes a package's standing with a permission.
type Grant struct {
	Permission string   `expr:"permission" doc:"The permission's name."`
	Kind       string   `expr:"kind" doc:"The base of its protection level." values:"normal runtime signature internal undefined"`
	Granted    bool     `expr:"granted" doc:"The package holds it once the boot has finished."`
	Requested  bool     `expr:"requested" doc:"The package itself requests it, not just its shared user."`
	Implicit   bool     `expr:"implicit" doc:"Android added the request; the manifest does not have it."`
	Basis      string   `expr:"basis" doc:"The step that decided." values:"normal signer platform-key privileged preinstalled protection-flag legacy-target shared-user default-grant role saved-state split undefined no-route not-allowlisted deny-entry user-decides undecided"`
	Reason     string   `expr:"reason" doc:"That step as a sentence."`
	Source     string   `expr:"source" doc:"The file that decided, if there is one."`
	Fixed      bool     `expr:"fixed" doc:"It is a runtime grant that the user cannot change."`
	Allowlist  string   `expr:"allowlist" doc:"The privileged-permission allowlist's answer, enforced or not; empty if the request does not face it." values:"allowed denied missing exempt"`
	Entries    []*Entry `expr:"entries" doc:"The entries for this package and permission in every allowlist."`
}

type grantRow struct {
	Grant      Grant       `expr:"grant"`
	Package    *Package    `expr:"pkg"`
	Permission *Permission `expr:"permission"`
	Firmware   *Firmware   `expr:"firmware"`
}

func (r *grantRow) Subject() Subject {
	return r.Package.subject(r.Grant.Permission)
}

func grantRows(s *Set) []Row {
	entries := s.entriesByPackage()
	total := 0
	for _, p := range s.device.Packages {
		total += len(p.Grants)
	}
	rows := make([]Row, 0, total)
	for p, pkg := range s.eachPackage {
		own := entries[p.Name]
		rows = append(rows, rowsOf(p.Grants, func(g *engine.Grant) grantRow {
			return grantRow{newGrant(g, own[g.Permission]), pkg, s.permission(g.Permission), s.firmware}
		})...)
	}
	return rows
}

func newGrant(g *engine.Grant, entries []*Entry) Grant {
	return Grant{
		Permission: g.Permission,
		Kind:       string(g.Kind),
		Granted:    g.Granted,
		Requested:  g.Requested,
		Implicit:   g.Implicit,
		Basis:      string(g.Basis),
		Reason:     g.Reason,
		Source:     g.Source.Path,
		Fixed:      g.Fixed,
		Allowlist:  string(g.Allowlist),
		Entries:    entries,
	}
}
