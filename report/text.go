package report

import (
	"bufio"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine"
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

type textWriter struct {
	*content
	out *bufio.Writer // keeps its first error for Flush
}

func writeText(w *bufio.Writer, c *content) error {
	t := textWriter{c, w}
	t.verdict()
	t.firmware()
	shown := c.result.Findings
	if !c.Notes {
		shown = slices.DeleteFunc(slices.Clone(shown), func(f rules.Finding) bool { return f.Severity == rules.Note })
	}
	for _, findings := range groupBy(shown, headingOf) {
		t.subject(findings)
	}
	t.totals()
	return nil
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
		t.line(span{plain, "  " + shorten(f.Exception)})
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
	t.line(span{plain, fmt.Sprintf("%s build, %s on %s", build, count(len(d.Packages), "package"), strings.Join(d.Partitions, ", "))})
	for _, notice := range d.Notices {
		t.line(span{cyan, "notice: "}, span{plain, notice})
	}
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
			message := f.Message
			if f.Path != "" && (f.Path != first.Path || f.Line != 0) {
				message += " (" + engine.Source{Path: f.Path, Line: f.Line}.String() + ")"
			}
			t.line(span{severityStyles[f.Severity], "  " + f.Severity.String() + ": "}, span{plain, message}, span{faint, " [" + f.Rule + "]"})
		}
		label := span{green, "    fix: "}
		for _, line := range mergeFixes(convert(related, func(f rules.Finding) string { return f.Fix })) {
			t.line(label, span{plain, line})
			label = span{plain, strings.Repeat(" ", len(label.text))}
		}
	}
}

func (t textWriter) totals() {
	counts := map[rules.Severity]int{}
	for _, f := range t.result.Findings {
		counts[f.Severity]++
	}
	total := count(counts[rules.Error], "error") + ", " + count(counts[rules.Warning], "warning") + ", " + count(counts[rules.Note], "note")
	hint := ""
	if counts[rules.Note] > 0 && !t.Notes {
		hint = " (--notes lists them)"
	}
	t.line()
	t.line(span{bold, total}, span{plain, hint})
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
