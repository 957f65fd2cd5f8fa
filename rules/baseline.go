package rules

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imglint/imglint/internal/textfile"
)

const (
	maxBaselineSize = 512 << 20
	baselineAdvice  = `make one with "imglint check --format json"`
)

// Baseline is the findings of an earlier run.
type Baseline struct {
	severities map[string]Severity // by fingerprint
}

// baselineReport is the part of a JSON report that a baseline needs.
type baselineReport struct {
	SchemaVersion int `json:"schema_version"`
	Findings      []struct {
		Fingerprint string `json:"fingerprint"`
		Severity    string `json:"severity"`
		Waived      bool   `json:"waived"`
	} `json:"findings"`
}

// LoadBaseline reads a JSON report, in UTF-8 or UTF-16.
func LoadBaseline(path string) (*Baseline, error) {
	text, err := textfile.Read(path, maxBaselineSize)
	if err != nil {
		return nil, err
	}
	return parseBaseline(path, text)
}

func parseBaseline(path, text string) (*Baseline, error) {
	var report baselineReport
	if err := json.Unmarshal([]byte(text), &report); err != nil {
		return nil, baselineError(path, text, err)
	}
	if report.SchemaVersion > 1 {
		return nil, fmt.Errorf("%s: schema_version %d is not supported; this imglint reads version 1", path, report.SchemaVersion)
	}
	if report.SchemaVersion != 1 || report.Findings == nil {
		return nil, fmt.Errorf(`%s: not a JSON report with "schema_version" 1 and "findings"; %s`, path, baselineAdvice)
	}
	b := &Baseline{map[string]Severity{}}
	for i, f := range report.Findings {
		severity := Severity(slices.Index(severityNames, f.Severity))
		if f.Fingerprint == "" || severity < Note {
			return nil, fmt.Errorf("%s: finding %d lacks a fingerprint or a valid severity; %s", path, i+1, baselineAdvice)
		}
		if !f.Waived { // or the baseline would outlive the waiver's expiry
			b.severities[f.Fingerprint] = severity
		}
	}
	return b, nil
}

func baselineError(path, text string, err error) error {
	var offset int64
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = syntax.Offset
	} else if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		offset, err = mismatch.Offset, fmt.Errorf("unexpected %s", mismatch.Value)
	}
	line := 1 + strings.Count(text[:min(int(offset), len(text))], "\n")
	return fmt.Errorf("%s:%d: not a JSON report: %w; %s", path, line, err, baselineAdvice)
}

// Mark sets [Finding.Known] on each finding that the baseline has. One that has
// since become more severe counts as new.
func (b *Baseline) Mark(result *Result) {
	result.HasBaseline = true
	for i := range result.Findings {
		f := &result.Findings[i]
		f.Known = f.Severity <= b.severities[f.Fingerprint]
	}
}
