// Package lang compiles and runs the expressions and templates of rules.
//
// The syntax is a subset of github.com/expr-lang/expr, whose parser it uses.
// What it accepts is promised for good, so everything outside the subset is
// refused. Expressions become Go closures: expr's own machine allocates for each
// fact that it reads, and cannot count its steps.
package lang

import (
	"errors"
	"fmt"
	"strings"

	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

// Error is a mistake in an expression or a template.
type Error struct {
	Offset  int // of the offending word, in runes
	Message string
}

func (e *Error) Error() string { return e.Message }

// Env is a pointer to a struct whose fields with an expr tag are the variables.
type Env any

// Named holds the values that expressions reach as lists.NAME and maps.NAME.
// They become constants of what is compiled, so they must be complete by then.
type Named struct {
	Lists map[string][]string
	Maps  map[string]map[string][]string
}

// Scope compiles expressions. What it compiles is safe for concurrent use.
type Scope struct {
	Env   Env // only its type matters
	Named Named

	// OnUse, if set, hears of each use of a named value. The kind is "list" or "map".
	OnUse func(kind, name string)
}

// Condition is an expression that is true or false.
type Condition struct{ program }

// Condition compiles a condition. A mistake is an [*Error].
func (s Scope) Condition(source string) (*Condition, error) {
	p, err := s.compile(source)
	if err != nil {
		return nil, err
	}
	if p.typ != boolType {
		return nil, &Error{Message: fmt.Sprintf("%q is %s, but a condition must be bool", source, TypeName(p.typ))}
	}
	return &Condition{p}, nil
}

// Value is an expression whose result can be printed.
type Value struct{ program }

// Value compiles an expression that gives a string, an int, a bool or a list
// of one of them. A mistake is an [*Error].
func (s Scope) Value(source string) (*Value, error) {
	p, err := s.compile(source)
	if err != nil {
		return nil, err
	}
	if !Printable(p.typ) {
		return nil, &Error{Message: fmt.Sprintf("%q is %s, which cannot be printed", strings.TrimSpace(source), TypeName(p.typ))}
	}
	return &Value{p}, nil
}

// program is a whole expression.
type program struct {
	code
	size int // in nodes
}

func (s Scope) compile(source string) (program, *Error) {
	if strings.TrimSpace(source) == "" {
		return program{}, &Error{Message: "the expression is empty"}
	}
	if len(source) > maxSourceSize {
		return program{}, &Error{Message: fmt.Sprintf(`the expression is longer than the limit of %d bytes; move long lists to "lists"`, maxSourceSize)}
	}
	tree, err := parser.Parse(source)
	if located, ok := errors.AsType[*file.Error](err); ok {
		return program{}, &Error{Offset: located.From, Message: located.Message}
	} else if err != nil {
		return program{}, &Error{Message: err.Error()}
	}
	c := compiler{Scope: s, source: source}
	root := c.compile(tree.Node)
	return program{root, c.nodes}, c.err
}
