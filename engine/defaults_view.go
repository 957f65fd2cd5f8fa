package engine

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/installed"
)

// view describes the device to the steps that follow the permission pass.
func (b *boot) view() *installed.System {
	sys := &installed.System{
		Level: b.rel.Level, Root: b.root, Splits: b.config.Splits, Features: b.config.Features, FeatureFlags: b.flags,
		LowRAM: b.props.Get("ro.config.low_ram") == "true", MapOrder: byJavaHash,
		Permissions: make(map[string]installed.Permission, len(b.definitions)),
		Ledger:      installed.Ledger{States: map[installed.Key]installed.State{}},
		Resource: func(typ, name string) (apk.Value, installed.Place) {
			value, at := b.resource(typ, name)
			return value, installed.Place(at)
		},
	}
	for name, d := range b.definitions {
		p := installed.Permission{Defined: true, Protection: d.level}
		if d.owner == platformPackage && d.isRuntime() && b.rel.HasRestricted {
			p.Restricted, p.Background = d.Flags&(flagHardRestricted|flagSoftRestricted) != 0, d.Background
		}
		sys.Permissions[name] = p
	}
	for _, u := range b.usedUIDs() {
		for name, s := range u.standings {
			sys.States[installed.Key{UID: u.id, Permission: name}] = installed.State{Granted: s.granted, Flags: s.flags}
		}
	}
	for _, a := range b.apps {
		sys.Packages = append(sys.Packages, b.viewPackage(a))
	}
	slices.SortFunc(sys.Packages, func(x, y *installed.Package) int { return strings.Compare(x.Name, y.Name) })
	return sys
}

func (b *boot) viewPackage(a *app) *installed.Package {
	p := &installed.Package{
		Name: a.Name, Path: a.Path, UID: a.UID, TargetSDK: a.TargetSDK, Signature: a.Signature,
		System: a.System, Privileged: a.Privileged, PlatformSigned: b.isPlatformSigned(a), Persistent: a.isPersistent(b.hasFeature),
		Disabled:  a.disabled || !b.isEnabled(a, apk.Component{Enabled: true}),
		IsLibrary: slices.ContainsFunc(a.application().Libraries, func(l apk.Library) bool { return l.Kind != apk.DynamicLibrary }),
		Requests:  requestNames(a),
	}
	if f := a.factory; f != nil {
		p.Factory = &installed.Package{Persistent: f.isPersistent(b.hasFeature), Requests: requestNames(f)}
	}
	var reachable []int
	for i := range a.Components {
		if c := &a.Components[i]; len(c.Filters)+len(c.Authorities)+len(a.components[i].Preferred) > 0 {
			reachable = append(reachable, i)
		}
	}
	p.Components = make([]installed.Component, 0, len(reachable))
	for _, i := range reachable {
		c, declared := a.Components[i], &a.components[i]
		if c.Kind == apk.ActivityAlias {
			c.Kind = apk.Activity
		}
		p.Components = append(p.Components, installed.Component{
			Kind: c.Kind, Name: c.Name, Enabled: c.Enabled, Exported: c.Exported, Permission: c.Permission,
			Authorities: c.Authorities, Filters: b.rankedFilters(a, c), Preferred: declared.Preferred, MetaData: declared.MetaData,
		})
	}
	return p
}

func requestNames(a *app) []string {
	names := make([]string, len(a.requests))
	for i, r := range a.requests {
		names[i] = r.name
	}
	return names
}

// rankedFilters returns a component's filters with the priorities that Android allows them.
func (b *boot) rankedFilters(a *app, c Component) []apk.IntentFilter {
	if !slices.ContainsFunc(c.Filters, func(f apk.IntentFilter) bool { return f.Priority > 0 }) {
		return c.Filters
	}
	filters := slices.Clone(c.Filters)
	for i := range filters {
		filters[i].Priority = b.priority(a, c.Kind, &filters[i])
	}
	return filters
}
