package rules

import (
	"context"
	"fmt"
	"reflect"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/imglint/imglint/rules/internal/facts"
	"github.com/imglint/imglint/rules/internal/lang"
)

var (
	exampleKeys  = []string{"facts", "expect", "name", "message", "fix", "lists", "maps"}
	expectations = append([]string{"none"}, severityNames[Note:]...) // indexed by Severity
)

// example is a row, and what a rule should make of it.
type example struct {
	name, origin string
	row          facts.Row
	mentions     []mention
	expect       Severity // zero for no finding
	message, fix string   // parts of the finding's
}

// TestResult is the outcome of one of a rule's examples.
type TestResult struct {
	Rule    string
	Name    string // of the example; may be empty
	Origin  string // file:line
	Builtin bool
	Problem string // empty if it passed
}

// Test runs the examples of every rule, enabled or not. They describe a rule
// as it was written, so overrides and waivers play no part.
func (p *Policy) Test() []TestResult {
	var results []TestResult
	for _, r := range p.rules {
		doc := r.doc.fork()
		examples := r.examples(doc, p.named)
		if doc.err != nil {
			results = append(results, TestResult{r.ID, "", r.origin(), doc.builtin, doc.err.Error()})
			continue
		}
		for _, e := range examples {
			results = append(results, TestResult{r.ID, e.name, e.origin, doc.builtin, p.try(r, e)})
		}
	}
	return results
}

// try returns what is wrong with an example, if anything.
func (p *Policy) try(r *rule, e example) string {
	doc := r.doc.fork()
	original := doc.rule(r.node, p.named.extended(e.mentions), nil)
	if doc.err != nil {
		return doc.err.Error()
	}
	findings, err := original.run(context.Background(), []facts.Row{e.row})
	if err != nil {
		return err.Error()
	}
	var got Finding
	if len(findings) > 0 {
		got = findings[0]
	}
	switch {
	case got.Severity != e.expect:
		return fmt.Sprintf("expected %s, got %s", expectations[e.expect], expectations[got.Severity])
	case !strings.Contains(got.Message, e.message):
		return fmt.Sprintf("the message %q lacks %q", got.Message, e.message)
	case !strings.Contains(got.Fix, e.fix):
		return fmt.Sprintf("the fix %q lacks %q", got.Fix, e.fix)
	}
	return ""
}

// examples reads the rule's examples, and leaves any mistake in doc.
func (r *rule) examples(doc *document, named *namedValues) []example {
	var examples []example
	for _, item := range doc.list(valueOf(r.node, "examples")) {
		examples = append(examples, doc.example(item, r.table, named))
	}
	return examples
}

func (d *document) example(node *yaml.Node, table *facts.Table, named *namedValues) example {
	m := d.mapping(node, "an example", exampleKeys...)
	row := reflect.New(reflect.TypeOf(table.Zero).Elem())
	d.fill(row.Elem(), m.required("facts"), lang.Field{})
	e := example{
		name:     m.prose("name"),
		origin:   d.origin(node),
		row:      row.Interface().(facts.Row),
		mentions: m.mentions(),
		expect:   Severity(d.choice(m.required("expect"), "outcome", expectations)),
		message:  m.prose("message"),
		fix:      m.prose("fix"),
	}
	for _, mention := range e.mentions {
		mention.requireAmong(named.names())
		if mention.long != nil {
			d.failf(mention.key, "an example can only add items to a %s", mention.kind)
		}
		mention.entries(named.declared[mention.valueName].format) // to check the items
	}
	return e
}

// fill sets a fact from a node. What the node leaves out is empty, never nil.
func (d *document) fill(v reflect.Value, node *yaml.Node, field lang.Field) {
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		d.fill(v.Elem(), node, field)
	case reflect.Struct:
		d.fillRecord(v, node)
	case reflect.Slice:
		for _, item := range d.list(node) {
			v.Set(reflect.Append(v, d.element(v.Type(), item, field)))
		}
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		for key, item := range d.pairs(node) {
			v.SetMapIndex(reflect.ValueOf(key.Value), d.element(v.Type(), item, field))
		}
	default:
		if !isNull(node) {
			d.fillScalar(v, node, field)
		}
	}
}

func (d *document) element(container reflect.Type, node *yaml.Node, field lang.Field) reflect.Value {
	v := reflect.New(container.Elem()).Elem()
	d.fill(v, node, field)
	return v
}

func (d *document) fillRecord(v reflect.Value, node *yaml.Node) {
	fields := lang.Fields(v.Type())
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	given := map[string]*yaml.Node{}
	for key, value := range d.pairs(node) {
		d.choice(key, "fact", names)
		given[key.Value] = value
	}
	for _, f := range fields {
		d.fill(v.Field(f.Index), given[f.Name], f)
	}
}

func (d *document) fillScalar(v reflect.Value, node *yaml.Node, field lang.Field) {
	text := d.text(node)
	if v.Kind() == reflect.String {
		if text != "" && len(field.Values) > 0 {
			d.choice(node, field.Name, field.Values)
		}
		v.SetString(text)
	} else if node.Tag == "!!float" || node.Decode(v.Addr().Interface()) != nil {
		d.failf(node, "%s is %s, which %q is not", field.Name, lang.TypeName(v.Type()), text)
	}
}
