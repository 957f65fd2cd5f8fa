package lang

import (
	"fmt"
	"reflect"
	"regexp"
	"regexp/syntax"

	"github.com/expr-lang/expr/ast"
)

const (
	maxPatternSize      = 10_000 // in instructions; "a{1000}" has a thousand
	stepsPerInstruction = 64     // to compile it
)

// pattern is a regular expression, and its size.
type pattern struct {
	*regexp.Regexp
	instructions int
}

func compilePattern(source string) (*pattern, error) {
	if len(source) > maxSourceSize {
		return nil, fmt.Errorf("the pattern is longer than the limit of %d bytes", maxSourceSize)
	}
	tree, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		return nil, err
	}
	program, err := syntax.Compile(tree.Simplify())
	if err != nil {
		return nil, err
	}
	if len(program.Inst) > maxPatternSize {
		return nil, fmt.Errorf("the pattern is larger than the limit of %d instructions", maxPatternSize)
	}
	compiled, err := regexp.Compile(source)
	return &pattern{compiled, len(program.Inst)}, err
}

func (c *compiler) match(n *ast.BinaryNode) code {
	literal, ok := n.Right.(*ast.StringNode)
	if !ok {
		return c.textTest(n, (*Machine).matchComputed)
	}
	text := c.typed(n.Left, stringType).eval
	p, err := compilePattern(literal.Value)
	if err != nil {
		return c.failf(literal, "%v", err)
	}
	return condition(func(m *Machine) reflect.Value { return truth(m.match(text(m).String(), p)) })
}

func (m *Machine) match(text string, p *pattern) bool {
	return m.spend(min(len(text), maxStepsPerRun+1)*(1+p.instructions/32)) && p.MatchString(text)
}

func (m *Machine) matchComputed(text, source string) bool {
	if p := m.patterns[source]; p != nil || m.err != nil {
		return m.err == nil && m.match(text, p)
	}
	p, err := compilePattern(source)
	if err != nil {
		m.fail(err)
		return false
	}
	if m.patterns == nil {
		m.patterns = map[string]*pattern{}
	}
	m.patterns[source] = p
	return m.spend(len(source)+p.instructions*stepsPerInstruction) && m.match(text, p)
}
