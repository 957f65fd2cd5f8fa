package report

import (
	"bufio"
	"fmt"
	"regexp"
	"strings"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/plural"
	"github.com/imglint/imglint/internal/printable"
	"github.com/imglint/imglint/rules"
)

const (
	// markdownSize leaves room for a pipeline's own words in a GitHub comment,
	// which holds 65,536 characters.
	markdownSize = 60_000

	markdownLineLength = 400
	markdownFixLines   = 60
	markdownCutNotice  = "*The report is cut short here. The HTML and JSON reports have everything.*"
)

// markdownLimits are the lengths of list to try, until the report fits.
var markdownLimits = []int{25, 10, 3}

// markdown builds a report from blocks, each of which stands on its own.
//
// Text from the firmware appears only as code. Escapes would not do: GitHub and
// GitLab find mentions, references and addresses in text after unescaping it.
type markdown struct {
	*content
	limit  int // items in one list
	blocks []string
}

func writeMarkdown(w *bufio.Writer, c *content) error {
	var blocks []string
	var complete bool
	for _, limit := range markdownLimits {
		m := &markdown{content: c, limit: limit}
		m.report()
		if blocks, complete = fitting(m.blocks, markdownSize-len(markdownCutNotice)-1); complete {
			break
		}
	}
	if !complete {
		blocks = append(blocks, markdownCutNotice)
	}
	_, err := w.WriteString(strings.Join(blocks, "\n\n") + "\n")
	return err
}

// fitting returns the first blocks that fit in size bytes.
func fitting(blocks []string, size int) (first []string, all bool) {
	for i, block := range blocks {
		if size -= len(block) + len("\n\n"); size < 0 {
			return blocks[:i], false
		}
	}
	return blocks, true
}

func (m *markdown) add(parts ...string) {
	if block := joinNonEmpty("\n\n", parts...); block != "" {
		m.blocks = append(m.blocks, block)
	}
}

func (m *markdown) report() {
	d := m.device
	heading, meaning := verdictWords(d.Verdict)
	errors, warnings, notes := m.openFindings(rules.Error), m.openFindings(rules.Warning), m.openFindings(rules.Note)
	accepted := m.acceptedFindings()
	totals := plural.Count(len(errors), "error") + ", " + plural.Count(len(warnings), "warning") + ", " + plural.Count(len(notes), "note")
	if len(accepted) > 0 {
		totals += fmt.Sprintf("; %d accepted", len(accepted))
	}
	m.add("## imglint: "+heading, meaning+" **"+totals+".**")
	m.add(m.list(convert(d.Failures, func(f engine.Failure) string { return shorten(failureLine(f)) })))
	m.add(m.list(d.Unknowns))
	m.add(joinNonEmpty("<br>", codeSpan(d.Build.Fingerprint), codeSpan(buildLine(d))))

	if m.Changes {
		m.add("### " + plural.Count(len(d.Changes), "change") + " since " + codeSpan(previousBuild(d)))
		for _, group := range groupChanges(d.Changes) {
			m.add(fmt.Sprintf("**%s (%d)**", group.title, len(group.changes)), m.list(convert(group.changes, changeLine)))
		}
	}
	if len(d.Installs) > 0 {
		m.add("### Installs", m.list(convert(d.Installs, installLine)))
	}
	m.errors(errors)
	m.warnings(warnings)
	m.folded("Notes", convert(byRule(notes), func(same []rules.Finding) string {
		return same[0].Rule + ": " + plural.Count(len(same), "note")
	}))
	m.folded("Accepted findings", convert(accepted, func(f rules.Finding) string {
		return f.Rule + ": " + sentenceOf(f) + acceptance(f)
	}))
	m.folded("Stale waivers", convert(m.result.StaleWaivers, rules.StaleWaiver.String))
	m.folded("What the analysis left out or assumed", d.Notices)
}

func (m *markdown) errors(findings []rules.Finding) {
	if len(findings) > 0 {
		m.add("### Errors")
	}
	for _, sameRule := range byRule(findings) {
		m.add("**" + codeSpan(sameRule[0].Rule) + "**: " + plural.Count(len(sameRule), "error"))
		fixes, more := head(byFix(sameRule), m.limit)
		for _, related := range fixes {
			m.add(m.list(convert(related, sentenceOf)), codeBlock(fixOf(related)))
		}
		if more > 0 {
			m.add(fmt.Sprintf("... and the fixes for %d more", more))
		}
	}
}

func (m *markdown) warnings(findings []rules.Finding) {
	if len(findings) > 0 {
		m.add("### Warnings")
	}
	for _, same := range byRule(findings) {
		m.add(codeSpan(same[0].Rule), details(plural.Count(len(same), "warning"), m.list(convert(same, sentenceOf)), codeBlock(fixOf(same[:1]))))
	}
}

func (m *markdown) folded(title string, items []string) {
	if len(items) > 0 {
		m.add(details(title, m.list(items)))
	}
}

func (m *markdown) list(items []string) string {
	shown, more := head(items, m.limit)
	lines := convert(shown, func(item string) string { return "- " + codeSpan(item) })
	if more > 0 {
		lines = append(lines, fmt.Sprintf("- ... and %d more", more))
	}
	return strings.Join(lines, "\n")
}

func details(summary string, blocks ...string) string {
	return "<details><summary>" + summary + "</summary>\n\n" + joinNonEmpty("\n\n", blocks...) + "\n\n</details>"
}

// markdownLine makes text safe inside code, where only a backtick or a new line could end it.
func markdownLine(text string) string {
	return clip(strings.ReplaceAll(printable.Line(text), "`", `\x60`), markdownLineLength)
}

func codeSpan(text string) string {
	if strings.TrimSpace(text) == "" {
		return ""
	}
	return "`" + markdownLine(text) + "`"
}

// quickAction matches a line that GitLab would run as a command outside code.
var quickAction = regexp.MustCompile(`(?m)^/`)

func codeBlock(lines []string) string {
	if len(lines) == 0 {
		return ""
	}
	shown, more := head(lines, markdownFixLines)
	text := strings.Join(convert(shown, markdownLine), "\n")
	if more > 0 {
		text += "\n... and " + plural.Count(more, "more line")
	}
	return "```text\n" + quickAction.ReplaceAllString(text, " /") + "\n```"
}
