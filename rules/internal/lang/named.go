package lang

import (
	"fmt"
	"maps"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/imglint/imglint/internal/suggest"
)

// Named holds the values that expressions reach as lists.NAME and maps.NAME.
// They become constants of what is compiled, so they must be complete by then.
type Named struct {
	Lists map[string][]string
	Maps  map[string]map[string][]string

	// OnUse, if set, hears of each use. The kind is "list" or "map".
	OnUse func(kind, name string)
}

// substitute puts each named value in the place of its name.
func (n *Named) substitute(root *ast.Node) error {
	var first error
	ast.Walk(root, patcher(func(node *ast.Node) {
		member, ok := (*node).(*ast.MemberNode)
		if !ok || first != nil {
			return
		}
		owner, isVariable := member.Node.(*ast.IdentifierNode)
		name, isName := member.Property.(*ast.StringNode)
		switch {
		case !isVariable || !isName:
		case owner.Value == "lists":
			first = at(name, substituteFrom(n, n.Lists, "list", name.Value, node))
		case owner.Value == "maps":
			first = at(name, substituteFrom(n, n.Maps, "map", name.Value, node))
		}
	}))
	return first
}

func substituteFrom[V any](n *Named, values map[string]V, kind, name string, node *ast.Node) error {
	value, ok := values[name]
	if !ok {
		return UnknownName(kind, name, slices.Sorted(maps.Keys(values)))
	}
	if n.OnUse != nil {
		n.OnUse(kind, name)
	}
	ast.Patch(node, &ast.ConstantNode{Value: value})
	return nil
}

// UnknownName is [suggest.Unknown] for things of which there may be none.
func UnknownName(kind, name string, valid []string) error {
	if len(valid) == 0 {
		return fmt.Errorf("unknown %s %q; no %s is defined", kind, name, kind)
	}
	return suggest.Unknown(kind, name, valid)
}

// indexNamedLists turns each search of a named list into a look-up.
func indexNamedLists(root *ast.Node) {
	ast.Walk(root, visitor(func(node ast.Node) {
		search, ok := node.(*ast.BinaryNode)
		if !ok || search.Operator != "in" {
			return
		}
		constant, ok := search.Right.(*ast.ConstantNode)
		if !ok {
			return
		}
		if list, ok := constant.Value.([]string); ok {
			set := make(map[string]struct{}, len(list))
			for _, item := range list {
				set[item] = struct{}{}
			}
			search.Right = &ast.ConstantNode{Value: set}
		}
	}))
}

// patcher is a visitor that may replace the node.
type patcher func(*ast.Node)

func (p patcher) Visit(node *ast.Node) { p(node) }
