// Package lang compiles and runs the expressions and templates of rules.
//
// The language is a subset of github.com/expr-lang/expr. What it accepts is
// promised for good, so everything outside the subset is refused.
package lang

import (
	"encoding/xml"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/checker"
	"github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/optimizer"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"
)

// Error is a mistake in an expression or a template.
type Error struct {
	Offset  int // of the offending word, in runes
	Message string
}

func (e *Error) Error() string { return e.Message }

// Env is a pointer to a struct whose fields with an expr tag are the variables.
type Env any

// Scope compiles expressions over one type of [Env]. It is not safe for
// concurrent use; what it compiles is.
type Scope struct {
	env    reflect.Type
	named  *Named
	config *conf.Config
}

// NewScope returns the scope of env's type and the named values.
func NewScope(env Env, named *Named) *Scope {
	// Given the struct, expr resolves fields as it compiles. Given the pointer,
	// it would look each one up by name on every row.
	config := conf.New(reflect.ValueOf(env).Elem().Interface())
	expr.Function("xml", escapeXML, new(func(string) string))(config)
	expr.DisableIfOperator()(config)
	return &Scope{env: reflect.TypeOf(env), named: named, config: config}
}

func escapeXML(args ...any) (any, error) {
	var b strings.Builder
	err := xml.EscapeText(&b, []byte(args[0].(string)))
	return b.String(), err
}

// Condition is an expression that is true or false.
type Condition struct{ program *program }

// Condition compiles a condition. A mistake is an [*Error].
func (s *Scope) Condition(source string) (*Condition, error) {
	program, result, err := s.compile(source)
	if err != nil {
		return nil, err
	}
	if result.Kind() != reflect.Bool {
		return nil, &Error{Message: fmt.Sprintf("%q is %s, but a condition must be bool", source, TypeName(result))}
	}
	return &Condition{program}, nil
}

// Value is an expression whose result can be printed.
type Value struct {
	program *program
	result  reflect.Type
}

// Value compiles an expression that gives a string, an int, a bool or a list
// of one of them. A mistake is an [*Error].
func (s *Scope) Value(source string) (*Value, error) {
	program, result, err := s.compile(source)
	if err != nil {
		return nil, err
	}
	if !Printable(result) {
		return nil, &Error{Message: fmt.Sprintf("%q is %s, which cannot be printed", strings.TrimSpace(source), TypeName(result))}
	}
	return &Value{program, result}, nil
}

// compile returns a program and the type of its result.
func (s *Scope) compile(source string) (*program, reflect.Type, error) {
	if strings.TrimSpace(source) == "" {
		return nil, nil, &Error{Message: "the expression is empty"}
	}
	if len(source) > maxSourceSize {
		return nil, nil, &Error{Message: fmt.Sprintf("the expression is longer than the limit of %d bytes; move long lists to \"lists\"", maxSourceSize)}
	}
	tree, err := parser.ParseWithConfig(source, s.config)
	if err != nil {
		return nil, nil, locate(err)
	}
	if err := s.named.substitute(&tree.Node); err != nil {
		return nil, nil, err
	}
	// The checker annotates the tree even if it fails, and vet has the better words.
	_, checkErr := checker.Check(tree, s.config)
	if err := s.vet(&tree.Node); err != nil {
		return nil, nil, err
	}
	if checkErr != nil {
		return nil, nil, locate(checkErr)
	}
	result := s.typeOf(tree.Node)
	indexNamedLists(&tree.Node)
	p := &program{size: countNodes(tree.Node)}
	p.instrument(&tree.Node, s.config)
	if err := optimizer.Optimize(&tree.Node, s.config); err != nil {
		return nil, nil, locate(err)
	}
	if p.code, err = compiler.Compile(tree, s.config); err != nil {
		return nil, nil, locate(err)
	}
	return p, result, nil
}

// typeOf is node.Type, but knows the elements of a computed list.
func (s *Scope) typeOf(node ast.Node) reflect.Type {
	if node.Type().Kind() == reflect.Slice {
		if elem := node.Nature().Elem(&s.config.NtCache); elem.Type != nil {
			return reflect.SliceOf(elem.Type)
		}
	}
	return node.Type()
}

// locate restates an error of expr on one line.
func locate(err error) *Error {
	if e, ok := errors.AsType[*file.Error](err); ok {
		return &Error{Offset: e.From, Message: e.Message}
	}
	message, _, _ := strings.Cut(err.Error(), "\n")
	return &Error{Message: message}
}

// Machine runs expressions and templates, reusing its memory, and limits their
// total cost. The zero value is ready. It is not safe for concurrent use.
type Machine struct {
	vm     vm.VM
	buffer []byte
	steps  int // spent so far
}

// Holds reports whether the condition is true of env.
func (m *Machine) Holds(c *Condition, env Env) (bool, error) {
	value, err := m.run(c.program, env)
	return value == true, err
}

// Evaluate returns a string, an int, a bool, or a []any of one of them.
func (m *Machine) Evaluate(v *Value, env Env) (any, error) {
	value, err := m.run(v.program, env)
	if err == nil {
		err = m.spend(textSize(value, 1))
	}
	list := reflect.ValueOf(value)
	if err != nil || list.Kind() != reflect.Slice {
		return value, err
	}
	items := make([]any, list.Len())
	for i := range items {
		items[i] = list.Index(i).Interface()
	}
	return items, nil
}
