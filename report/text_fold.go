package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/rules"
)

// layout says how much room the text report gives to one rule's warnings.
type layout struct {
	foldFrom int  // this many are folded into a count and examples
	examples int  // the most to show of a folded rule
	fix      bool // show the fix of the first example
	spaced   bool // put an empty line between folded rules
}

// layouts go from the fullest to the tightest.
var layouts = []layout{
	{foldFrom: 6, examples: 3, fix: true, spaced: true},
	{foldFrom: 2, examples: 3, fix: true, spaced: true},
	{foldFrom: 1, examples: 2, fix: true, spaced: true},
	{foldFrom: 1, examples: 2, spaced: true},
	{foldFrom: 1, examples: 1},
	{foldFrom: 1},
}

// foldKey tells which findings fold together.
type foldKey struct {
	rule     string
	severity rules.Severity
}

func foldKeyOf(f rules.Finding) foldKey { return foldKey{f.Rule, f.Severity} }

// folds reports whether f, which is one of so many alike, is folded. A reader
// who asks for notes gets each, unless their rule says how to group them.
func (t textWriter) folds(f rules.Finding, repeats int) bool {
	if f.Severity == rules.Note {
		return !t.All && repeats >= layouts[0].foldFrom && t.rule(f.Rule).GroupBy != ""
	}
	return f.Severity == rules.Warning && repeats >= t.layout.foldFrom
}

func (c *content) rule(id string) rules.Rule {
	if i := slices.IndexFunc(c.result.Rules, func(r rules.Rule) bool { return r.ID == id }); i >= 0 {
		return c.result.Rules[i]
	}
	return rules.Rule{ID: id}
}

// fold writes one rule's findings as a count, with an example from each of the
// largest groups.
func (t textWriter) fold(findings []rules.Finding) {
	severity, rule := findings[0].Severity, t.rule(findings[0].Rule)
	noun, keyOf := grouping(rule, findings)
	groups := groupBy(findings, keyOf)
	slices.SortStableFunc(groups, func(a, b []rules.Finding) int { return cmp.Compare(len(b), len(a)) })

	var spread string
	if len(groups) > 1 {
		spread = " in " + count(len(groups), noun)
	}
	t.line(span{severityStyles[severity], count(len(findings), severity.String())},
		span{plain, spread + summaryOf(rule)},
		span{faint, " [" + rule.ID + "]"})

	if severity != rules.Note {
		groups = groups[:min(len(groups), t.layout.examples)]
	}
	for _, group := range groups {
		var more string
		if len(group) > 1 {
			more = fmt.Sprintf(" (and %d more)", len(group)-1)
		}
		t.line(span{bold, "  " + keyOf(group[0]) + ": "}, span{plain, group[0].Message + placeOf(group[0])}, span{faint, more})
	}
	if t.layout.fix && len(groups) > 0 {
		t.fix("  fix for the first: ", mergeFixes([]string{groups[0][0].Fix}))
	}
}

func summaryOf(rule rules.Rule) string {
	if rule.Summary == "" {
		return ""
	}
	return ": " + oneLine(rule.Summary)
}

// placeOf cites a finding's line, if it has one.
func placeOf(f rules.Finding) string {
	if f.Line == 0 {
		return ""
	}
	return " (" + engine.Source{Path: f.Path, Line: f.Line}.String() + ")"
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
