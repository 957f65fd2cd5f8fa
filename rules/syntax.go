package rules

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

var yamlErrorPrefix = regexp.MustCompile(`^(?:yaml: )?(?:line (\d+): )?`)

// failSyntax restates an error of the YAML parser, with a line and a likely cause.
func (d *document) failSyntax(err error) {
	if errors.Is(err, io.EOF) {
		d.failAt(1, errors.New(`the file is empty; a policy starts with "version: 1"`))
		return
	}
	match := yamlErrorPrefix.FindStringSubmatch(err.Error())
	message := err.Error()[len(match[0]):]
	line, _ := strconv.Atoi(match[1])
	if line == 0 {
		line = d.unnumberedLine(message)
	}
	d.failAt(line, fmt.Errorf("invalid YAML: %s (%s)", message, d.syntaxHint(line)))
}

// syntaxHint names the likeliest cause. The parser may notice it a line early or late.
func (d *document) syntaxHint(line int) string {
	for _, text := range d.lines[min(max(0, line-2), len(d.lines)):min(line+1, len(d.lines))] {
		switch {
		case strings.HasPrefix(strings.TrimLeft(text, " "), "\t"):
			return "indent with spaces, not tabs"
		case strings.Contains(text, "\u00a0"):
			return "replace the no-break spaces near this line with plain ones"
		}
	}
	return `quote a value that starts with "{", "!" or "*", or holds ": "`
}

// unnumberedLine finds the line of a mistake that the parser gives none for.
func (d *document) unnumberedLine(message string) int {
	atFault := func(line string) bool {
		return strings.ContainsFunc(line, func(r rune) bool { return unicode.IsControl(r) && r != '\t' })
	}
	if rest, ok := strings.CutPrefix(message, "unknown anchor '"); ok {
		anchor, _, _ := strings.Cut(rest, "'")
		atFault = func(line string) bool { return strings.Contains(line, "*"+anchor) }
	} else if !strings.Contains(message, "control characters") {
		return 1
	}
	return 1 + max(0, slices.IndexFunc(d.lines, atFault))
}
