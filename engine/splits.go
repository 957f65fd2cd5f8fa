package engine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine/internal/settings"
	"github.com/imglint/imglint/engine/internal/sysconfig"
)

// sourcesOf returns the splits that lead to a permission.
func (b *boot) sourcesOf(permission string) []sysconfig.Split {
	var sources []sysconfig.Split
	for _, split := range b.config.Splits {
		if slices.Contains(split.Into, permission) {
			sources = append(sources, split)
		}
	}
	return sources
}

// inheritSplits gives each newly implied runtime permission the state of those that it was split from.
func (p uidPass) inheritSplits(a *app) {
	for _, r := range a.requests {
		d := p.definitions[r.name]
		switch {
		case r.implied == nil:
		case d == nil && p.rel.PassPerUID:
			p.failForLack(Failure{Cause: FailureSplitPermission, Permission: r.name, Source: r.implied.Source,
				Exception: illegalState + "Unknown implicit permission " + r.name + " in split permissions",
				Hint:      "Add the package that defines it, or remove it from <split-permission>."})
		case d != nil && d.isRuntime() && p.before[r.name] == nil && !r.compat:
			p.inherit(a, r)
		}
	}
}

func (p uidPass) inherit(a *app, r *request) {
	s := p.uid.standings[r.name]
	if !strings.HasSuffix(r.name, ".ACTIVITY_RECOGNITION") && !strings.Contains(r.name, ".READ_MEDIA_") {
		s.flags |= settings.RevokeWhenRequested
	}
	hasState := false
	for _, split := range p.sourcesOf(r.name) {
		source := p.uid.standings[split.From]
		if source == nil || p.definitions[split.From] == nil {
			continue
		}
		hasState = true
		if source.granted && !s.granted {
			a.decide(r.name, grant(BySplit, Source(split.Place), "It was split from "+split.From+", which the app holds."), s.flags|source.flags)
		}
	}
	if p.rel.ChecksSplitSources && !p.rel.PassPerUID && !hasState {
		p.checkSources(r.name, "Unknown source permission in split permission: %s")
	}
}

// checkSources fails as Android does when it looks for an install-time source and meets an undefined one first.
func (p uidPass) checkSources(permission, format string) {
	sources := p.sourcesOf(permission)
	if !p.rel.PassPerUID {
		slices.SortStableFunc(sources, func(x, y sysconfig.Split) int { return byJavaHash(x.From, y.From) })
	}
	for _, split := range sources {
		d := p.definitions[split.From]
		if d == nil {
			p.failForLack(Failure{Cause: FailureSplitPermission, Permission: split.From, Source: Source(split.Place),
				Exception: illegalState + fmt.Sprintf(format, split.From),
				Hint:      "Add the package that defines it, or remove the <split-permission> element."})
		}
		if d == nil || !d.isRuntime() {
			return
		}
	}
}
