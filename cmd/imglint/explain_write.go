package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/printable"
)

// page is text for a terminal. Whatever goes into it is escaped.
type page struct{ bytes.Buffer }

func (p *page) line(depth int, format string, args ...any) {
	p.WriteString(strings.Repeat("  ", depth) + printable.Line(fmt.Sprintf(format, args...)) + "\n")
}

func (p *page) heading(format string, args ...any) {
	if p.Len() > 0 {
		p.WriteByte('\n')
	}
	p.line(0, format, args...)
}

func (p *page) steps(depth int, steps ...step) {
	for _, s := range steps {
		p.line(depth, "- %s", s.Text)
		if s.Path != "" {
			p.line(depth+2, "%s", engine.Source{Path: s.Path, Line: s.Line})
		}
	}
}

// item adds an entry of a list, with only its deciding step.
func (p *page) item(subject, outcome string, steps []step) {
	p.line(1, "%s: %s", subject, outcome)
	p.steps(2, steps[len(steps)-1])
}

func (e *explanation) writeText(w io.Writer) error {
	var p page
	if e.Package != nil {
		p.heading("Package %s: installed as UID %d", e.Package.Name, e.Package.UID)
		p.steps(1, e.Package.Steps...)
	}
	for _, r := range e.Rejected {
		p.heading("Package %s: rejected (%s)", cmp.Or(r.Package, r.Path), r.Cause)
		p.steps(1, step{Text: r.Reason, Path: r.Path})
		if r.Fix != "" {
			p.line(1, "Fix: %s", r.Fix)
		}
	}
	if e.Permission != nil {
		p.heading("Permission %s: %s", e.Permission.Name, e.Permission.Kind)
		p.steps(1, e.Permission.Steps...)
	}
	e.writeGrants(&p)
	if e.UID != nil {
		e.writeUID(&p)
	}
	if e.Verdict == engine.Fails {
		p.heading("The firmware does not boot; 'imglint check' gives every cause.")
		p.steps(1, e.Failures...)
	}
	_, err := p.WriteTo(w)
	return err
}

func (e *explanation) writeGrants(p *page) {
	switch {
	case e.Package != nil && e.Permission != nil:
		g := e.Grants[0]
		p.heading("%s for %s: %s", g.Permission, g.Package, g.outcome())
		p.steps(1, g.Steps...)
		if len(g.Calls) > 0 {
			p.heading("At run time")
		}
		for _, c := range g.Calls {
			p.line(1, "%s: %s. %s", c.Call, c.Result, c.Reason)
		}
	case e.Package != nil:
		p.heading("Requests: %d", len(e.Grants))
		for _, g := range e.Grants {
			p.item(g.Permission, g.outcome(), g.Steps)
		}
	case e.UID == nil && len(e.Rejected) == 0:
		p.heading("Packages that request or hold it: %d", len(e.Grants))
		for _, g := range e.Grants {
			p.item(g.Package, g.outcome(), g.Steps)
		}
	}
}

func (e *explanation) writeUID(p *page) {
	p.heading("UID %d: %s", e.UID.UID, cmp.Or(strings.Join(e.UID.Packages, ", "), "no package"))
	for _, check := range e.UID.Checks {
		if e.Permission == nil {
			p.item(check.Permission, grantedOrDenied(check.Granted), check.Steps)
			continue
		}
		p.heading("%s for UID %d: %s", check.Permission, e.UID.UID, grantedOrDenied(check.Granted))
		p.steps(1, check.Steps...)
	}
}

func (g grantStory) outcome() string {
	switch {
	case g.Basis == engine.Undecided:
		return "undecided"
	case g.Fixed:
		return grantedOrDenied(g.Granted) + " and fixed"
	}
	return grantedOrDenied(g.Granted)
}

func grantedOrDenied(granted bool) string {
	if granted {
		return "granted"
	}
	return "denied"
}
