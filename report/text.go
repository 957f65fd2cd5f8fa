package report

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/plural"
	"github.com/imglint/imglint/internal/printable"
	"github.com/imglint/imglint/rules"
)

// style is the parameter of a terminal's "select graphic rendition" sequence.
type style string

const (
	plain  style = ""
	bold   style = "1"
	faint  style = "2"
	red    style = "1;31"
	green  style = "1;32"
	yellow style = "1;33"
	cyan   style = "36"
)

var severityStyles = map[rules.Severity]style{rules.Error: red, rules.Warning: yellow, rules.Note: cyan}

// span is a run of text in one style.
type span struct {
	style style
	text  string
}

// maxLines is what a person reads in a minute. Only errors that each need a fix of
// their own take a report past it.
const maxLines = 100

// listedRemarks is how many notices, and how many stale waivers, are shown.
const listedRemarks = 5

type textWriter struct {
	*content
	layout layout
	out    *bytes.Buffer
}

func writeText(w *bufio.Writer, c *content) error {
	t := textWriter{c, fittingLayout(c), new(bytes.Buffer)}
	t.report()
	_, err := t.out.WriteTo(w)
	return err
}

// fittingLayout returns the fullest layout that keeps to maxLines. Notes and
// changes, which the reader asked for, do not count.
func fittingLayout(c *content) layout {
	if c.All {
		return unfolded
	}
	trial := *c
	trial.Notes, trial.Changes = false, false
	for _, l := range layouts {
		t := textWriter{&trial, l, new(bytes.Buffer)}
		t.report()
		if bytes.Count(t.out.Bytes(), []byte("\n")) <= maxLines {
			return l
		}
	}
	return layouts[len(layouts)-1]
}

func (t textWriter) report() {
	t.verdict()
	t.firmware()
	t.events()
	a := t.arrange()
	for _, severity := range []rules.Severity{rules.Error, rules.Warning, rules.Note} {
		for _, findings := range ledBy(severity, a.open) {
			t.subject(findings)
		}
		for i, findings := range ledBy(severity, a.folded) {
			if i == 0 || t.layout.spaced {
				t.line()
			}
			t.fold(findings)
		}
	}
	for _, findings := range a.accepted {
		t.subject(findings)
	}
	t.line()
	t.remarks(span{yellow, "stale waiver: "}, convert(t.result.StaleWaivers, rules.StaleWaiver.String))
	t.totals(len(a.folded) > 0)
}

// ledBy returns the groups whose most severe finding has that severity.
func ledBy(severity rules.Severity, groups [][]rules.Finding) [][]rules.Finding {
	return slices.DeleteFunc(slices.Clone(groups), func(group []rules.Finding) bool { return group[0].Severity != severity })
}

func (t textWriter) remarks(label span, texts []string) {
	for i, text := range texts {
		if i == listedRemarks && len(texts) > i+1 && !t.All {
			t.line(label, span{plain, fmt.Sprintf("... %d more (--all lists them)", len(texts)-i)})
			return
		}
		t.line(label, span{plain, text})
	}
}

// line is the only way out, so nothing reaches the terminal unescaped.
func (t textWriter) line(spans ...span) {
	for _, s := range spans {
		text := printable.Line(s.text)
		if t.Color && s.style != plain && text != "" {
			text = "\x1b[" + string(s.style) + "m" + text + "\x1b[0m"
		}
		t.out.WriteString(text)
	}
	t.out.WriteByte('\n')
}

func (t textWriter) verdict() {
	switch t.device.Verdict {
	case engine.Boots:
		t.line(span{green, "BOOTS"}, span{plain, ": the package manager starts"})
	case engine.Fails:
		t.line(span{red, "DOES NOT BOOT"}, span{plain, ": the system server throws"})
	default:
		t.line(span{yellow, "UNKNOWN"}, span{plain, ": the inputs do not decide whether this firmware boots"})
	}
	for _, f := range t.device.Failures {
		t.line(span{plain, "  " + shorten(failureLine(f))})
	}
	for _, unknown := range t.device.Unknowns {
		t.line(span{yellow, "  undecided: "}, span{plain, unknown})
	}
}

// listedItems is how much of a long list in an exception is shown.
const listedItems = 3

var trailingList = regexp.MustCompile(`^(.*?[{\[])(.*)([}\]])$`)

// shorten cuts the list that ends an exception. The findings name every item.
func shorten(exception string) string {
	match := trailingList.FindStringSubmatch(exception)
	if match == nil {
		return exception
	}
	items := strings.Split(match[2], ", ")
	if len(items) <= listedItems+1 {
		return exception
	}
	return fmt.Sprintf("%s%s, ... %d more%s", match[1], strings.Join(items[:listedItems], ", "), len(items)-listedItems, match[3])
}

func (t textWriter) firmware() {
	d := t.device
	t.line()
	if d.Build.Fingerprint != "" {
		t.line(span{plain, d.Build.Fingerprint})
	}
	build := joinNonEmpty(" ", fmt.Sprint("API ", d.Build.APILevel), d.Build.Type)
	t.line(span{plain, fmt.Sprintf("%s build, %s on %s", build, plural.Count(len(d.Packages), "package"), strings.Join(d.Partitions, ", "))})
	t.remarks(span{cyan, "notice: "}, d.Notices)
}

func headingOf(f rules.Finding) string { return cmp.Or(f.Package, f.Path, "Firmware") }

// subject writes the findings of one package, or of one file outside any.
func (t textWriter) subject(findings []rules.Finding) {
	first := findings[0]
	heading := []span{{bold, headingOf(first)}}
	if first.Package != "" && first.Path != "" {
		heading = append(heading, span{faint, "  " + first.Path})
	}
	t.line()
	t.line(heading...)
	for _, related := range groupBy(findings, func(f rules.Finding) string { return f.Rule }) {
		for _, f := range related {
			t.line(span{severityStyles[f.Severity], "  " + f.Severity.String() + ": "}, span{plain, f.Message + placeBelow(first.Path, f)},
				span{faint, " [" + f.Rule + "]"}, span{cyan, acceptance(f)})
		}
		if !first.Accepted() || t.All {
			t.fix("    fix: ", mergeFixes(convert(related, func(f rules.Finding) string { return f.Fix })))
		}
	}
}

// placeBelow cites as much of a finding's place as the path in its heading leaves out.
func placeBelow(headingPath string, f rules.Finding) string {
	switch {
	case f.Path != headingPath && f.Path != "":
		return " (" + engine.Source{Path: f.Path, Line: f.Line}.String() + ")"
	case f.Line != 0:
		return fmt.Sprintf(" (line %d)", f.Line)
	}
	return ""
}

func acceptance(f rules.Finding) string {
	switch {
	case f.Waiver != nil:
		return " (waived: " + oneLine(f.Waiver.Reason) + ")"
	case f.Known:
		return " (in the baseline)"
	}
	return ""
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func (t textWriter) fix(label string, lines []string) {
	lead := span{green, label}
	for _, line := range lines {
		t.line(lead, span{plain, line})
		lead = span{plain, strings.Repeat(" ", len(label))}
	}
}

func (t textWriter) totals(folded bool) {
	counts, waived, known := map[rules.Severity]int{}, 0, 0
	for _, f := range t.result.Findings {
		switch {
		case f.Waiver != nil:
			waived++
		case f.Known:
			known++
		default:
			counts[f.Severity]++
		}
	}
	total := plural.Count(counts[rules.Error], "error") + ", " + plural.Count(counts[rules.Warning], "warning") + ", " + plural.Count(counts[rules.Note], "note")
	var rest string
	if counts[rules.Note] > 0 && !t.Notes && !t.All {
		rest = " (--notes lists them)"
	}
	if waived > 0 {
		rest += fmt.Sprintf("; %d waived", waived)
	}
	if t.result.HasBaseline {
		rest += fmt.Sprintf("; %d in the baseline", known)
	}
	if !t.All && (folded || waived+known > 0) {
		rest += "; --all lists every finding"
	}
	t.line(span{bold, total}, span{plain, rest})
}
