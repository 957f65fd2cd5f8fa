package settings

import (
	"cmp"
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/abx"
	"github.com/imglint/imglint/engine/internal/kxml"
)

// readRestrictions reads package-restrictions.xml: what is turned on or off, and the preferred activities.
func (r *reader) readRestrictions() {
	d := r.openSettings(restrictionsFile)
	for _, e := range named(d.elements(), "pkg") {
		p := r.packages[e.Attr("name")]
		if p == nil {
			continue
		}
		state := number(e, "enabled", 10)
		p.Enabled, p.Disabled = state == stateEnabled, state >= stateDisabled
		p.Uninstalled = !boolean(e, "inst", true)
		for _, list := range e.Children {
			switch list.Name {
			case "enabled-components":
				p.EnabledComponents = namesOf(list, "item")
			case "disabled-components":
				p.DisabledComponents = namesOf(list, "item")
			}
		}
	}
	for _, list := range named(d.elements(), "preferred-activities") {
		for _, e := range named(list.Children, "item") {
			r.readPreferred(d, e)
		}
	}
}

func (r *reader) readPreferred(d *document, e *kxml.Element) {
	activity := PreferredActivity{
		Component: longName(e.Attr("name")), Match: number(e, "match", 16), Always: boolean(e, "always", true), Source: d.at(e),
	}
	for _, name := range namesOf(e, "set") {
		activity.Candidates = append(activity.Candidates, longName(name))
	}
	if activity.Component == "" || slices.Contains(activity.Candidates, "") || len(activity.Candidates) != number(e, "set", 10) {
		r.problemf(activity.Source, "Android drops the preferred activity %q, whose record is incomplete", e.Attr("name"))
		return
	}
	for _, filter := range named(e.Children, "filter") {
		activity.Filter = readFilter(filter)
	}
	r.Preferred = append(r.Preferred, activity)
}

func readFilter(e *kxml.Element) apk.IntentFilter {
	filter := apk.IntentFilter{
		Actions: namesOf(e, "action"), Categories: namesOf(e, "cat"), Schemes: namesOf(e, "scheme"),
		MIMETypes:   append(namesOf(e, "type"), namesOf(e, "staticType")...),
		NarrowsPath: len(named(e.Children, "path"))+len(named(e.Children, "ssp")) > 0,
	}
	for _, authority := range named(e.Children, "auth") {
		filter.Hosts = append(filter.Hosts, authority.Attr("host"))
	}
	return filter
}

// longName turns "a.b/.C" into "a.b/a.b.C". It returns "" for what is no component's name.
func longName(component string) string {
	pkg, class, _ := strings.Cut(component, "/")
	switch {
	case class == "":
		return ""
	case class[0] == '.':
		return pkg + "/" + pkg + class
	}
	return component
}

// shortName undoes [longName].
func shortName(component string) string {
	pkg, class, _ := strings.Cut(component, "/")
	if rest, ok := strings.CutPrefix(class, pkg+"."); ok {
		return pkg + "/." + rest
	}
	return component
}

func (w *writer) restrictionsXML() *abx.Node {
	root := abx.NewNode("package-restrictions")
	for _, p := range w.Packages {
		e := root.Add("pkg").String("name", p.Name)
		if p.Uninstalled {
			e.Bool("inst", false)
		}
		if state := cmp.Or(flag(p.Disabled, stateDisabled), flag(p.Enabled, stateEnabled)); state != 0 {
			e.Int("enabled", state)
		}
		if w.installTimeMoved {
			e.LongHex("first-install-time", 0)
		}
		addComponents(e, "enabled-components", p.EnabledComponents)
		addComponents(e, "disabled-components", p.DisabledComponents)
	}
	list := root.Add("preferred-activities")
	for _, activity := range w.Preferred {
		w.addPreferred(list, activity)
	}
	root.Add("persistent-preferred-activities")
	root.Add("crossProfile-intent-filters")
	root.Add("default-apps")
	return root
}

func addComponents(pkg *abx.Node, tag string, classes []string) {
	if len(classes) > 0 {
		addNames(pkg.Add(tag), "item", sorted(classes, strings.Compare))
	}
}

func (w *writer) addPreferred(list *abx.Node, activity PreferredActivity) {
	e := list.Add("item").String("name", shortName(activity.Component))
	if activity.Match != 0 {
		e.IntHex("match", activity.Match)
	}
	e.Bool("always", activity.Always).Int("set", len(activity.Candidates))
	for _, candidate := range activity.Candidates {
		e.Add("set").String("name", shortName(candidate))
	}
	typeTag := "type"
	if w.hasStaticTypes {
		typeTag = "staticType"
	}
	filter := e.Add("filter")
	addNames(filter, "action", activity.Filter.Actions)
	addNames(filter, "cat", activity.Filter.Categories)
	addNames(filter, typeTag, activity.Filter.MIMETypes)
	addNames(filter, "scheme", activity.Filter.Schemes)
	for _, host := range activity.Filter.Hosts {
		filter.Add("auth").String("host", host)
	}
}
