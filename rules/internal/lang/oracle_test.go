package lang

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/expr-lang/expr"
	"pgregory.net/rapid"
)

// grammar lists the forms of each type of expression: B is a bool, I an int, S
// a string and L a list of strings. The forms that end the recursion come first.
var grammar = map[rune][]string{
	'B': {
		"true", "false", "app.system",
		"(B && B)", "(B or B)", "(!B)", "(B == B)", "(B ? B : B)", "(I < I)", "(I >= I)", "(I != I)", "(I in app.gids)", "(I in [I, 2])",
		"(S == S)", "(S > S)", "(S <= S)", "(S in L)", "(S not in app.settings)", "(S contains S)", "(S startsWith S)", "(S endsWith S)",
		"(S matches '^a|b$')", "(app.signers == split(S, S))", "any(L, # == S)", "all(L, # < S)", "none(L, B && # != '')",
	},
	'I': {"0", "2", "app.uid", "(I + I)", "(I - I)", "(I * I)", "(-I)", "len(S)", "len(L)", "count(L, # contains S)"},
	'S': {"''", "'a'", "app.name", "(S + S)", "lower(S)", "upper(S)", "string(I)", "string(B)", "join(L, S)", "app.settings[S]", "(B ? S : S)"},
	'L': {"app.signers", "['a', 'c']", "['']", "[S, S]", "split(S, S)", "filter(L, # != S)", "map(L, # + S)", "map(app.services, .name)"},
}

func generate(t *rapid.T, kind rune, depth int) string {
	forms := grammar[kind]
	if depth == 0 {
		forms = forms[:3]
	}
	var source strings.Builder
	for _, r := range rapid.SampledFrom(forms).Draw(t, "form") {
		if grammar[r] != nil {
			source.WriteString(generate(t, r, depth-1))
		} else {
			source.WriteRune(r)
		}
	}
	return source.String()
}

// The language is a subset of Expr, so Expr's own machine must agree with it.
func TestAgreesWithExpr(t *testing.T) {
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == seed.DefValue {
		if err := seed.Value.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		for _, kind := range "BISL" {
			source := generate(t, kind, 3)
			want, err := expr.Eval(source, *env)
			if err != nil {
				t.Fatal(err)
			}
			value, err := scope.Value(source)
			if err != nil {
				t.Fatalf("%s: %v", source, err)
			}
			if got, err := new(Machine).Evaluate(value, env); err != nil || fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want) {
				t.Fatalf("%s: got %q, %v; want %q", source, got, err, want)
			}
		}
	})
}
