package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/plural"
	"github.com/imglint/imglint/rules"
)

// layout says how much room the text report gives to one rule's findings.
type layout struct {
	warnings int  // so many warnings are folded into a count and examples
	errors   int  // so many errors with one fix are folded, and so many accepted ones only counted
	examples int  // the most to show of folded warnings
	spaced   bool // put an empty line between folded rules
}

const (
	manyFindings  = 6
	manyErrors    = 11
	errorExamples = 10
	// namedSubjects is how many packages or files are named after a message that they share.
	namedSubjects = 3
)

// layouts go from the fullest to the tightest.
var layouts = []layout{
	{warnings: manyFindings, errors: math.MaxInt, examples: 3, spaced: true},
	{warnings: manyFindings, errors: manyErrors, examples: 3, spaced: true},
	{warnings: 2, errors: manyErrors, examples: 3, spaced: true},
	{warnings: 1, errors: manyErrors, examples: 2, spaced: true},
	{warnings: 1, errors: manyErrors, examples: 1},
}

// unfolded is the layout that lists every finding.
var unfolded = layout{warnings: math.MaxInt, errors: math.MaxInt}

// foldKey tells which findings fold together.
type foldKey struct {
	rule     string
	severity rules.Severity
	fix      string // of an error, since folding must not hide one that is needed to ship
}

func foldKeyOf(f rules.Finding) foldKey {
	if f.Severity == rules.Error {
		return foldKey{f.Rule, f.Severity, f.Fix}
	}
	return foldKey{rule: f.Rule, severity: f.Severity}
}

// arrangement holds the findings to show, each list the most severe first.
type arrangement struct {
	open     [][]rules.Finding // by subject
	folded   [][]rules.Finding // by foldKey
	accepted [][]rules.Finding // by subject
}

func (t textWriter) arrange() arrangement {
	var shown, accepted []rules.Finding
	repeats := map[foldKey]int{}
	for _, f := range t.result.Findings {
		switch {
		case f.Accepted():
			if t.All || f.Severity == rules.Error {
				accepted = append(accepted, f)
			}
		case f.Severity > rules.Note || t.Notes || t.All:
			shown = append(shown, f)
			repeats[foldKeyOf(f)]++
		}
	}
	if len(accepted) >= t.layout.errors {
		accepted = nil
	}
	var open, folded []rules.Finding
	for _, f := range shown {
		if t.folds(f, repeats[foldKeyOf(f)]) {
			folded = append(folded, f)
		} else {
			open = append(open, f)
		}
	}
	return arrangement{groupBy(open, headingOf), groupBy(folded, foldKeyOf), groupBy(accepted, headingOf)}
}

// folds reports whether f, which is one of so many alike, is folded. A reader
// who asks for notes gets each, unless their rule says how to group them.
func (t textWriter) folds(f rules.Finding, repeats int) bool {
	switch f.Severity {
	case rules.Error:
		return repeats >= t.layout.errors
	case rules.Warning:
		return repeats >= t.layout.warnings
	}
	return !t.All && repeats >= manyFindings && t.rule(f.Rule).GroupBy != ""
}

func (c *content) rule(id string) rules.Rule {
	if i := slices.IndexFunc(c.result.Rules, func(r rules.Rule) bool { return r.ID == id }); i >= 0 {
		return c.result.Rules[i]
	}
	return rules.Rule{ID: id}
}

// fold writes one rule's findings as a count, a line for each of the largest groups, and the fix.
func (t textWriter) fold(findings []rules.Finding) {
	severity, rule := findings[0].Severity, t.rule(findings[0].Rule)
	noun, keyOf := grouping(rule, findings)
	groups, describe := groupBy(findings, keyOf), exampleOf
	var spread string
	if len(groups) > 1 {
		spread = " for " + plural.Count(len(groups), noun)
	}
	t.line(span{severityStyles[severity], plural.Count(len(findings), severity.String())},
		span{plain, spread + summaryOf(rule)},
		span{faint, " [" + rule.ID + "]"})

	if alike := groupBy(findings, func(f rules.Finding) string { return f.Message }); len(alike) < len(groups) {
		groups, describe = alike, subjectsOf
	}
	slices.SortStableFunc(groups, func(a, b []rules.Finding) int { return cmp.Compare(len(b), len(a)) })
	limit := map[rules.Severity]int{rules.Error: errorExamples, rules.Warning: t.layout.examples, rules.Note: len(groups)}[severity]
	for _, group := range groups[:min(len(groups), limit)] {
		t.line(describe(group)...)
	}
	if severity == rules.Error && len(groups) > limit {
		t.line(span{faint, fmt.Sprintf("  ... %d more (--all lists them)", len(slices.Concat(groups[limit:]...)))})
	}

	label, fix := "  fix: ", groups[0][0].Fix
	if slices.ContainsFunc(findings, func(f rules.Finding) bool { return f.Fix != fix }) {
		label = "  fix for the first: "
	}
	t.fix(label, mergeFixes([]string{fix}))
}

// exampleOf shows the first of a group of findings, and counts the others.
func exampleOf(group []rules.Finding) []span {
	f := group[0]
	subject := headingOf(f)
	if f.Line != 0 {
		subject = joinNonEmpty(" at ", f.Package, engine.Source{Path: f.Path, Line: f.Line}.String())
	}
	message, namesSubject := strings.CutPrefix(f.Message, subject+" ")
	if !namesSubject {
		subject += ":"
	}
	return []span{{bold, "  " + subject}, {plain, " " + message}, andMore(len(group) - 1)}
}

// subjectsOf shows a message, and the first subjects that have it.
func subjectsOf(group []rules.Finding) []span {
	subjects := slices.Compact(convert(group, headingOf))
	named := subjects[:min(len(subjects), namedSubjects)]
	return []span{{bold, "  " + strings.Join(named, ", ")}, andMore(len(subjects) - len(named)), {plain, ": " + group[0].Message}}
}

func andMore(n int) span {
	if n == 0 {
		return span{}
	}
	return span{faint, fmt.Sprintf(" (and %d more)", n)}
}

func summaryOf(rule rules.Rule) string {
	if rule.Summary == "" {
		return ""
	}
	return ": " + oneLine(rule.Summary)
}

// grouping returns what a rule's findings are counted by, and its name.
func grouping(rule rules.Rule, findings []rules.Finding) (noun string, keyOf func(rules.Finding) string) {
	switch {
	case rule.GroupBy == "path":
		return "file", func(f rules.Finding) string { return cmp.Or(f.Path, headingOf(f)) }
	case rule.GroupBy == "permission":
		return "permission", func(f rules.Finding) string { return cmp.Or(f.Permission, headingOf(f)) }
	case slices.ContainsFunc(findings, func(f rules.Finding) bool { return f.Package == "" }):
		return "place", headingOf
	}
	return "package", headingOf
}

// placeOf cites a finding's line, if it has one.
func placeOf(f rules.Finding) string {
	if f.Line == 0 {
		return ""
	}
	return " (" + engine.Source{Path: f.Path, Line: f.Line}.String() + ")"
}
