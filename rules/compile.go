package rules

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/imglint/imglint/rules/internal/facts"
	"github.com/imglint/imglint/rules/internal/lang"
)

var (
	ruleKeys = []string{
		"id", "severity", "for", "where", "message", "fix", "cases",
		"summary", "why", "reference", "package", "permission", "path", "line",
		"pack", "group_by", "examples",
	}
	caseKeys  = []string{"where", "severity", "message", "fix"}
	groupings = []string{"package", "permission", "path"}

	validID = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]*$`)
)

// rule is a compiled rule.
type rule struct {
	Rule
	doc   *document
	node  *yaml.Node
	off   bool // a policy has switched it off
	table *facts.Table
	base  outcome
	cases []outcome

	// These replace the row's own subject where they are not nil.
	pkg, permission, path, line *lang.Template
}

// outcome is what to report for a row that meets a condition.
type outcome struct {
	where    *lang.Condition
	severity Severity
	message  *lang.Template
	fix      *lang.Template // may be nil
}

// rule compiles a rule, and tells onUse, if set, which named values it needs.
// After a mistake the result is meaningless.
func (d *document) rule(node *yaml.Node, named *namedValues, onUse func(kind, name string)) *rule {
	m := d.mapping(node, "a rule", ruleKeys...)
	id, table := m.required("id"), d.table(m.required("for"))
	m.required("severity")
	m.required("message")
	if d.err != nil {
		return nil
	}
	if !validID.MatchString(d.text(id)) {
		d.failf(id, `rule ID %q may hold only letters, digits, "-", "_" and "."`, id.Value)
	}

	c := compiler{d, lang.Scope{Env: table.Zero, Named: named.Named, OnUse: onUse}}
	r := &rule{
		doc:        d,
		node:       node,
		table:      table,
		base:       c.outcome(m, outcome{}),
		pkg:        c.template(m.optional("package")),
		permission: c.template(m.optional("permission")),
		path:       c.template(m.optional("path")),
		line:       c.template(m.optional("line")),
	}
	if r.line != nil && !r.line.IsInt() {
		d.failf(m.optional("line"), `"line" must be a number, or one {{ expression }} that gives a number`)
	}
	for _, item := range d.list(m.optional("cases")) {
		r.cases = append(r.cases, c.outcome(d.mapping(item, "a case", caseKeys...), r.base))
	}
	r.Rule = describe(m, r.base.severity)
	return r
}

func describe(m mapping, severity Severity) Rule {
	m.doc.choice(m.optional("group_by"), "grouping", groupings)
	if pack := m.optional("pack"); pack != nil && !validID.MatchString(m.prose("pack")) {
		m.doc.failf(pack, `pack name %q may hold only letters, digits, "-", "_" and "."`, pack.Value)
	}
	return Rule{
		ID:        m.prose("id"),
		Severity:  severity,
		Summary:   m.prose("summary"),
		Why:       m.prose("why"),
		Reference: m.prose("reference"),
		Pack:      m.prose("pack"),
		GroupBy:   m.prose("group_by"),
	}
}

func (r *rule) origin() string { return r.doc.origin(r.node) }

// Tables returns the names of the fact tables.
func Tables() []string {
	names := make([]string, len(facts.Tables))
	for i, t := range facts.Tables {
		names[i] = t.Name
	}
	return names
}

func (d *document) table(node *yaml.Node) *facts.Table {
	if i := d.choice(node, "table", Tables()); i >= 0 {
		return facts.Tables[i]
	}
	return nil
}

func (d *document) severity(node *yaml.Node) Severity {
	return Note + Severity(d.choice(node, "severity", severityNames[Note:]))
}

// compiler compiles the expressions of one rule.
type compiler struct {
	doc   *document
	scope lang.Scope
}

// outcome returns inherited, changed by the keys that m has.
func (c compiler) outcome(m mapping, inherited outcome) outcome {
	o := inherited
	if node := m.optional("severity"); node != nil {
		o.severity = c.doc.severity(node)
	}
	o.where = compileNode(c.doc, m.required("where"), c.scope.Condition)
	if node := m.optional("message"); node != nil {
		o.message = c.template(node)
	}
	if node := m.optional("fix"); node != nil {
		o.fix = c.template(node)
	}
	return o
}

func (c compiler) template(node *yaml.Node) *lang.Template {
	return compileNode(c.doc, node, c.scope.Template)
}

func compileNode[T any](doc *document, node *yaml.Node, compile func(string) (*T, error)) *T {
	source := doc.text(node)
	if node == nil || doc.err != nil {
		return nil
	}
	compiled, err := compile(source)
	if err == nil {
		return compiled
	}
	line := node.Line
	if mistake, ok := errors.AsType[*lang.Error](err); ok {
		line = doc.lineOf(node, mistake.Offset)
	}
	if node.Style == 0 && strings.Count(source, "(") > strings.Count(source, ")") {
		err = fmt.Errorf(`%w (YAML takes an unquoted " #" for a comment)`, err)
	}
	doc.failAt(line, err)
	return nil
}
