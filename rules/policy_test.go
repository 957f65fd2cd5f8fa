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
		{where(`$env.pkg.system`), `6: unknown variable "$env"`},
		{where(`any(grant.entries, .denny)`), `6: unknown field "denny"; did you mean "deny"?`},
		{where(`grant.kind == "dangerous"`), `6: unknown kind "dangerous"; expected one of: normal, runtime`},
		{where(`grant.basis not in ["signer", "noroute"]`), `6: unknown basis "noroute"; did you mean "no-route"?`},
		{where(`lenn(pkg.name) > 1`), `6: unknown function "lenn"; did you mean "len"?`},
		{where(`now() > now()`), `6: unknown function "now"`},
		{where(`len(1..9) > 0`), `6: unknown operator ".."`},
		{where(`pkg.name == nil`), `6: "nil" is not part of the rule language`},
		{where(`pkg.uid == "1000"`), `6: invalid operation`},
		{where(`pkg.uid in ["1000"]`), `6: cannot use int`},
		{where(`pkg.uid in [1, "2"]`), `6: "2" is string, but 1 is int`},
		{where(`pkg.name matches "("`), `6: error parsing regexp`},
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
		{"version: 2\n", `1: version "2" is not supported`},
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
	files, _ := builtin.ReadDir("builtin")
	for _, file := range files {
		data, _ := builtin.ReadFile("builtin/" + file.Name())
		f.Add(string(data))
	}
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
