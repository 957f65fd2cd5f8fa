package engine

import (
	"reflect"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/preferred"
	"github.com/imglint/imglint/internal/plural"
)

// choosePreferredApps sets the default preferred activities and browser.
func (b *boot) choosePreferredApps() {
	switch {
	case b.saved.exists:
		b.restorePreferredApps()
	case !b.opts.OnlyCore:
		sys := b.view()
		for _, p := range preferred.Defaults(sys, b.rel.AppPartitions) {
			b.device.Preferred = append(b.device.Preferred, describePreference(p))
		}
		b.log("Set %s.", plural.Count(len(b.device.Preferred), "default preferred activity"))
		if browser, at := preferred.FactoryBrowser(sys); browser != nil {
			b.preferBrowser(sys, browser, at)
		}
		b.reportFaults(sys, FailureConfig)
	}
}

// restorePreferredApps keeps the saved choices whose activity still exists.
func (b *boot) restorePreferredApps() {
	for _, p := range b.saved.Preferred {
		name, class, _ := strings.Cut(p.Component, "/")
		if strings.HasPrefix(class, ".") {
			class = name + class
		}
		a := b.byName[name]
		if p.Always && a != nil && slices.ContainsFunc(a.Components, func(c Component) bool { return c.Name == class }) {
			b.device.Preferred = append(b.device.Preferred, PreferredActivity{name, class, p.Filter, p.Candidates, Source(p.Source)})
		}
	}
}

// preferBrowser records the default browser, in place of any other choice for web pages.
func (b *boot) preferBrowser(sys *installed.System, browser *installed.Package, at installed.Place) {
	b.byName[browser.Name].record(Source(at), "It is the default browser.")
	if p, ok := preferred.ForBrowser(sys, browser, at); ok {
		others := slices.DeleteFunc(b.device.Preferred, func(other PreferredActivity) bool { return reflect.DeepEqual(other.Filter, p.Filter) })
		b.device.Preferred = append(others, describePreference(p))
	}
}

func describePreference(p installed.Preference) PreferredActivity {
	return PreferredActivity{p.Package, p.Class, p.Filter, p.Candidates, Source(p.Place)}
}
