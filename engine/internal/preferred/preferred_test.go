package preferred

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/installed"
	it "github.com/imglint/imglint/engine/internal/installed/installedtest"
)

const (
	file   = "/system/etc/preferred-apps/a.xml"
	filter = `<filter><action name="SHOW"/><cat name="android.intent.category.DEFAULT"/></filter>`
)

var partitions = []string{"system", "product"}

func list(items ...string) string {
	return "<preferred-activities>\n" + strings.Join(items, "\n") + "\n</preferred-activities>"
}

func item(name string) string { return fmt.Sprintf("<item name=%q>%s</item>", name, filter) }

// twoViewers returns a system in which the apps a and b both handle SHOW.
func twoViewers(level int) *it.System {
	s := it.New(level)
	it.Handle(s.Add("a"), apk.Activity, "SHOW")
	it.Handle(s.Add("b"), apk.Activity, "SHOW")
	return s
}

// outcome sums up the preferences, problems and exceptions of a run.
func outcome(s *it.System) string {
	var words []string
	for _, p := range Defaults(s.System, partitions) {
		words = append(words, strings.Join(slices.Concat([]string{p.Class}, p.Filter.Schemes, p.Filter.Hosts, p.Filter.MIMETypes), ","))
	}
	for _, problem := range s.Problems {
		words = append(words, string(problem.Cause))
	}
	for _, fatal := range s.Fatal {
		words = append(words, strings.TrimPrefix(fatal.Exception, "java.lang."))
	}
	return strings.Join(words, " ")
}

func TestDefaults(t *testing.T) {
	type want = it.Levels[string]
	tests := []struct {
		name, content string
		setUp         func(*it.System)
		want          want
	}{
		{"short class", list(item("b/.Main")), nil, want{23: "b.Main"}},
		{"byte-order mark", "\uFEFF" + list(item("b/b.Main")), nil, want{23: "b.Main"}},
		{"absent activity", list(item("b/.Other")), nil, want{23: ""}},
		{"lone candidate", list(item("b/.Main")), func(s *it.System) { s.Package("a").Disabled = true }, want{23: "", 33: "b.Main"}},
		{"data app", list(item("b/.Main")), func(s *it.System) { s.Package("b").System = false }, want{23: ""}},
		{"data app ranks lower", list(item("b/.Main")), func(s *it.System) { s.Package("a").System = false }, want{23: "b.Main"}},
		{"data app ranks higher", list(item("b/.Main")), func(s *it.System) {
			s.Package("a").System, s.Package("b").Components[0].Filters[0].Priority = false, -1
		}, want{23: ""}},
		{"two entries", list(item("a/.Main"), item("b/.Main")), nil, want{23: "a.Main b.Main", 31: "b.Main"}},
		{"product", list(), func(s *it.System) { s.File("/product/etc/preferred-apps/a.xml", list(item("b/.Main"))) }, want{23: "", 30: "b.Main"}},
		{"manifest", list(), func(s *it.System) {
			s.Package("b").Components[0].Preferred = []apk.IntentFilter{{}, {Actions: []string{"SHOW"}}}
		}, want{23: "b.Main"}},
		{"one for each kind of data", list(`<item name="b/.Main"><filter><action name="SHOW"/><scheme name="file"/>` +
			`<type name="image/png"/><type name="text/plain"/><type name="image/gif"/></filter></item>`), func(s *it.System) {
			for _, p := range s.Packages {
				p.Components[0].Filters[0].MIMETypes = []string{"image/*"}
			}
		}, want{23: "b.Main,file,image/png b.Main,file,image/gif"}},
		{"host and path", list(`<item name="b/.Main"><filter><action name="SHOW"/><scheme name="https"/>` +
			`<auth host="example.com"/><path prefix="/a"/></filter></item>`), func(s *it.System) {
			s.Package("a").Components[0].Filters[0].Schemes = []string{"https"}
			own := &s.Package("b").Components[0].Filters[0]
			own.Schemes, own.Hosts, own.NarrowsPath = []string{"https"}, []string{"example.com"}, true
		}, want{23: "b.Main,https,example.com"}},

		{"wrong root", "<items>" + item("b/.Main") + "</items>", nil, want{23: "root-element"}},
		{"syntax error", list(item("b/.Main"), `<item name="a/.Main"></oops>`), nil, want{23: "b.Main syntax"}},
		{"no class", list(item("b")), nil, want{23: "syntax"}},
		{"missing set", list(`<item name="b/.Main" set="1">` + filter + `</item>`), nil, want{23: "syntax"}},
		{"no name", list("<item>" + filter + "</item>"), nil, want{23: "NullPointerException"}},
		{"no action", list(`<item name="b/.Main"/>`), nil, want{23: "IndexOutOfBoundsException", 34: "ArrayIndexOutOfBoundsException"}},
		{"bad number", list(`<item name="b/.Main" match="0x1">` + filter + `</item>`), nil, want{23: "NumberFormatException", 31: "b.Main"}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			for level, want := range tt.want.All {
				s := twoViewers(level)
				s.File(file, tt.content)
				if tt.setUp != nil {
					tt.setUp(s)
				}
				if got := outcome(s); got != want {
					t.Errorf("API %d: %q, want %q", level, got, want)
				}
			}
		})
	}
}

func TestPreferenceCitesItsItem(t *testing.T) {
	s := twoViewers(30)
	s.File(file, list(item("b/.Main")))
	got := Defaults(s.System, partitions)
	if len(got) != 1 || got[0].Place != (installed.Place{Path: file, Line: 2}) || !slices.Equal(got[0].Candidates, []string{"a/a.Main", "b/b.Main"}) {
		t.Errorf("preferences = %+v", got)
	}
}

func TestFactoryBrowser(t *testing.T) {
	tests := []struct {
		level      int
		configured string
		browsers   []string
		want       string
	}{
		{28, "b", []string{"a", "b"}, "b"},
		{29, "b", []string{"a", "b"}, ""},
		{28, "", []string{"a"}, ""},
		{28, "absent", []string{"a"}, "a"},
		{28, "absent", []string{"a", "b"}, ""},
	}
	for _, tt := range tests {
		s := it.New(tt.level)
		s.Resources["default_browser"] = apk.Value{Text: tt.configured}
		for _, name := range tt.browsers {
			it.Handle(s.Add(name), apk.Activity, installed.WebPage.Action, installed.WebPage.Categories...).Filters[0].Schemes = []string{"http"}
		}
		var got installed.Preference
		if browser, at := FactoryBrowser(s.System); browser != nil {
			got, _ = ForBrowser(s.System, browser, at)
		}
		if got.Package != tt.want {
			t.Errorf("%+v: got %q", tt, got.Package)
		}
	}
}

func FuzzDefaults(f *testing.F) {
	f.Add(list(item("b/.Main")))
	f.Add(list(`<item name="a/a.Main" set="1" match="10"><set name="b/.Main"/>` + filter + `</item>`))
	f.Fuzz(func(t *testing.T, content string) {
		s := twoViewers(33)
		s.File(file, content)
		for _, p := range Defaults(s.System, partitions) {
			if !slices.Contains(p.Candidates, p.Package+"/"+p.Class) {
				t.Errorf("%+v is not among its candidates", p)
			}
		}
	})
}
