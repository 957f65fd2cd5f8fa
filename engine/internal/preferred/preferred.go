// Package preferred applies the default preferred apps of a first boot, as
// Settings.applyDefaultPreferredAppsLPw does, and finds the factory's browser.
package preferred

import (
	"reflect"
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/intent"
)

// The differences between releases.
var (
	hasFactoryBrowser   = installed.Span{To: 28} // later the browser is a role
	readsEveryPartition = installed.Span{From: 30}
	numbersMustParse    = installed.Span{To: 30}
	laterEntryReplaces  = installed.Span{From: 31}
	keepsLoneCandidate  = installed.Span{From: 33}
	actionsAreASet      = installed.Span{From: 34}
)

// A wish names the activity that should answer the intents of a filter.
type wish struct {
	pkg, class string
	filter     apk.IntentFilter
	at         installed.Place
}

// Defaults returns the preferences that take effect, in reading order.
// The partitions are those that the release scans for apps, system first.
func Defaults(sys *installed.System, partitions []string) []installed.Preference {
	var preferences []installed.Preference
	for _, w := range slices.Concat(manifestWishes(sys), fileWishes(sys, partitions)) {
		for _, q := range queries(w.filter) {
			preference, ok := w.apply(sys, q)
			if !ok {
				continue
			}
			if sys.In(laterEntryReplaces) {
				preferences = slices.DeleteFunc(preferences, func(earlier installed.Preference) bool {
					return !earlier.Filter.NarrowsPath && reflect.DeepEqual(earlier.Filter, preference.Filter)
				})
			}
			preferences = append(preferences, preference)
		}
	}
	return preferences
}

func manifestWishes(sys *installed.System) []wish {
	var wishes []wish
	for _, p := range sys.Packages {
		for _, c := range p.Components {
			for _, filter := range c.Preferred {
				if p.System && len(filter.Actions) > 0 {
					wishes = append(wishes, wish{p.Name, c.Name, filter, p.Place()})
				}
			}
		}
	}
	return wishes
}

// queries returns one query for each kind of data that the filter names. Only its first action counts.
func queries(filter apk.IntentFilter) []installed.Query {
	base := installed.Query{Kind: apk.Activity, Intent: intent.Intent{Action: filter.Actions[0]}}
	for _, category := range filter.Categories {
		if category == intent.Default {
			base.DefaultOnly = true
		} else {
			base.Categories = append(base.Categories, category)
		}
	}
	var all []installed.Query
	for _, scheme := range filter.Schemes {
		for _, host := range orBlank(filter.Hosts) {
			q := base
			q.Scheme, q.Host, q.AnyPath = scheme, host, filter.NarrowsPath
			all = append(all, q)
		}
	}
	for _, mimeType := range filter.MIMETypes {
		for _, scheme := range orBlank(filter.Schemes) {
			q := base
			q.Scheme, q.Type = scheme, mimeType
			all = append(all, q)
		}
	}
	if all == nil {
		return []installed.Query{base}
	}
	return all
}

func orBlank(values []string) []string {
	if len(values) == 0 {
		return []string{""}
	}
	return values
}

func unlessBlank(value string) []string {
	if value == "" {
		return nil
	}
	return []string{value}
}

// apply makes the wish a preference for one query, provided that its activity
// is a system one that matches and ranks above every other app's.
func (w wish) apply(sys *installed.System, q installed.Query) (installed.Preference, bool) {
	matches := sys.Query(q)
	if len(matches) == 1 && !sys.In(keepsLoneCandidate) {
		return installed.Preference{}, false
	}
	for _, m := range matches {
		if !m.Package.System {
			break
		}
		if m.Package.Name == w.pkg && m.Component.Name == w.class {
			return preference(m, q, matches, w.at), true
		}
	}
	return installed.Preference{}, false
}

func preference(winner installed.Match, q installed.Query, matches []installed.Match, at installed.Place) installed.Preference {
	p := installed.Preference{Package: winner.Package.Name, Class: winner.Component.Name, Place: at, Filter: apk.IntentFilter{
		Actions:     []string{q.Action},
		Categories:  slices.Clone(q.Categories),
		MIMETypes:   unlessBlank(q.Type),
		Schemes:     unlessBlank(q.Scheme),
		Hosts:       unlessBlank(q.Host),
		NarrowsPath: q.AnyPath,
	}}
	if q.DefaultOnly {
		p.Filter.Categories = append(p.Filter.Categories, intent.Default)
	}
	for _, m := range matches {
		p.Candidates = append(p.Candidates, m.Name())
	}
	return p
}

// FactoryBrowser returns the browser that the framework makes the default one, or nil.
func FactoryBrowser(sys *installed.System) (*installed.Package, installed.Place) {
	name, at := sys.String("default_browser")
	if name == "" || !sys.In(hasFactoryBrowser) {
		return nil, installed.Place{}
	}
	if p := sys.Package(name); p != nil {
		return p, at
	}
	// Android looks for a lone browser only if the string names an absent one.
	browsers := slices.DeleteFunc(installed.Owners(sys.Query(installed.WebPage)), func(p *installed.Package) bool { return !p.System })
	if len(browsers) != 1 {
		return nil, installed.Place{}
	}
	return browsers[0], browsers[0].Place()
}

// ForBrowser expresses a default browser as a preference for web pages. It fails if p opens none.
func ForBrowser(sys *installed.System, p *installed.Package, at installed.Place) (installed.Preference, bool) {
	q := installed.WebPage
	q.DefaultOnly = true
	own := p.Query(q)
	if len(own) == 0 {
		return installed.Preference{}, false
	}
	return preference(own[0], q, sys.Query(q), at), true
}
