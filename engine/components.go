package engine

import (
	"cmp"
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/intent"
)

// registerComponents applies the defaults and overrides, and hands out provider authorities.
func (b *boot) registerComponents(a *app) {
	a.Components = make([]Component, len(a.components))
	for i, declared := range a.components {
		c := Component{Kind: declared.Kind, Name: declared.Name, Enabled: b.isEnabled(a, declared), Filters: effectiveFilters(declared)}
		c.Exported = valueOr(declared.Exported, len(c.Filters) > 0)
		inherited := a.application().Permission
		if c.Kind == apk.ActivityAlias {
			inherited = ""
		}
		c.Permission = valueOr(declared.Permission, inherited)
		if c.Kind == apk.Provider {
			const firstPrivateTarget = 17
			c.Exported = valueOr(declared.Exported, a.TargetSDK < firstPrivateTarget)
			c.ReadPermission, c.WritePermission = valueOr(declared.ReadPermission, c.Permission), valueOr(declared.WritePermission, c.Permission)
			b.claimAuthorities(a, &c, declared.Authorities)
		}
		a.Components[i] = c
	}
}

func valueOr[T any](value *T, fallback T) T {
	if value == nil {
		return fallback
	}
	return *value
}

// effectiveFilters leaves out the filters without an action, which the parser drops.
func effectiveFilters(c apk.Component) []apk.IntentFilter {
	isEmpty := func(f apk.IntentFilter) bool { return len(f.Actions) == 0 }
	if c.Kind == apk.Service || c.Kind == apk.Provider || !slices.ContainsFunc(c.Filters, isEmpty) {
		return c.Filters
	}
	return slices.DeleteFunc(slices.Clone(c.Filters), isEmpty)
}

// isEnabled lets the user's choice beat the system configuration, and that the manifest.
func (b *boot) isEnabled(a *app, c apk.Component) bool {
	appEnabled, enabled := a.application().Enabled, c.Enabled
	if override, ok := b.config.Components[[2]string{a.Name, c.Name}]; ok && a.System {
		enabled = override
	}
	if record := b.saved.packages[a.Name]; record != nil {
		appEnabled = (appEnabled || record.Enabled) && !record.Disabled && !record.Uninstalled
		enabled = slices.Contains(record.EnabledComponents, c.Name) || enabled && !slices.Contains(record.DisabledComponents, c.Name)
	}
	return appEnabled && enabled
}

func (b *boot) claimAuthorities(a *app, c *Component, authorities []string) {
	for _, authority := range authorities {
		owner := b.authorities[authority]
		if owner == nil {
			b.authorities[authority] = a
			c.Authorities = append(c.Authorities, authority)
		} else if owner != a {
			if c.LostAuthorities == nil {
				c.LostAuthorities = map[string]string{}
			}
			c.LostAuthorities[authority] = owner.Name
		}
	}
}

// A match is a component that accepts an intent.
type match struct {
	*app
	component *Component
	priority  int
}

// String names the component as Android's messages do.
func (m match) String() string { return m.Name + "/" + m.component.Name }

// query returns the enabled components of system apps that accept an intent,
// highest priority first. Asking for activities finds aliases too.
func (b *boot) query(kind apk.ComponentKind, in intent.Intent) []match {
	return slices.DeleteFunc(b.queryAll(kind, in), func(m match) bool { return m.disabled || !m.component.Enabled })
}

// queryAll is query with the disabled components.
func (b *boot) queryAll(kind apk.ComponentKind, in intent.Intent) []match {
	var matches []match
	for _, a := range b.apps {
		for i := range a.Components {
			c := &a.Components[i]
			if !a.System || c.Kind != kind && (kind != apk.Activity || c.Kind != apk.ActivityAlias) {
				continue
			}
			if j := slices.IndexFunc(c.Filters, func(f apk.IntentFilter) bool { return in.Matches(&f) }); j >= 0 {
				matches = append(matches, match{a, c, b.priority(a, kind, &c.Filters[j])})
			}
		}
	}
	slices.SortStableFunc(matches, func(x, y match) int { return cmp.Compare(y.priority, x.priority) })
	return matches
}

// protectedActions are those for which not even a privileged app may push itself forward.
var protectedActions = []string{
	"android.intent.action.SEND", "android.intent.action.SENDTO", "android.intent.action.SEND_MULTIPLE", "android.intent.action.VIEW",
}

func (b *boot) priority(a *app, kind apk.ComponentKind, f *apk.IntentFilter) int {
	isProtected := func(action string) bool { return slices.Contains(protectedActions, action) }
	if kind == apk.Activity && b.rel.CapsFilterPriority && (!a.Privileged || slices.ContainsFunc(f.Actions, isProtected)) {
		return min(f.Priority, 0)
	}
	return f.Priority
}

// winner returns the match that an intent starts without the chooser.
func winner(matches []match) (match, bool) {
	if len(matches) == 0 || len(matches) > 1 && matches[0].priority == matches[1].priority {
		return match{}, false
	}
	return matches[0], true
}
