package report

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/rules"
)

func TestFormatsGolden(t *testing.T) {
	for extension, format := range map[string]Format{"json": JSON, "sarif": SARIF, "xml": JUnit, "md": Markdown} {
		golden(t, "update."+extension, updateSample("").render(t, Options{Format: format, Changes: true, Version: "v1"}))
	}
}

func TestSameBytes(t *testing.T) {
	s := phoneSample(300, 10)
	s.device.Packages = s.device.Packages[:50]
	for _, format := range Formats() {
		opts := Options{Format: Format(format)}
		if first, second := s.render(t, opts), s.render(t, opts); first != second {
			t.Errorf("two %s reports differ", format)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestWriteErrorIsReturned(t *testing.T) {
	s := updateSample("")
	for _, format := range Formats() {
		if err := Write(fullDisk{}, s.device, s.result, Options{Format: Format(format)}); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}

func TestChangesLeadOnlyWhenAsked(t *testing.T) {
	s := updateSample("")
	for _, format := range []Format{Text, Markdown, HTML} {
		got := s.render(t, Options{Format: format, Changes: true})
		signers, gains, finding := strings.Index(got, "Signers changed"), strings.Index(got, "Permissions gained"), strings.Index(got, "has no entry")
		if signers < 0 || signers > gains || gains > finding {
			t.Errorf("%s: signers at %d, gains at %d, the first finding at %d", format, signers, gains, finding)
		}
		got = s.render(t, Options{Format: format})
		if strings.Contains(got, "Signers changed") || !strings.Contains(got, "INSTALL_FAILED_VERSION_DOWNGRADE") {
			t.Errorf("%s: want the installs without the changes:\n%s", format, got)
		}
	}
}

func TestTextFoldsChanges(t *testing.T) {
	s := emptySample(engine.Boots)
	s.device.Changes = slices.Repeat([]engine.Change{{Kind: "a-new-kind", Text: "it differs"}}, listedChanges+5)
	if got := s.render(t, Options{Changes: true}); !strings.Contains(got, "a-new-kind (25)") || !strings.Contains(got, "... 5 more") {
		t.Errorf("not folded:\n%s", got)
	}
	if got := s.render(t, Options{Changes: true, All: true}); strings.Count(got, "it differs") != len(s.device.Changes) {
		t.Errorf("not all listed:\n%s", got)
	}
}

func TestOneFixIsShownOnce(t *testing.T) {
	s := phoneSample(300, 1) // its first hundred findings are errors
	for format, want := range map[Format]struct{ omitted, nextSection string }{
		Markdown: {"... and 75 more", "### Warnings"},
		HTML:     {"94 more errors", `id="findings"`},
	} {
		leading, _, _ := strings.Cut(s.render(t, Options{Format: format}), want.nextSection)
		if strings.Count(leading, "Change the manifest") != 1 || !strings.Contains(leading, want.omitted) {
			t.Errorf("%s: want one fix and %q in:\n%s", format, want.omitted, leading)
		}
	}
}

// validate holds the report on several samples against a schema.
func validate(t *testing.T, schema *jsonschema.Schema, format Format) {
	t.Helper()
	samples := []sample{updateSample(""), emptySample(engine.Boots), emptySample(engine.Unknown)}
	for _, text := range awkwardTexts {
		samples = append(samples, updateSample(text))
	}
	for i, s := range samples {
		if err := schema.Validate(parseJSON(t, s.render(t, Options{Format: format}))); err != nil {
			t.Errorf("sample %d: %v", i, err)
		}
	}
}

func parseJSON(t *testing.T, text string) any {
	t.Helper()
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return document
}

func compileSchema(t *testing.T, text string) *jsonschema.Schema {
	t.Helper()
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	if err := compiler.AddResource("schema.json", parseJSON(t, text)); err != nil {
		t.Fatal(err)
	}
	schema, err := compiler.Compile("schema.json")
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func readFile(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestJSONMeetsItsSchema(t *testing.T) {
	// The published schema lets later versions add fields. Today's report must have none that it leaves out.
	published := readFile(t, "..", "docs", "schemas", "report.schema.json")
	validate(t, compileSchema(t, strings.ReplaceAll(published, `"required":`, `"additionalProperties": false, "required":`)), JSON)
}

func TestSARIFMeetsItsSchema(t *testing.T) {
	samples := os.Getenv("IMGLINT_SAMPLES")
	if samples == "" {
		t.Skip("IMGLINT_SAMPLES is not set")
	}
	validate(t, compileSchema(t, readFile(t, samples, "sarif", "sarif-schema-2.1.0.json")), SARIF)
}

func TestSARIFKeepsToGitHubsLimits(t *testing.T) {
	s := phoneSample(25_002, 3)
	s.result.Rules[0].Why = strings.Repeat("é", 2000)
	s.result.Findings[0].Known = true
	var log sarifLog
	if err := json.Unmarshal([]byte(s.render(t, Options{Format: SARIF})), &log); err != nil {
		t.Fatal(err)
	}
	run := log.Runs[0]
	if len(run.Results) != 25_000 || run.Results[0].PartialFingerprints.GitHub != "1" {
		t.Errorf("got %d results, first %+v; want 25,000 without the accepted one", len(run.Results), run.Results[0])
	}
	if got := run.Invocations[0].Notifications; len(got) != 1 || !strings.Contains(got[0].Message.Text, "25000 of 25002") {
		t.Errorf("the cut is not announced: %v", got)
	}
	if n := len([]rune(run.Tool.Driver.Rules[0].FullDescription.Text)); n != 1000 {
		t.Errorf("the description has %d characters", n)
	}
}

func parseJUnit(t testing.TB, text string) junitSuite {
	t.Helper()
	var parsed junitReport
	if err := xml.Unmarshal([]byte(text), &parsed); err != nil {
		t.Fatal(err)
	}
	return parsed.Suite
}

func TestJUnitFailsWithTheRun(t *testing.T) {
	accepted := updateSample("")
	accepted.result.Findings[0].Known = true
	for _, test := range []struct {
		name              string
		sample            sample
		failOn            rules.Severity
		failures, skipped int
	}{
		{"the boot and an error", updateSample(""), rules.Error, 2, 1},
		{"and a warning", updateSample(""), rules.Warning, 3, 2},
		{"and a note", updateSample(""), rules.Note, 4, 2},
		{"every error accepted", accepted, rules.Error, 0, 3},
		{"undecided", emptySample(engine.Unknown), rules.Error, 0, 1},
		{"clean", emptySample(engine.Boots), rules.Error, 0, 0},
	} {
		suite := parseJUnit(t, test.sample.render(t, Options{Format: JUnit, FailOn: test.failOn}))
		if suite.Failures != test.failures || suite.Skipped != test.skipped {
			t.Errorf("%s: %d failures and %d skipped, want %d and %d", test.name, suite.Failures, suite.Skipped, test.failures, test.skipped)
		}
		if names := groupBy(suite.Cases, func(c junitCase) junitText { return c.Class + " " + c.Name }); len(names) != suite.Tests {
			t.Errorf("%s: %d names for %d tests", test.name, len(names), suite.Tests)
		}
	}
}

func TestMarkdownFitsInAComment(t *testing.T) {
	for name, test := range map[string]struct {
		sample sample
		want   string
	}{
		"many findings": {phoneSample(9000, 31), "<summary>Notes"},
		"many rules":    {phoneSample(9000, 2000), markdownCutNotice},
		"long names":    {updateSample(strings.Repeat("x", 100_000)), "<summary>Notes"},
	} {
		got := test.sample.render(t, Options{Format: Markdown})
		if len(got) > markdownSize || !strings.Contains(got, test.want) {
			t.Errorf("%s: want %q in at most %d bytes; got %d bytes", name, test.want, markdownSize, len(got))
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	s := phoneSample(3000, 50)
	for _, format := range Formats() {
		b.Run(format, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := Write(io.Discard, s.device, s.result, Options{Format: Format(format)}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
