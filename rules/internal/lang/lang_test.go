package lang

import (
	"errors"
	"strings"
	"testing"
)

type testEnv struct {
	App    *app `expr:"app"`
	Absent *app `expr:"absent"`
}

type app struct {
	Name     string            `expr:"name"`
	Kind     string            `expr:"kind" values:"normal runtime"`
	UID      int               `expr:"uid"`
	System   bool              `expr:"system"`
	Signers  []string          `expr:"signers"`
	GIDs     []int             `expr:"gids"`
	Settings map[string]string `expr:"settings"`
	Services []service         `expr:"services"`
}

type service struct {
	Name   string   `expr:"name"`
	Guards []string `expr:"guards"`
}

var (
	env = &testEnv{App: &app{
		Name: "größe", Kind: "normal", UID: 1000, System: true, Signers: []string{"a", "b"}, GIDs: []int{1, 2},
		Settings: map[string]string{"a": "b"},
		Services: []service{{"one", []string{"a"}}, {"two", nil}},
	}}
	scope = Scope{Env: env, Named: Named{
		Lists: map[string][]string{"names": {"a", "größe"}, "long": make([]string, 1000)},
		Maps:  map[string]map[string][]string{"pins": {"größe": {"a"}}},
	}}
)

func render(source string) (string, error) {
	template, err := scope.Template(source)
	if err != nil {
		return "", err
	}
	return new(Machine).Render(template, env, func(s string) string { return s })
}

func TestTemplates(t *testing.T) {
	for source, want := range map[string]string{
		`plain`: "plain",
		`{{ app.name }} is {{ app.uid + 1 }}, {{ app.system }}`:                  "größe is 1001, true",
		`{{ app.signers }} {{ map(app.gids, # * 2) }}`:                           "a, b 2, 4",
		`{{ "}}" }} {{ '{{' }} {{ "\"" }}`:                                       `}} {{ "`,
		`[{{ app.settings["absent"] }}{{ maps.pins["absent"] }}]`:                "[]",
		`[{{ absent.name }}] {{ len(absent.signers) }}`:                          "[] 0",
		`{{ app.name in lists.names }} {{ "b" in lists.names }}`:                 "true false",
		`{{ app.name in maps.pins }} {{ "a" in maps.pins[app.name] }}`:           "true true",
		`{{ len(app.name) }} {{ app.signers[-1] }} {{ 1 < app.uid < 1001 }}`:     "5 b true",
		`{{ xml("<a & \"b\">") }}`:                                               "&lt;a &amp; &#34;b&#34;&gt;",
		`{{ map(app.services, join(map(.guards, upper(#)), "") + .name) }}`:      "Aone, two",
		`{{ filter(app.services, len(.guards) == 0)[0].name }}`:                  "two",
		`{{ any(["^x", "^gr"], app.name matches #) }} {{ "x" not matches "y" }}`: "true true",
		`{{ false && app.signers[9] == "" }} {{ app.system ? [] : ["a"] }}.`:     "false .",
	} {
		if got, err := render(source); got != want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", source, got, err, want)
		}
	}
}

func TestMistakes(t *testing.T) {
	shared := "1"
	for range 40 {
		shared = "(0 < " + shared + " < 2 ? 1 : 0)"
	}
	for source, want := range map[string]string{
		`ap.system`:                         `unknown variable "ap"; did you mean "app"?`,
		`$env.app.system`:                   `unknown variable "$env"`,
		`any(app.services, .nmae == "")`:    `unknown field "nmae"; did you mean "name"?`,
		`app.kind == "dangerous"`:           `unknown kind "dangerous"; expected one of: normal, runtime`,
		`"runtim" != app.kind`:              `unknown kind "runtim"`,
		`app.kind not in ["normal", "run"]`: `unknown kind "run"`,
		`"a" in lists.name`:                 `unknown list "name"; did you mean "names"?`,
		`lenn(app.name) > 1`:                `unknown function "lenn"; did you mean "len"?`,
		`now() > now()`:                     `unknown function "now"`,
		`len(1..9) > 0`:                     `unknown operator ".."`,
		`app.name == nil`:                   `"nil" is not part of the rule language`,
		`app.uid > 1.5`:                     `"1.5" is not part of the rule language`,
		`if true { true } else { false }`:   `"if" is not part`,
		`app.uid == "1000"`:                 `"1000" is string, but must be int here`,
		`app.uid in ["1000"]`:               `must be list of int here`,
		`app.uid in [1, "2"]`:               `"2" is string, but must be int here`,
		`"a" in app.name`:                   `app.name is string, but must be list of string here`,
		`app == app`:                        `app is app, but must be a plain value`,
		`app.name.size == 1`:                `app.name is string, which has no fields`,
		`app[0]`:                            `cannot be indexed`,
		`any(app.name, true)`:               `must be a list here`,
		`any(app.signers, #)`:               `# is string, but must be bool here`,
		`count(app.signers) > 0`:            `count takes two arguments`,
		`len(app.uid) > 0`:                  `app.uid is int`,
		`app.name matches "("`:              `error parsing regexp`,
		`app.name`:                          `"app.name" is string, but a condition must be bool`,
		`app.system &&`:                     `unexpected token`,
		` `:                                 `the expression is empty`,

		`app.name matches "` + strings.Repeat("a{1000}", 11) + `"`: "larger than the limit",
		strings.Repeat("true && ", 1024) + "true":                  "longer than the limit",
		shared + " > 0": "more than the limit",
	} {
		_, err := scope.Condition(source)
		if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: got %.200v, want %s", source, err, want)
		}
	}
}

func TestFailuresWhileRunning(t *testing.T) {
	doubled := `["12345678"]`
	for range 40 {
		doubled = "map(" + doubled + ", # + #)"
	}
	for source, want := range map[string]string{
		`app.services[2].name`:                                                   "index 2 is outside a list of 2",
		`app.name matches "(" + ""`:                                              "error parsing regexp",
		`any(lists.long, any(lists.long, any(lists.long, false)))`:               errRunCost.Error(),
		`len(join(lists.long, join(lists.long, join(lists.long, "separator"))))`: errRunCost.Error(),
		doubled: errRunCost.Error(),
	} {
		if _, err := render("{{ " + source + " }}"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: got %v, want %s", source, err, want)
		}
	}
}

func TestCostAddsUpOverRows(t *testing.T) {
	c, err := scope.Condition(`join(lists.long, "` + strings.Repeat("-", 4000) + `") != ""`)
	if err != nil {
		t.Fatal(err)
	}
	var m Machine
	rows := 0
	for ; err == nil && rows < 100; rows++ {
		_, err = m.Holds(c, env)
	}
	if !errors.Is(err, errMachineCost) || rows != 50 {
		t.Errorf("got %v at row %d, want the limit at row 50", err, rows)
	}
}

func FuzzTemplate(f *testing.F) {
	f.Add(`{{ map(filter(app.services, "a" in .guards), xml(.name) + string(-app.uid)) }} {{ app.signers[0] matches app.name ? 1 : 2 }}`)
	f.Add(`{{ split(app.settings["a"], "") == maps.pins[app.name] || app.uid not in [1, 2 * 3] }}`)
	f.Fuzz(func(t *testing.T, source string) {
		if text, _ := render(source); len(text) > 20*maxStepsPerRun {
			t.Errorf("%d bytes got past the limit", len(text))
		}
	})
}
