package lang

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/imglint/imglint/internal/suggest"
)

var operators = []string{
	"&&", "||", "!", "and", "or", "not", "==", "!=", "<", "<=", ">", ">=", "+", "-", "*",
	"in", "contains", "startsWith", "endsWith", "matches",
}

func (c *compiler) unary(n *ast.UnaryNode) code {
	switch n.Operator {
	case "!", "not":
		return negate(c.test(n.Node))
	case "-":
		operand := c.typed(n.Node, intType).eval
		return code{typ: intType, eval: func(m *Machine) reflect.Value { return reflect.ValueOf(-int(operand(m).Int())) }}
	}
	return c.failf(n, "%q needs a value on its left", n.Operator)
}

func negate(operand code) code {
	eval := operand.eval
	return condition(func(m *Machine) reflect.Value { return truth(!eval(m).Bool()) })
}

func condition(eval evaluator) code { return code{typ: boolType, eval: eval} }

func (c *compiler) binary(n *ast.BinaryNode) code {
	switch n.Operator {
	case "&&", "and":
		return c.logic(n, false)
	case "||", "or":
		return c.logic(n, true)
	case "==":
		return c.equality(n)
	case "!=":
		return negate(c.equality(n))
	case "<":
		return c.ordering(n, func(order int) bool { return order < 0 })
	case "<=":
		return c.ordering(n, func(order int) bool { return order <= 0 })
	case ">":
		return c.ordering(n, func(order int) bool { return order > 0 })
	case ">=":
		return c.ordering(n, func(order int) bool { return order >= 0 })
	case "+":
		return c.sum(n)
	case "-":
		return c.arithmetic(c.typed(n.Left, intType), n.Right, func(a, b int) int { return a - b })
	case "*":
		return c.arithmetic(c.typed(n.Left, intType), n.Right, func(a, b int) int { return a * b })
	case "in":
		return c.membership(n)
	case "contains":
		return c.textTest(n, func(m *Machine, s, part string) bool { return m.spend(len(s)) && strings.Contains(s, part) })
	case "startsWith":
		return c.textTest(n, func(_ *Machine, s, prefix string) bool { return strings.HasPrefix(s, prefix) })
	case "endsWith":
		return c.textTest(n, func(_ *Machine, s, suffix string) bool { return strings.HasSuffix(s, suffix) })
	case "matches":
		return c.match(n)
	}
	return c.failf(n, "%v", suggest.Unknown("operator", n.Operator, operators))
}

// logic compiles a whole chain of one operator, which ends at the first operand
// that has the decisive value.
func (c *compiler) logic(n *ast.BinaryNode, decisive bool) code {
	operands := c.chain(n, n.Operator)
	return condition(func(m *Machine) reflect.Value {
		for _, operand := range operands {
			if operand(m).Bool() == decisive {
				return truth(decisive)
			}
		}
		return truth(!decisive)
	})
}

func (c *compiler) chain(node ast.Node, operator string) []evaluator {
	if n, ok := node.(*ast.BinaryNode); ok && n.Operator == operator {
		return append(c.chain(n.Left, operator), c.test(n.Right).eval)
	}
	return []evaluator{c.test(node).eval}
}

func (c *compiler) equality(n *ast.BinaryNode) code {
	left := c.compile(n.Left)
	if !Printable(left.typ) {
		return c.mismatch(n.Left, left, "a plain value or a list of them")
	}
	right := c.typed(n.Right, left.typ)
	c.requireValue(left, n.Right)
	c.requireValue(right, n.Left)
	a, b := left.eval, right.eval
	if left.typ == stringType && right.constant.IsValid() { // most conditions start with one
		text := right.constant.String()
		return condition(func(m *Machine) reflect.Value { return truth(a(m).String() == text) })
	}
	return condition(func(m *Machine) reflect.Value { return truth(m.equal(a(m), b(m))) })
}

func (m *Machine) equal(a, b reflect.Value) bool {
	if a.Kind() != reflect.Slice {
		return a.Equal(b)
	}
	if a.Len() != b.Len() || !m.spend(a.Len()) {
		return false
	}
	for i := range a.Len() {
		if !a.Index(i).Equal(b.Index(i)) {
			return false
		}
	}
	return true
}

// requireValue refuses to compare a field with a value that it never has: such
// a rule would stay silent for ever.
func (c *compiler) requireValue(subject code, value ast.Node) {
	text, ok := value.(*ast.StringNode)
	if !ok || text.Value == "" || subject.field == nil {
		return
	}
	if f := subject.field; len(f.Values) > 0 && !slices.Contains(f.Values, text.Value) {
		c.failf(text, "%v", suggest.Unknown(f.Name, text.Value, f.Values))
	}
}

func (c *compiler) ordering(n *ast.BinaryNode, holds func(order int) bool) code {
	left := c.typed(n.Left, intType, stringType)
	a, b := left.eval, c.typed(n.Right, left.typ).eval
	if left.typ == intType {
		return condition(func(m *Machine) reflect.Value { return truth(holds(cmp.Compare(a(m).Int(), b(m).Int()))) })
	}
	return condition(func(m *Machine) reflect.Value { return truth(holds(strings.Compare(a(m).String(), b(m).String()))) })
}

func (c *compiler) sum(n *ast.BinaryNode) code {
	left := c.typed(n.Left, intType, stringType)
	if left.typ == intType {
		return c.arithmetic(left, n.Right, func(a, b int) int { return a + b })
	}
	right := c.typed(n.Right, stringType)
	return code{typ: stringType, eval: func(m *Machine) reflect.Value {
		a, b := left.eval(m), right.eval(m)
		if !m.spend(a.Len() + b.Len()) {
			return a
		}
		return reflect.ValueOf(a.String() + b.String())
	}}
}

func (c *compiler) arithmetic(left code, right ast.Node, compute func(a, b int) int) code {
	a, b := left.eval, c.typed(right, intType).eval
	return code{typ: intType, eval: func(m *Machine) reflect.Value {
		return reflect.ValueOf(compute(int(a(m).Int()), int(b(m).Int())))
	}}
}

func (c *compiler) textTest(n *ast.BinaryNode, holds func(m *Machine, a, b string) bool) code {
	a, b := c.typed(n.Left, stringType).eval, c.typed(n.Right, stringType).eval
	return condition(func(m *Machine) reflect.Value { return truth(holds(m, a(m).String(), b(m).String())) })
}

func (c *compiler) membership(n *ast.BinaryNode) code {
	item := c.typed(n.Left, stringType, intType)
	container := c.compile(n.Right)
	isMap := container.typ.Kind() == reflect.Map && item.typ == stringType
	if !isMap && container.typ != reflect.SliceOf(item.typ) {
		return c.mismatch(n.Right, container, "list of "+TypeName(item.typ))
	}
	c.requireValue(container, n.Left)
	if literal, ok := n.Right.(*ast.ArrayNode); ok {
		for _, value := range literal.Nodes {
			c.requireValue(item, value)
		}
	}
	switch {
	case isMap:
		return condition(func(m *Machine) reflect.Value { return truth(container.eval(m).MapIndex(item.eval(m)).IsValid()) })
	case item.typ == intType:
		return search(item, container, func(v reflect.Value) int { return int(v.Int()) })
	case container.constant.IsValid():
		return lookUpIn(item, as[[]string](container.constant))
	}
	return search(item, container, reflect.Value.String)
}

func search[T comparable](item, list code, plain func(reflect.Value) T) code {
	return condition(func(m *Machine) reflect.Value {
		wanted, items := plain(item.eval(m)), as[[]T](list.eval(m))
		return truth(m.spend(len(items)) && slices.Contains(items, wanted))
	})
}

func lookUpIn(item code, list []string) code {
	set, eval := make(map[string]bool, len(list)), item.eval
	for _, text := range list {
		set[text] = true
	}
	return condition(func(m *Machine) reflect.Value { return truth(set[eval(m).String()]) })
}

// as unwraps a value whose type the compiler has checked.
func as[T any](v reflect.Value) T {
	plain, _ := reflect.TypeAssert[T](v)
	return plain
}
