package rules

import (
	"strings"
	"testing"
)

func TestBaselineMarks(t *testing.T) {
	baseline, err := parseBaseline("b.json", `{"schema_version": 1, "findings": [
		{"fingerprint": "old", "severity": "warning"},
		{"fingerprint": "waived", "severity": "error", "waived": true}]}`)
	if err != nil {
		t.Fatal(err)
	}
	for _, test := range []struct {
		fingerprint string
		severity    Severity
		known       bool
	}{{"old", Warning, true}, {"old", Note, true}, {"old", Error, false}, {"new", Note, false}, {"waived", Error, false}} {
		result := Result{Findings: []Finding{{Fingerprint: test.fingerprint, Severity: test.severity}}}
		if baseline.Mark(&result); result.Reaches(Note) == test.known || !result.HasBaseline {
			t.Errorf("%+v: got %+v", test, result)
		}
	}
}

func TestBaselineErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "b.json:1: not a JSON report",
		"BOOTS\n":                                "b.json:1: not a JSON report",
		"{\n\"findings\": [\n{},,":               "b.json:3: not a JSON report",
		"{\n\"findings\": 7}":                    "b.json:2: not a JSON report: unexpected number",
		`{"version": "2.1.0", "runs": []}`:       "b.json: not a JSON report",
		`{"schema_version": 1, "apks": []}`:      "b.json: not a JSON report",
		`{"schema_version": 2, "findings": []}`:  "b.json: schema_version 2 is not supported",
		`{"schema_version":1, "findings": [{}]}`: "b.json: finding 1 lacks a fingerprint",
	} {
		if _, err := parseBaseline("b.json", text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzBaseline(f *testing.F) {
	f.Add(readFile(f, baselineFixture))
	f.Fuzz(func(t *testing.T, text string) {
		baseline, err := parseBaseline("b.json", text)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "b.json:") {
				t.Errorf("the error does not name the file: %v", err)
			}
			return
		}
		result := Result{Findings: []Finding{{Severity: Note}}}
		if baseline.Mark(&result); result.Findings[0].Known {
			t.Error("a finding without a fingerprint is known")
		}
	})
}
