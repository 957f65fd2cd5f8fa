package rules

import (
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/imglint/imglint/rules/internal/facts"
	"github.com/imglint/imglint/rules/internal/lang"
)

var update = flag.Bool("update", false, "rewrite the generated part of the documentation")

func TestFactReferenceIsCurrent(t *testing.T) {
	keepEndCurrent(t, "../docs/rule-language.md", factReference())
}

// keepEndCurrent is keepCurrent for a page whose end is generated.
func keepEndCurrent(t *testing.T, path, generated string) {
	t.Helper()
	const marker = "<!-- The rest is generated: go test ./rules -update -->\n"
	prose, _, _ := strings.Cut(readFile(t, path), marker)
	keepCurrent(t, path, prose+marker+generated)
}

// keepCurrent compares a file with what it should hold, or with -update rewrites it.
func keepCurrent(t *testing.T, path, want string) {
	t.Helper()
	if readFile(t, path) == want {
		return
	}
	if !*update {
		t.Fatalf("%s is out of date; run go test ./rules -update", path)
	}
	if err := os.WriteFile(path, []byte(want), 0o666); err != nil {
		t.Fatal(err)
	}
}

func factReference() string {
	var tables, variables strings.Builder
	tables.WriteString("\n## Tables\n\n| `for` | Variables | Rows |\n|---|---|---|\n")
	seen := map[string]bool{}
	for _, table := range facts.Tables {
		var names []string
		for _, v := range lang.Fields(reflect.TypeOf(table.Zero)) {
			names = append(names, v.Name)
			if !seen[v.Name] {
				seen[v.Name] = true
				variables.WriteString(variableReference(v))
			}
		}
		fmt.Fprintf(&tables, "| `%s` | `%s` | %s |\n", table.Name, strings.Join(names, "`, `"), table.Doc)
	}
	return tables.String() + variables.String()
}

func variableReference(v lang.Field) string {
	text := fmt.Sprintf("\n### `%s`\n\n| Field | Type | Meaning |\n|---|---|---|\n", v.Name)
	for _, f := range lang.Fields(v.Type) {
		if len(f.Values) > 0 {
			f.Doc += " Values: `" + strings.Join(f.Values, "`, `") + "`."
		}
		text += fmt.Sprintf("| `%s` | %s | %s |\n", f.Name, lang.TypeName(f.Type), f.Doc)
	}
	return text
}

// A value that the engine gains must be listed, or no rule could name it.
func TestValuesMatchTheEngine(t *testing.T) {
	constants := engineConstants(t)
	for _, test := range []struct {
		fact              reflect.Type
		field, engineType string
	}{
		{reflect.TypeFor[facts.Firmware](), "Verdict", "Verdict"},
		{reflect.TypeFor[facts.Firmware](), "AllowlistMode", "AllowlistMode"},
		{reflect.TypeFor[facts.Grant](), "Kind", "PermissionKind"},
		{reflect.TypeFor[facts.Grant](), "Basis", "Basis"},
		{reflect.TypeFor[facts.Grant](), "Allowlist", "AllowlistStatus"},
		{reflect.TypeFor[facts.Permission](), "Kind", "PermissionKind"},
		{reflect.TypeFor[facts.Rejection](), "Cause", "RejectionCause"},
		{reflect.TypeFor[facts.Failure](), "Cause", "FailureCause"},
		{reflect.TypeFor[facts.Problem](), "Cause", "FileProblemCause"},
		{reflect.TypeFor[facts.Exception](), "Outcome", "DefaultOutcome"},
		{reflect.TypeFor[facts.Change](), "Kind", "ChangeKind"},
		{reflect.TypeFor[facts.Package](), "Cleartext", "CleartextBasis"},
	} {
		field, _ := test.fact.FieldByName(test.field)
		got := slices.Sorted(strings.FieldsSeq(field.Tag.Get("values")))
		if want := slices.Sorted(strings.FieldsSeq(constants[test.engineType])); !slices.Equal(got, want) {
			t.Errorf("the values tag of %s.%s has %q, want %q", test.fact, test.field, got, want)
		}
	}
}

// engineConstants maps each of the engine's types to its values, set apart by spaces.
func engineConstants(t *testing.T) map[string]string {
	constants := map[string]string{}
	paths, _ := filepath.Glob("../engine/*.go")
	for _, path := range append(paths, "../internal/inventory/inventory.go") {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			if spec, ok := node.(*ast.ValueSpec); ok && len(spec.Values) == 1 {
				if literal, ok := spec.Values[0].(*ast.BasicLit); ok {
					constants[fmt.Sprint(spec.Type)] += " " + strings.Trim(literal.Value, `"`)
				}
			}
		}
	}
	return constants
}

func TestDocumentedPoliciesLoad(t *testing.T) {
	block := regexp.MustCompile("(?s)```yaml\n(version: 1\n.*?)```")
	for _, page := range []string{"../docs/policy.md", "../docs/rule-language.md"} {
		var policies []string
		for _, match := range block.FindAllStringSubmatch(readFile(t, page), -1) {
			policies = append(policies, match[1])
		}
		if _, err := load(t, policies...); err != nil || len(policies) == 0 {
			t.Errorf("%s has %d policies: %v", page, len(policies), err)
		}
	}
}
