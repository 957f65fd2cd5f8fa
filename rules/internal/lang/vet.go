package lang

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/imglint/imglint/internal/suggest"
)

var (
	functions = []string{"all", "any", "count", "filter", "join", "len", "lower", "map", "none", "split", "string", "upper", "xml"}
	operators = []string{
		"&&", "||", "!", "and", "or", "not", "==", "!=", "<", "<=", ">", ">=", "+", "-", "*",
		"in", "contains", "startsWith", "endsWith", "matches",
	}
)

type visitor func(ast.Node)

func (v visitor) Visit(node *ast.Node) { v(*node) }

// vet returns the first use of an unknown name, of a value that a field never
// has, or of syntax outside the language.
func (s *Scope) vet(root *ast.Node) error {
	callees := map[ast.Node]bool{}
	ast.Walk(root, visitor(func(node ast.Node) {
		if call, ok := node.(*ast.CallNode); ok {
			callees[call.Callee] = true
		}
	}))
	var first error
	ast.Walk(root, visitor(func(node ast.Node) {
		if first != nil {
			return
		}
		if callees[node] {
			first = at(node, oneOf("function", node.String(), functions))
		} else {
			first = s.vetNode(node)
		}
	}))
	return first
}

func (s *Scope) vetNode(node ast.Node) error {
	switch n := node.(type) {
	case *ast.StringNode, *ast.IntegerNode, *ast.BoolNode, *ast.ConstantNode, *ast.CallNode, *ast.PredicateNode:
		return nil
	case *ast.IdentifierNode:
		_, err := s.field("variable", s.env, n.Value)
		return at(n, err)
	case *ast.MemberNode:
		return s.vetMember(n)
	case *ast.BuiltinNode:
		return at(n, oneOf("function", n.Name, functions))
	case *ast.UnaryNode:
		return at(n, oneOf("operator", n.Operator, operators))
	case *ast.BinaryNode:
		return s.vetBinary(n)
	case *ast.ArrayNode:
		return sameType(n.Nodes...)
	case *ast.ConditionalNode:
		return sameType(n.Exp1, n.Exp2)
	case *ast.PointerNode:
		if n.Name == "" {
			return nil
		}
	}
	return at(node, fmt.Errorf("%q is not part of the rule language", node))
}

func (s *Scope) vetMember(n *ast.MemberNode) error {
	if record(n.Node.Type()) == nil {
		return nil
	}
	name, ok := n.Property.(*ast.StringNode)
	if !ok {
		return at(n, fmt.Errorf("%s has fields, and cannot be indexed", n.Node))
	}
	_, err := s.field("field", n.Node.Type(), name.Value)
	return at(name, err)
}

func (s *Scope) vetBinary(n *ast.BinaryNode) error {
	switch n.Operator {
	case "==", "!=":
		if err := s.vetValues(n.Left, n.Right); err != nil {
			return err
		}
		return s.vetValues(n.Right, n.Left)
	case "in":
		if list, ok := n.Right.(*ast.ArrayNode); ok {
			return s.vetValues(n.Left, list.Nodes...)
		}
		if record(n.Right.Type()) != nil {
			return at(n, fmt.Errorf("%s is not a list", n.Right))
		}
	}
	return at(n, oneOf("operator", n.Operator, operators))
}

// vetValues refuses to compare a field with a value that it never has: such a
// rule would stay silent for ever.
func (s *Scope) vetValues(subject ast.Node, values ...ast.Node) error {
	member, ok := subject.(*ast.MemberNode)
	if !ok {
		return nil
	}
	name, ok := member.Property.(*ast.StringNode)
	if !ok {
		return nil
	}
	field, err := s.field("field", member.Node.Type(), name.Value)
	if err != nil || len(field.Values) == 0 {
		return nil
	}
	for _, value := range values {
		if text, ok := value.(*ast.StringNode); ok && text.Value != "" && !slices.Contains(field.Values, text.Value) {
			return at(text, suggest.Unknown(field.Name, text.Value, field.Values))
		}
	}
	return nil
}

func (s *Scope) field(kind string, owner reflect.Type, name string) (Field, error) {
	fields := Fields(owner)
	if i := slices.IndexFunc(fields, func(f Field) bool { return f.Name == name }); i >= 0 {
		return fields[i], nil
	}
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	return Field{}, suggest.Unknown(kind, name, names)
}

// sameType keeps values of mixed type, which the checker lets do anything, out
// of the language. A node that has no type is the checker's to explain.
func sameType(nodes ...ast.Node) error {
	for _, n := range nodes {
		want, got := nodes[0].Type(), n.Type()
		if want.Kind() != got.Kind() && want.Kind() != reflect.Interface && got.Kind() != reflect.Interface {
			return at(n, fmt.Errorf("%s is %s, but %s is %s", n, TypeName(got), nodes[0], TypeName(want)))
		}
	}
	return nil
}

func oneOf(kind, word string, valid []string) error {
	if slices.Contains(valid, word) {
		return nil
	}
	return suggest.Unknown(kind, word, valid)
}

// at places an error, if there is one, at a node.
func at(node ast.Node, err error) error {
	if err == nil {
		return nil
	}
	return &Error{Offset: node.Location().From, Message: err.Error()}
}
