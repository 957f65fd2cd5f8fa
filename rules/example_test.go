package rules

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// TestBuiltinExamples is "imglint rules test", with a subtest for each rule.
func TestBuiltinExamples(t *testing.T) {
	policy := mustLoad(t)
	results := policy.Test()
	for _, r := range policy.rules {
		t.Run(r.ID, func(t *testing.T) {
			examples := r.examples(r.doc.fork(), policy.named)
			matches := slices.ContainsFunc(examples, func(e example) bool { return e.expect != 0 })
			passes := slices.ContainsFunc(examples, func(e example) bool { return e.expect == 0 })
			if !matches || !passes {
				t.Error("needs an example that matches and one that does not")
			}
			for _, result := range results {
				if result.Rule == r.ID && result.Problem != "" {
					t.Errorf("%s: %s", result.Origin, result.Problem)
				}
			}
		})
	}
}

func TestExamplesReportWhatIsWrong(t *testing.T) {
	policy, err := load(t, policyOf("grants", `pkg.name in lists.mine || any(grant.entries, .line > 2)`, "is {{ pkg.name }}")+`
    examples:
      - {facts: {pkg: {name: a}}, lists: {mine: [a]}, expect: note, message: is a}
      - {facts: {pkg: {name: a}}, expect: note}
      - {facts: {grant: {entries: [{line: 3}]}}, expect: none}
      - {facts: {pkg: {name: b}}, expect: note, message: is c}
      - {facts: {pkg: {name: b}}, expect: note, fix: do}
lists: {mine: [b]}
overrides: {mine: error}
`)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, result := range policy.Test() {
		if !result.Builtin {
			got = append(got, result.Problem)
		}
	}
	want := []string{"", "expected note, got none", "expected none, got note", `the message "is b" lacks "is c"`, `the fix "" lacks "do"`}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
