package rules

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// policyOf returns a policy whose condition starts on line 6.
func policyOf(table, where, message string) string {
	return fmt.Sprintf("version: 1\nrules:\n  - id: mine\n    severity: note\n    for: %s\n    where: %s\n    message: %s\n", table, where, message)
}

func writePolicy(tb testing.TB, text string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "policy.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func load(t *testing.T, texts ...string) (*Policy, error) {
	t.Helper()
	var paths []string
	for _, text := range texts {
		paths = append(paths, writePolicy(t, text))
	}
	return Load(paths...)
}

func mustLoad(t *testing.T, texts ...string) *Policy {
	t.Helper()
	policy, err := load(t, texts...)
	if err != nil {
		t.Fatal(err)
	}
	return policy
}

func TestLoadErrors(t *testing.T) {
	where := func(condition string) string { return policyOf("grants", condition, "x") }
	message := func(template string) string { return policyOf("grants", "true", template) }
	valid := where("true")
	for _, test := range []struct{ policy, want string }{
		{where(`pkg.partiton == "x"`), `6: unknown field "partiton"; did you mean "partition"?`},
		{where(`pgk.system`), `6: unknown variable "pgk"`},
		{where(`grant.kind == "dangerous"`), `6: unknown kind "dangerous"; expected one of: normal, runtime`},
		{where(`pkg.name in lists.no_such_thing`), `6: unknown list "no_such_thing"`},
		{where(`pkg.name`), `6: "pkg.name" is string, but a condition must be bool`},
		{where(`! pkg.system`), `6: YAML reads a leading "!" as a tag`},
		{where(`any(pkg.signers, # == "x")`), `for a comment`},
		{where(">-\n      pkg.system &&\n      pkg.nmae == 'x' &&\n      true"), `8: unknown field "nmae"`},
		{where("pkg.system &&\n      pgk.system"), `7: unknown variable`},
		{message("|\n      größe\n      {{ pkg.nam }}\n      end"), `9: unknown field "nam"`},
		{message(`"{{ pkg.name"`), `7: "{{" has no "}}"`},
		{message(`"{{ grant.entries }}"`), `7: "grant.entries" is list of entry, which cannot be printed`},
		{message(`{{ pkg.name }}`), `7: expected text`},
		{policyOf("grant", "true", "x"), `5: unknown table "grant"; did you mean "grants"?`},
		{strings.Replace(valid, "note", "eror", 1), `4: unknown severity "eror"; did you mean "error"?`},
		{strings.Replace(valid, "mine", "boot-failure", 1), `3: rule "boot-failure" is already defined`},
		{strings.Replace(valid, "mine", "my rule", 1), `3: rule ID "my rule"`},
		{valid + "    fxi: y\n", `8: unknown key "fxi"`},
		{valid + "    where: false\n", `8: key "where" is given twice`},
		{valid + "    line: '{{ pkg.name }}'\n", `8: "line" must be a number`},
		{valid + "    cases: [{severity: error}]\n", `8: a case needs "where"`},
		{valid + "---\n" + valid, `8: a policy file holds one YAML document`},
		{where(""), `3: a rule needs "where"`},
		{message("a: b"), `7: invalid YAML`},
		{valid + "\tfix: y\n", `not tabs`},
		{message("*star"), `7: invalid YAML: unknown anchor`},
		{message("a\x01b"), `7: invalid YAML: control characters`},
		{"version:\u00a01\nrules: []", `replace the no-break spaces`},
		{"a: b: c", `1: invalid YAML`},
		{valid + "    examples: [{facts: {pkg: {nmae: a}}, expect: none}]", `8: unknown fact "nmae"; did you mean "name"?`},
		{valid + "    examples: [{facts: {pkg: {uid: many}}, expect: none}]", `8: uid is int`},
		{valid + "overrides: {mien: error}", `8: unknown rule "mien"; did you mean "mine"?`},
		{valid + "overrides: {mine: of}", `8: unknown severity "of"; did you mean "off"?`},
		{valid + "    pack: paranoid\npacks: [paranoia]", `9: unknown pack "paranoia"; did you mean "paranoid"?`},
		{valid + "waivers: [{rule: mien, reason: r}]", `8: unknown rule "mien"; did you mean "mine"?`},
		{valid + "waivers: [{rule: mine}]", `8: a waiver needs a "reason"`},
		{valid + "waivers: [{rule: mine, reason: ' '}]", `8: a waiver needs a "reason"`},
		{valid + "waivers: [{reason: r}]", `8: a waiver needs "rule"`},
		{valid + "waivers: [{rule: mine, reason: r, package: }]", `8: "package" is empty`},
		{valid + "waivers: [{rule: mine, reason: r, expires: }]", `8: "" is not a date`},
		{valid + "waivers: [{rule: mine, reason: r, expires: 01/02/2027}]", `8: "01/02/2027" is not a date`},
		{valid + "waivers: [{rule: mine, reason: r, expires: 2027-02-30}]", `8: "2027-02-30" is not a date`},
		{valid + "lists: {ours: {summary: s}, uors: [a]}", `8: no rule uses this name: unknown list "uors"; did you mean "ours"?`},
		{valid + "lists: {ours: {summary: s, format: sha256, items: [abc]}}", `8: "abc" is not a SHA-256`},
		{valid + "lists: {ours: {summary: s, items: [a, '']}}", `8: an item is empty`},
		{"version: 2\nnovelty: true\n", `1: version "2" is not supported`},
		{"rules: []\n", `1: a policy needs "version"`},
		{"# nothing\n", `1: the file is empty`},
	} {
		_, err := load(t, test.policy)
		if err == nil || !strings.Contains(err.Error(), "policy.yaml:") || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s\ngot  %v\nwant %s", test.policy, err, test.want)
		}
	}
}

func TestBuiltinRulesAreDocumented(t *testing.T) {
	policy, err := Load()
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range policy.rules {
		if r.Summary == "" || r.Why == "" || r.base.fix == nil || !strings.HasPrefix(r.origin(), "builtin/"+r.ID+".yaml:") {
			t.Errorf("%s needs a summary, a why, a fix and a file of its own", r.ID)
		}
	}
}

func FuzzPolicy(f *testing.F) {
	files, err := builtinFiles()
	if err != nil {
		f.Fatal(err)
	}
	for _, file := range files {
		f.Add(file.text)
	}
	f.Add(readFile(f, policyFixture))
	f.Fuzz(func(t *testing.T, text string) {
		policy, err := compilePolicy([]policyFile{{name: "p.yaml", text: text}})
		if err == nil {
			policy.Test()
			_, err = policy.Check(t.Context(), deviceWith(gap))
		}
		if err != nil && !strings.HasPrefix(err.Error(), "p.yaml:") {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}

func TestOverridesAndPacks(t *testing.T) {
	plain := policyOf("packages", "true", "x") + "    cases: [{where: pkg.system, severity: warning}]\n"
	optIn := plain + "    pack: ours\n"
	const head = "version: 1\n"
	for name, test := range map[string]struct {
		files []string
		want  string
	}{
		"as written":          {[]string{plain}, "warning"},
		"cases too":           {[]string{plain, head + "overrides: {mine: error}"}, "error"},
		"before the rule":     {[]string{head + "overrides: {mine: note}", plain}, "note"},
		"off":                 {[]string{plain, head + "overrides: {mine: off}"}, ""},
		"the last wins":       {[]string{plain + "overrides: {mine: off}", head + "overrides: {mine: note}"}, "note"},
		"pack not enabled":    {[]string{optIn}, ""},
		"pack enabled":        {[]string{optIn, head + "packs: [ours]"}, "warning"},
		"one rule of a pack":  {[]string{optIn + "overrides: {mine: error}"}, "error"},
		"off within its pack": {[]string{optIn + "packs: [ours]\noverrides: {mine: off}"}, ""},
	} {
		got := ""
		for _, f := range findingsOf(t, deviceWith(), "mine", test.files...) {
			got += f.Severity.String()
		}
		if got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestAliasesCannotMultiplyWork(t *testing.T) {
	policy := "version: 1\nmaps:\n  m:\n    k: &many [" + strings.Repeat("a,", 2000) + "]\n"
	for i := range 2000 {
		policy += fmt.Sprintf("    k%d: *many\n", i)
	}
	if _, err := load(t, policy); err == nil || !strings.Contains(err.Error(), "more than the limit") {
		t.Errorf("got %v", err)
	}
}
