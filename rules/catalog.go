package rules

import (
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/imglint/imglint/internal/suggest"
)

// Entry is a rule as a policy has it.
type Entry struct {
	Rule
	Enabled bool   // false if it is switched off, or its pack is not enabled
	Origin  string // file:line
}

// Rules returns every rule, enabled or not, by ID.
func (p *Policy) Rules() []Entry {
	entries := make([]Entry, len(p.rules))
	for i, r := range p.rules {
		entries[i] = Entry{r.Rule, p.runs(r), r.origin()}
	}
	return entries
}

// Source returns the YAML that defines a rule.
func (p *Policy) Source(id string) (string, error) {
	for _, r := range p.rules {
		if r.ID == id {
			return r.source()
		}
	}
	return "", suggest.Unknown("rule", id, p.ruleIDs())
}

// source keeps the author's layout where the rule has its lines to itself.
func (r *rule) source() (string, error) {
	indent := r.node.Column - 1
	if r.node.Style&yaml.FlowStyle != 0 || r.node.Line > len(r.doc.lines) {
		text, err := yaml.Marshal(r.node)
		return string(text), err
	}
	lines := []string{r.doc.sourceFrom(r.node)}
	for _, line := range r.doc.lines[r.node.Line:] {
		rest, inside := strings.CutPrefix(line, strings.Repeat(" ", indent))
		if text := strings.TrimSpace(line); !inside && text != "" && text[0] != '#' {
			break
		}
		lines = append(lines, rest)
	}
	return strings.TrimSpace(strings.Join(lines, "\n")) + "\n", nil
}
