// Package rules judges a booted device by rules written in YAML.
//
// The built-in rules use the same language as a user's own policy files;
// docs/rule-language.md describes it.
package rules

import "strconv"

// Severity says how much a finding matters. A greater one matters more.
type Severity int

// The severities.
const (
	Note    Severity = iota + 1 // inventory for a reviewer
	Warning                     // a defect that shipping firmware often lives with
	Error                       // do not ship
)

var severityNames = []string{Note: "note", Warning: "warning", Error: "error"}

// String returns "note", "warning" or "error".
func (s Severity) String() string {
	if s < Note || s > Error {
		return "severity(" + strconv.Itoa(int(s)) + ")"
	}
	return severityNames[s]
}

// Rule describes a rule to a reader. Only ID and Severity are always set.
type Rule struct {
	ID        string
	Severity  Severity // of its findings, unless one of its cases applies
	Summary   string   // what it detects, in one line
	Why       string   // why that matters
	Reference string   // where to read more
	Pack      string   // the opt-in pack that it belongs to; empty if it runs by default
	GroupBy   string   // what a summary counts its findings by: "permission", "path", or else the package
}

// Finding is one place where a rule matched.
type Finding struct {
	Rule     string // the rule's ID
	Severity Severity
	Message  string
	Fix      string // what to change, in paragraphs; may be empty

	// The subject. Each part is zero where it does not apply.
	Package    string
	Permission string
	Path       string // as on the device
	Line       int

	// Fingerprint identifies the finding from one build to the next. It depends
	// on the rule and the subject alone, and is unique within a [Result].
	Fingerprint string

	Waiver *Waiver // the waiver that accepts it, or nil
	Known  bool    // a [Baseline] has it
}

// Accepted reports whether a waiver or a baseline keeps the finding from
// failing a run.
func (f Finding) Accepted() bool { return f.Waiver != nil || f.Known }

// Result is the outcome of [Policy.Check].
type Result struct {
	Rules    []Rule    // those that ran, by ID
	Findings []Finding // the most severe first, then by package and rule

	StaleWaivers []StaleWaiver // in the policy's order
	HasBaseline  bool          // the findings have been compared with a [Baseline]
}

// Reaches reports whether any finding that is not accepted is at least as
// severe as threshold.
func (r *Result) Reaches(threshold Severity) bool {
	for i := range r.Findings {
		if f := &r.Findings[i]; f.Severity >= threshold && !f.Accepted() {
			return true
		}
	}
	return false
}
