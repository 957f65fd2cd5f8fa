package report

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/plural"
	"github.com/imglint/imglint/internal/printable"
	"github.com/imglint/imglint/rules"
)

// verdictWords returns the verdict as a heading, and what it means.
func verdictWords(v engine.Verdict) (heading, meaning string) {
	switch v {
	case engine.Boots:
		return "Boots", "Nothing that imglint simulates stops the boot."
	case engine.Fails:
		return "Does not boot", "The system server throws while it starts."
	}
	return "Unknown", "The inputs do not decide whether this firmware boots."
}

// buildLine describes a firmware apart from its fingerprint.
func buildLine(d *engine.Device) string {
	build := joinNonEmpty(" ", fmt.Sprint("API ", d.Build.APILevel), d.Build.Type, "build")
	return joinNonEmpty(" on ", build+", "+plural.Count(len(d.Packages), "package"), strings.Join(d.Partitions, ", "))
}

// openFindings returns those of one severity that are not accepted.
func (c *content) openFindings(severity rules.Severity) []rules.Finding {
	return filter(c.result.Findings, func(f rules.Finding) bool { return f.Severity == severity && !f.Accepted() })
}

func (c *content) acceptedFindings() []rules.Finding {
	return filter(c.result.Findings, rules.Finding.Accepted)
}

func byRule(findings []rules.Finding) [][]rules.Finding {
	return groupBy(findings, func(f rules.Finding) string { return f.Rule })
}

// byFix splits one rule's findings into those that one fix mends: all about one
// subject, and all about other subjects whose fix is the same.
func byFix(findings []rules.Finding) [][]rules.Finding {
	alike := groupBy(groupBy(findings, headingOf), func(related []rules.Finding) string {
		return strings.Join(fixOf(related), "\n")
	})
	return convert(alike, func(subjects [][]rules.Finding) []rules.Finding { return slices.Concat(subjects...) })
}

// fixOf merges the fixes of related findings.
func fixOf(findings []rules.Finding) []string {
	return mergeFixes(convert(findings, func(f rules.Finding) string { return f.Fix }))
}

func sourceOf(f rules.Finding) string { return engine.Source{Path: f.Path, Line: f.Line}.String() }

// sentenceOf is a finding's message, with its subject and its line.
func sentenceOf(f rules.Finding) string {
	if f.Package == "" {
		return about(sourceOf(f), f.Message)
	}
	return about(f.Package, f.Message) + placeOf(f)
}

// about leads text with its subject, unless it names it.
func about(subject, text string) string {
	if slices.ContainsFunc(strings.Fields(text), func(word string) bool { return strings.Trim(word, ".,:;()") == subject }) {
		return text
	}
	return joinNonEmpty(": ", subject, text)
}

func failureLine(f engine.Failure) string {
	if f.UpdateOnly {
		return "Only as an update: " + f.Exception
	}
	return f.Exception
}

func installLine(i engine.Install) string { return joinNonEmpty(": ", i.Path, i.Result, i.Reason) }

// webAddress returns a rule's reference if it is one, or else "".
func webAddress(reference string) string {
	u, err := url.Parse(reference)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || strings.ContainsAny(reference, " \n") {
		return ""
	}
	return u.String()
}

// printableLines is [printable.Line] for text that may have several.
func printableLines(text string) string {
	return strings.Join(convert(strings.Split(text, "\n"), printable.Line), "\n")
}

// clip shortens text to at most limit characters.
func clip(text string, limit int) string {
	const ellipsis = "..."
	if len(text) > limit {
		if runes := []rune(text); len(runes) > limit {
			return string(runes[:limit-len(ellipsis)]) + ellipsis
		}
	}
	return text
}

// head returns the first items up to a limit, and how many that leaves out.
func head[T any](items []T, limit int) (first []T, more int) {
	n := min(len(items), limit)
	return items[:n], len(items) - n
}

func filter[T any](items []T, keep func(T) bool) []T {
	var kept []T
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

func joinNonEmpty(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), separator)
}
