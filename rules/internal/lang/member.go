package lang

import (
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/imglint/imglint/internal/suggest"
)

func (c *compiler) variable(n *ast.IdentifierNode) code {
	field := c.lookUp(n, "variable", reflect.TypeOf(c.Env), n.Value)
	if field == nil {
		return invalid
	}
	return fieldOfEnv(field, nil)
}

func (c *compiler) lookUp(node ast.Node, kind string, owner reflect.Type, name string) *Field {
	fields := Fields(owner)
	if i := slices.IndexFunc(fields, func(f Field) bool { return f.Name == name }); i >= 0 {
		return &fields[i]
	}
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	c.failf(node, "%v", suggest.Unknown(kind, name, names))
	return nil
}

// fieldOfEnv follows a whole path such as pkg.name in one closure.
func fieldOfEnv(field *Field, parents []int) code {
	path := append(slices.Clip(parents), field.Index)
	return code{typ: field.Type, field: field, path: path, eval: func(m *Machine) reflect.Value {
		v := m.env
		for _, index := range path {
			v = fieldOf(v, index)
		}
		return v
	}}
}

// fieldOf reads a nil record as an empty one.
func fieldOf(record reflect.Value, index int) reflect.Value {
	if record.Kind() != reflect.Pointer {
		return record.Field(index)
	}
	if record.IsNil() {
		return reflect.Zero(record.Type().Elem()).Field(index)
	}
	return record.Elem().Field(index)
}

// member compiles both a.b and a[b], which the parser does not tell apart.
func (c *compiler) member(n *ast.MemberNode) code {
	name, hasName := n.Property.(*ast.StringNode)
	if variable, ok := n.Node.(*ast.IdentifierNode); ok && hasName {
		switch variable.Value {
		case "lists":
			return namedValue(c, "list", name, c.Named.Lists)
		case "maps":
			return namedValue(c, "map", name, c.Named.Maps)
		}
	}
	switch owner := c.compile(n.Node); {
	case c.err != nil:
		return invalid
	case owner.typ.Kind() == reflect.Map:
		return entryOf(owner, c.typed(n.Property, stringType))
	case owner.typ.Kind() == reflect.Slice && !hasName:
		return elementOf(owner, c.typed(n.Property, intType))
	case record(owner.typ) == nil:
		return c.failf(n, "%s is %s, which has no fields", n.Node, TypeName(owner.typ))
	case !hasName:
		return c.failf(n, "%s has fields, and cannot be indexed", n.Node)
	default:
		return c.fieldOfRecord(owner, name)
	}
}

func namedValue[V any](c *compiler, kind string, name *ast.StringNode, values map[string]V) code {
	value, ok := values[name.Value]
	if !ok {
		return c.failf(name, "%v", suggest.Unknown(kind, name.Value, slices.Sorted(maps.Keys(values))))
	}
	if c.OnUse != nil {
		c.OnUse(kind, name.Value)
	}
	return constant(reflect.ValueOf(value))
}

func (c *compiler) fieldOfRecord(owner code, name *ast.StringNode) code {
	field := c.lookUp(name, "field", owner.typ, name.Value)
	if field == nil {
		return invalid
	}
	if owner.path != nil {
		return fieldOfEnv(field, owner.path)
	}
	return code{typ: field.Type, field: field, eval: func(m *Machine) reflect.Value {
		return fieldOf(owner.eval(m), field.Index)
	}}
}

func entryOf(owner, key code) code {
	absent := reflect.Zero(owner.typ.Elem())
	return code{typ: absent.Type(), eval: func(m *Machine) reflect.Value {
		if value := owner.eval(m).MapIndex(key.eval(m)); value.IsValid() {
			return value
		}
		return absent
	}}
}

// elementOf counts a negative index from the end.
func elementOf(owner, index code) code {
	typ := owner.typ.Elem()
	return code{typ: typ, eval: func(m *Machine) reflect.Value {
		list, i := owner.eval(m), int(index.eval(m).Int())
		switch n := list.Len(); {
		case i >= n || i < -n:
			m.fail(fmt.Errorf("index %d is outside a list of %d", i, n))
			return reflect.Zero(typ)
		case i < 0:
			return list.Index(n + i)
		}
		return list.Index(i)
	}}
}
