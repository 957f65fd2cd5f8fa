package rules

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"gopkg.in/yaml.v3"
)

const schemaPath = "../docs/schemas/policy.schema.json"

func TestSchemaListsTheTables(t *testing.T) {
	line := fmt.Sprintf(`"table": {"enum": ["%s"]}`, strings.Join(Tables(), `", "`))
	keepCurrent(t, schemaPath, regexp.MustCompile(`"table": {.*}`).ReplaceAllLiteralString(readFile(t, schemaPath), line))
}

func TestSchemaHasTheLoadersKeys(t *testing.T) {
	type object struct {
		Properties  map[string]json.RawMessage
		Definitions map[string]object
	}
	var top object
	if err := json.Unmarshal([]byte(readFile(t, schemaPath)), &top); err != nil {
		t.Fatal(err)
	}
	top.Definitions["policy"] = object{Properties: top.Properties}
	for name, keys := range map[string][]string{
		"policy": policyKeys, "rule": ruleKeys, "case": caseKeys, "example": exampleKeys, "waiver": waiverKeys, "declaration": declarationKeys,
	} {
		got, want := slices.Sorted(maps.Keys(top.Definitions[name].Properties)), slices.Sorted(slices.Values(keys))
		if !slices.Equal(got, want) {
			t.Errorf("%s: the schema has %q, the loader %q", name, got, want)
		}
	}
}

// validate judges a policy as an editor does, to which a date is text.
func validate(t *testing.T, schema *jsonschema.Schema, policy string) error {
	t.Helper()
	var value any
	if err := yaml.Unmarshal([]byte(policy), &value); err != nil {
		t.Fatal(err)
	}
	data, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	if value, err = jsonschema.UnmarshalJSON(bytes.NewReader(bytes.ReplaceAll(data, []byte("T00:00:00Z"), nil))); err != nil {
		t.Fatal(err)
	}
	return schema.Validate(value)
}

func TestSchemaAgreesWithTheLoader(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile(schemaPath)
	if err != nil {
		t.Fatal(err)
	}
	files, err := builtinFiles()
	if err != nil {
		t.Fatal(err)
	}
	fixture := readFile(t, policyFixture)
	for _, file := range append(files, policyFile{name: policyFixture, text: fixture}) {
		if err := validate(t, schema, file.text); err != nil {
			t.Errorf("%s: %v", file.name, err)
		}
	}
	for _, change := range []struct {
		old, new string
		valid    bool
	}{
		{"version: 1", `version: "1"`, true},
		{"version: 1", "version: 2", false},
		{"version: 1", "", false},
		{"packs: [example-strict]", "packs:", true},
		{"packs: [example-strict]", "packs: example-strict", false},
		{"packs:", "pack:", false},
		{"items: [system, product]", "items: system", true},
		{"items: [system, product]", "items: {a: b}", false},
		{"items: [system, product]", "items: [[a]]", false},
		{"items: [system, product]", "items: ['']", false},
		{"summary: Who must sign a package.", "", false},
		{"format: sha256", "format: md5", false},
		{"id: example-reboot", "id: example reboot", false},
		{"severity: note", "severity: info", false},
		{"severity: note", "", false},
		{"for: grants", "for: grant", false},
		{"where: grant.granted", "where: true", true},
		{"where: grant.granted", "where: ' '", false},
		{"fix: Deny it.", "fix:", true},
		{"fix: Deny it.", "fix: [a]", false},
		{"group_by: permission", "group_by: rule", false},
		{"expect: error", "expect: none", true},
		{"expect: error", "expect: off", false},
		{`line: "{{ property.line }}"`, "line: 3", true},
		{"example-insecure: warning", "example-insecure: off", true},
		{"example-insecure: warning", "example-insecure: false", false},
		{"reason: Только для заводской сборки", "", false},
		{"path: /system/*", "path:", false},
		{"expires: 2999-12-31", "", true},
		{"expires: 2999-12-31", "expires: soon", false},
	} {
		policy := strings.Replace(fixture, change.old, change.new, 1)
		if policy == fixture {
			t.Fatalf("the fixture lacks %q", change.old)
		}
		_, loadErr := load(t, policy)
		if schemaErr := validate(t, schema, policy); (loadErr == nil) != change.valid || (schemaErr == nil) != change.valid {
			t.Errorf("%+v:\nloader: %v\nschema: %v", change, loadErr, schemaErr)
		}
	}
}
