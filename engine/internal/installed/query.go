package installed

import (
	"cmp"
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/intent"
)

// Component is a registered component. An alias counts as an activity.
type Component struct {
	Kind              apk.ComponentKind
	Name              string
	Enabled, Exported bool
	Permission        string
	Authorities       []string // those that it got
	Filters           []apk.IntentFilter
	Preferred         []apk.IntentFilter
	MetaData          []string
}

// A Query asks for the components of one kind that accept an intent.
type Query struct {
	Kind apk.ComponentKind
	intent.Intent

	DefaultOnly bool // only filters with the default category count
	Disabled    bool // disabled components count too
	AnyPath     bool // the intent has a path, which is taken to suit every filter
}

// A Match is a component that answers a [Query].
type Match struct {
	Package   *Package
	Component *Component
	Priority  int
	IsDefault bool
}

// Name returns the component as "package/class".
func (m Match) Name() string { return m.Package.Name + "/" + m.Component.Name }

// Ties reports whether neither match wins over the other without a preference.
func (m Match) Ties(other Match) bool {
	return m.Priority == other.Priority && m.IsDefault == other.IsDefault
}

// Query returns the matches of all packages, the best first.
func (s *System) Query(q Query) []Match {
	var matches []Match
	for _, p := range s.Packages {
		matches = append(matches, p.Query(q)...)
	}
	slices.SortStableFunc(matches, func(a, b Match) int {
		return cmp.Or(cmp.Compare(b.Priority, a.Priority),
			trueFirst(a.IsDefault, b.IsDefault), trueFirst(a.Package.System, b.Package.System))
	})
	return matches
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// Query returns the package's matches, in manifest order.
func (p *Package) Query(q Query) []Match {
	var matches []Match
	for i := range p.Components {
		c := &p.Components[i]
		if c.Kind != q.Kind || !q.Disabled && (p.Disabled || !c.Enabled) {
			continue
		}
		for j := range c.Filters {
			// Nearly every filter fails on the action, and so need not be copied.
			if filter := &c.Filters[j]; slices.Contains(filter.Actions, q.Action) && q.accepts(*filter) {
				matches = append(matches, Match{p, c, filter.Priority, isDefault(*filter)})
				break
			}
		}
	}
	return matches
}

func (q Query) accepts(filter apk.IntentFilter) bool {
	filter.NarrowsPath = filter.NarrowsPath && !q.AnyPath
	return q.Matches(&filter) && (!q.DefaultOnly || isDefault(filter))
}

func isDefault(filter apk.IntentFilter) bool {
	return slices.Contains(filter.Categories, intent.Default)
}

// Owners returns the packages of the matches, each once.
func Owners(matches []Match) []*Package {
	var owners []*Package
	seen := map[*Package]bool{}
	for _, m := range matches {
		if !seen[m.Package] {
			seen[m.Package] = true
			owners = append(owners, m.Package)
		}
	}
	return owners
}

// Provider returns the package whose enabled provider has the authority, or nil.
func (s *System) Provider(authority string) *Package {
	for _, p := range s.Packages {
		if !p.Disabled && slices.ContainsFunc(p.Components, func(c Component) bool {
			return c.Enabled && slices.Contains(c.Authorities, authority)
		}) {
			return p
		}
	}
	return nil
}

// WebPage asks for the activities that open any web page.
var WebPage = Query{Kind: apk.Activity, Intent: intent.Intent{
	Action: "android.intent.action.VIEW", Categories: []string{"android.intent.category.BROWSABLE"}, Scheme: "http",
}}

// A Preference makes an activity answer an intent without the chooser.
type Preference struct {
	Package, Class string
	Filter         apk.IntentFilter
	Candidates     []string // every activity that matched, as "package/class"
	Place
}

// Resolve returns the activity that an intent starts, and the place that
// decides it. It finds none if the chooser would appear.
func (s *System) Resolve(q Query, preferences []Preference) (Match, Place, bool) {
	matches := s.Query(q)
	if len(matches) == 0 {
		return Match{}, Place{}, false
	}
	if len(matches) == 1 || !matches[0].Ties(matches[1]) {
		return matches[0], matches[0].Package.Place(), true
	}
	for _, preference := range preferences {
		// Android drops a preference once a candidate turns up that it has not seen.
		unseen := func(m Match) bool { return !slices.Contains(preference.Candidates, m.Name()) }
		if !q.accepts(preference.Filter) || slices.ContainsFunc(matches, unseen) {
			continue
		}
		for _, m := range matches {
			if m.Package.Name == preference.Package && m.Component.Name == preference.Class {
				return m, preference.Place, true
			}
		}
	}
	return Match{}, Place{}, false
}
