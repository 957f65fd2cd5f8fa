package lang

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/expr-lang/expr/ast"
)

var (
	boolType    = reflect.TypeFor[bool]()
	intType     = reflect.TypeFor[int]()
	stringType  = reflect.TypeFor[string]()
	stringsType = reflect.TypeFor[[]string]()
)

// evaluator computes a value. Reading a fact as a [reflect.Value] allocates nothing.
type evaluator func(*Machine) reflect.Value

// code is a compiled node.
type code struct {
	typ  reflect.Type
	eval evaluator

	constant reflect.Value // valid if the value is known without a row
	field    *Field        // set if the node reads a field
	path     []int         // set if it reaches that field from a variable, by these indexes
}

func constant(value reflect.Value) code {
	return code{typ: value.Type(), constant: value, eval: func(*Machine) reflect.Value { return value }}
}

// invalid stands in for a node with a mistake, so that callers need not check.
var invalid = constant(reflect.ValueOf(false))

var trueValue, falseValue = reflect.ValueOf(true), reflect.ValueOf(false)

func truth(b bool) reflect.Value {
	if b {
		return trueValue
	}
	return falseValue
}

// compiler checks the types of one expression as it compiles it, and keeps the
// first mistake.
type compiler struct {
	Scope
	source  string
	element reflect.Type // of "#", inside a list function
	nodes   int
	err     *Error
}

func (c *compiler) failf(node ast.Node, format string, args ...any) code {
	if c.err == nil {
		c.err = &Error{Offset: node.Location().From, Message: fmt.Sprintf(format, args...)}
	}
	return invalid
}

func (c *compiler) compile(node ast.Node) code {
	// The parser shares the middle of "a < b < c", so a short source can be a huge tree.
	if c.nodes++; c.nodes > maxNodes {
		c.failf(node, "the expression has more than the limit of %d parts", maxNodes)
	}
	if c.err != nil {
		return invalid
	}
	switch n := node.(type) {
	case *ast.StringNode:
		return constant(reflect.ValueOf(n.Value))
	case *ast.IntegerNode:
		return constant(reflect.ValueOf(n.Value))
	case *ast.BoolNode:
		return constant(reflect.ValueOf(n.Value))
	case *ast.ArrayNode:
		return c.list(n)
	case *ast.IdentifierNode:
		return c.variable(n)
	case *ast.MemberNode:
		return c.member(n)
	case *ast.UnaryNode:
		return c.unary(n)
	case *ast.BinaryNode:
		return c.binary(n)
	case *ast.BuiltinNode:
		return c.call(n, n.Name, n.Arguments)
	case *ast.CallNode:
		return c.call(n, c.wordAt(n.Callee), n.Arguments)
	case *ast.ConditionalNode:
		if n.Ternary {
			return c.conditional(n)
		}
		return c.failf(n, `"if" is not part of the rule language; write "condition ? a : b"`)
	case *ast.PointerNode:
		if n.Name == "" && c.element != nil {
			return code{typ: c.element, eval: func(m *Machine) reflect.Value { return m.element }}
		}
	}
	return c.failf(node, "the syntax at %q is not part of the rule language", c.wordAt(node))
}

// wordAt returns the token that a node is located at.
func (c *compiler) wordAt(node ast.Node) string {
	runes, at := []rune(c.source), node.Location()
	return string(runes[min(at.From, len(runes)):min(max(at.From, at.To), len(runes))])
}

// typed compiles a node that must have one of the given types.
func (c *compiler) typed(node ast.Node, types ...reflect.Type) code {
	compiled := c.compile(node)
	if slices.Contains(types, compiled.typ) {
		return compiled
	}
	want := TypeName(types[0])
	for _, t := range types[1:] {
		want += " or " + TypeName(t)
	}
	return c.mismatch(node, compiled, want)
}

func (c *compiler) test(node ast.Node) code { return c.typed(node, boolType) }

func (c *compiler) mismatch(node ast.Node, got code, want string) code {
	return c.failf(node, "%s is %s, but must be %s here", node, TypeName(got.typ), want)
}

// list compiles a literal. An empty one is a list of strings.
func (c *compiler) list(n *ast.ArrayNode) code {
	if len(n.Nodes) == 0 {
		return constant(reflect.Zero(stringsType))
	}
	items := []code{c.compile(n.Nodes[0])}
	for _, node := range n.Nodes[1:] {
		items = append(items, c.typed(node, items[0].typ))
	}
	if c.err != nil {
		return invalid
	}
	typ := reflect.SliceOf(items[0].typ)
	eval := func(m *Machine) reflect.Value {
		list := reflect.MakeSlice(typ, len(items), len(items))
		for i := range items {
			list.Index(i).Set(items[i].eval(m))
		}
		return list
	}
	if slices.ContainsFunc(items, func(item code) bool { return !item.constant.IsValid() }) {
		return code{typ: typ, eval: eval}
	}
	return constant(eval(nil))
}

func (c *compiler) conditional(n *ast.ConditionalNode) code {
	holds, then := c.test(n.Cond).eval, c.compile(n.Exp1)
	otherwise := c.typed(n.Exp2, then.typ).eval
	return code{typ: then.typ, eval: func(m *Machine) reflect.Value {
		if holds(m).Bool() {
			return then.eval(m)
		}
		return otherwise(m)
	}}
}
