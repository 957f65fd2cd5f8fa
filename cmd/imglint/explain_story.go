package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine"
)

// explanation is the answer of the explain command. docs/explain.md describes its JSON form.
type explanation struct {
	Verdict    engine.Verdict   `json:"verdict"`
	Package    *packageStory    `json:"package,omitempty"`
	Rejected   []rejectionStory `json:"rejected"`
	Permission *permissionStory `json:"permission,omitempty"`
	Grants     []grantStory     `json:"grants"`
	UID        *uidStory        `json:"uid,omitempty"`
	Failures   []step           `json:"failures"`
}

type step struct {
	Text string `json:"text"`
	Path string `json:"path,omitempty"`
	Line int    `json:"line,omitempty"`
}

func newStep(at engine.Source, format string, args ...any) step {
	return step{fmt.Sprintf(format, args...), at.Path, at.Line}
}

func stepsOf(steps []engine.Step) []step {
	converted := make([]step, len(steps))
	for i, s := range steps {
		converted[i] = step{s.Text, s.Source.Path, s.Source.Line}
	}
	return converted
}

type packageStory struct {
	Name       string `json:"name"`
	Path       string `json:"path"`
	UID        int    `json:"uid"`
	SharedUser string `json:"shared_user"`
	Steps      []step `json:"steps"`
}

type rejectionStory struct {
	Package string                `json:"package"`
	Path    string                `json:"path"`
	Cause   engine.RejectionCause `json:"cause"`
	Reason  string                `json:"reason"`
	Fix     string                `json:"fix"`
}

type permissionStory struct {
	Name  string                `json:"name"`
	Kind  engine.PermissionKind `json:"kind"`
	Steps []step                `json:"steps"`
}

type grantStory struct {
	Package    string       `json:"package"`
	Permission string       `json:"permission"`
	Granted    bool         `json:"granted"`
	Fixed      bool         `json:"fixed"`
	Basis      engine.Basis `json:"basis"`
	Steps      []step       `json:"steps"` // the deciding one is last
	Calls      []call       `json:"calls,omitempty"`
}

type call struct {
	Call   string            `json:"call"`
	Result engine.CallResult `json:"result"`
	Reason string            `json:"reason"`
}

type uidStory struct {
	UID      int        `json:"uid"`
	Packages []string   `json:"packages"`
	Checks   []uidCheck `json:"checks"`
}

type uidCheck struct {
	Permission string `json:"permission"`
	Granted    bool   `json:"granted"`
	Steps      []step `json:"steps"`
}

// notRequested is the basis for a permission that the package has nothing to do with.
const notRequested engine.Basis = "not-requested"

// addPackage tells of a package and one of its permissions, or all of them.
// It reports whether the firmware has such a package, if only a rejected one.
func (e *explanation) addPackage(d *engine.Device, name, permission string) bool {
	for _, r := range d.Rejected {
		if r.Package == name || r.Path == name {
			e.Rejected = append(e.Rejected, rejectionStory{r.Package, r.Path, r.Cause, r.Reason, r.Hint})
		}
	}
	p := d.Package(name)
	if p == nil {
		return len(e.Rejected) > 0
	}
	e.Package = &packageStory{p.Name, p.Path, p.UID, p.SharedUser, stepsOf(p.History)}
	if permission != "" {
		e.Grants = append(e.Grants, tellPair(d, p, permission))
		return true
	}
	for _, g := range p.Grants {
		if g.Requested {
			e.Grants = append(e.Grants, tellGrant(p, g))
		}
	}
	return true
}

func (e *explanation) addRequesters(d *engine.Device, permission string) {
	for _, p := range d.Packages {
		if g := p.Grant(permission); g != nil {
			e.Grants = append(e.Grants, tellGrant(p, *g))
		}
	}
}

func tellGrant(p *engine.Package, g engine.Grant) grantStory {
	return grantStory{
		Package: p.Name, Permission: g.Permission, Granted: g.Granted, Fixed: g.Fixed, Basis: g.Basis,
		Steps: append(stepsOf(g.Steps), newStep(g.Source, "%s", g.Reason)),
	}
}

// entryOutcomes words the default-permissions entries that grant nothing.
var entryOutcomes = map[engine.DefaultOutcome]string{
	engine.DefaultSkipped:      "Android passes over it",
	engine.DefaultNotRequested: "the app does not request the permission",
	engine.DefaultUndefined:    "the permission is undefined",
	engine.DefaultNotDangerous: "it is no runtime permission",
}

// tellPair is tellGrant with all else that bears on one package and one permission.
func tellPair(d *engine.Device, p *engine.Package, permission string) grantStory {
	manifest := engine.Source{Path: p.Path}
	g := engine.Grant{Permission: permission, Basis: notRequested, Source: manifest,
		Reason: "The app does not request it, or not on this release and device."}
	if own := p.Grant(permission); own != nil {
		g = *own
	}

	var lead []step
	if g.Requested && !g.Implicit {
		lead = append(lead, newStep(manifest, "Its manifest requests it."))
	}
	for _, entry := range d.DefaultPermissions {
		if why := entryOutcomes[entry.Outcome]; why != "" && entry.Package == p.Name && entry.Permission == permission {
			lead = append(lead, newStep(entry.Source, "A default-permissions entry has no effect: %s.", why))
		}
	}
	if check := d.CheckUID(p.UID, permission); check.Granted && !g.Granted {
		wider := check.Steps[len(check.Steps)-1]
		lead = append(lead, newStep(wider.Source, "Checks for it pass all the same. %s", wider.Text))
	}

	story := tellGrant(p, g)
	story.Steps = append(lead, story.Steps...)
	if outlook, ok := d.Outlook(p, permission); ok {
		story.Calls = []call{
			{"request", outlook.Request.Result, outlook.Request.Reason},
			{"grant", outlook.Grant.Result, outlook.Grant.Reason},
			{"revoke", outlook.Revoke.Result, outlook.Revoke.Reason},
		}
	}
	return story
}

func tellPermission(d *engine.Device, name string) *permissionStory {
	story := &permissionStory{Name: name, Kind: engine.Undefined, Steps: []step{{Text: "No package defines it."}}}
	if p := d.Permission(name); p != nil {
		level := strings.Join(append([]string{manifestSpelling(p.Kind)}, p.Flags...), "|")
		story.Kind, story.Steps = p.Kind, []step{newStep(p.Source, "The package %s defines it as %s.", p.Owner, level)}
		for _, lost := range p.Redefinitions {
			var at engine.Source
			if rival := d.Package(lost.Package); rival != nil {
				at.Path = rival.Path
			}
			story.Steps = append(story.Steps, newStep(at,
				"The package %s declares it too, as %s, to no effect.", lost.Package, manifestSpelling(lost.Kind)))
		}
		if len(p.GIDs) > 0 {
			story.Steps = append(story.Steps, newStep(engine.Source{}, "Its holders join the groups %v.", p.GIDs))
		}
	}
	for _, a := range d.Assignments {
		if a.Permission == name {
			story.Steps = append(story.Steps, newStep(a.Source, "An <assign-permission> element names it for UID %d.", a.UID))
		}
	}
	return story
}

func manifestSpelling(kind engine.PermissionKind) string {
	if kind == engine.Runtime {
		return "dangerous"
	}
	return string(kind)
}

// tellUID checks one permission, or else each that the UID's packages request or that is assigned to it.
func tellUID(d *engine.Device, uid int, permission string) *uidStory {
	story := &uidStory{UID: uid, Packages: []string{}, Checks: []uidCheck{}}
	var permissions []string
	for _, p := range d.Packages {
		if p.UID != uid {
			continue
		}
		story.Packages = append(story.Packages, p.Name)
		for _, g := range p.Grants {
			permissions = append(permissions, g.Permission)
		}
	}
	for _, a := range d.Assignments {
		if a.UID == uid {
			permissions = append(permissions, a.Permission)
		}
	}
	if permission != "" {
		permissions = []string{permission}
	}
	slices.Sort(permissions)
	for _, name := range slices.Compact(permissions) {
		check := d.CheckUID(uid, name)
		story.Checks = append(story.Checks, uidCheck{name, check.Granted, stepsOf(check.Steps)})
	}
	return story
}
