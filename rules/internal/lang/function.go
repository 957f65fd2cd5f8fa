package lang

import (
	"encoding/xml"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"

	"github.com/imglint/imglint/internal/suggest"
)

var (
	unaryFunctions  = []string{"len", "lower", "string", "upper", "xml"}
	binaryFunctions = []string{"all", "any", "count", "filter", "join", "map", "none", "split"}
)

func (c *compiler) call(node ast.Node, name string, args []ast.Node) code {
	switch {
	case slices.Contains(unaryFunctions, name) && len(args) != 1:
		return c.failf(node, "%s takes one argument", name)
	case slices.Contains(binaryFunctions, name) && len(args) != 2:
		return c.failf(node, "%s takes two arguments", name)
	}
	switch name {
	case "len":
		return c.length(args[0])
	case "string":
		return c.spell(args[0])
	case "lower":
		return c.convert(args[0], strings.ToLower)
	case "upper":
		return c.convert(args[0], strings.ToUpper)
	case "xml":
		return c.convert(args[0], escapeXML)
	case "split":
		return c.split(args[0], args[1])
	case "join":
		return c.join(args[0], args[1])
	case "any":
		return c.loop(args, c.test).finds(true)
	case "none":
		return negate(c.loop(args, c.test).finds(true))
	case "all":
		return negate(c.loop(args, c.test).finds(false))
	case "count":
		return c.loop(args, c.test).count()
	case "filter":
		return c.loop(args, c.test).filter()
	case "map":
		return c.loop(args, c.compile).results()
	}
	names := slices.Sorted(slices.Values(slices.Concat(unaryFunctions, binaryFunctions)))
	return c.failf(node, "%v", suggest.Unknown("function", name, names))
}

// length counts the characters of a string, not its bytes.
func (c *compiler) length(node ast.Node) code {
	operand := c.compile(node)
	kind := operand.typ.Kind()
	if kind != reflect.String && kind != reflect.Slice && kind != reflect.Map {
		return c.mismatch(node, operand, "a string, a list or a map")
	}
	return code{typ: intType, eval: func(m *Machine) reflect.Value {
		v := operand.eval(m)
		if kind == reflect.String && m.spend(v.Len()) {
			return reflect.ValueOf(utf8.RuneCountInString(v.String()))
		}
		return reflect.ValueOf(v.Len())
	}}
}

func (c *compiler) spell(node ast.Node) code {
	operand := c.typed(node, intType, boolType, stringType)
	if operand.typ == stringType {
		return operand
	}
	return code{typ: stringType, eval: func(m *Machine) reflect.Value { return reflect.ValueOf(fmt.Sprint(operand.eval(m))) }}
}

func (c *compiler) convert(node ast.Node, convert func(string) string) code {
	operand := c.typed(node, stringType).eval
	return code{typ: stringType, eval: func(m *Machine) reflect.Value {
		text := operand(m)
		if !m.spend(text.Len()) {
			return text
		}
		return reflect.ValueOf(convert(text.String()))
	}}
}

func escapeXML(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder cannot fail
	return escaped.String()
}

func (c *compiler) split(textNode, separatorNode ast.Node) code {
	text, separator := c.typed(textNode, stringType).eval, c.typed(separatorNode, stringType).eval
	return code{typ: stringsType, eval: func(m *Machine) reflect.Value {
		s, sep := text(m).String(), separator(m).String()
		if !m.spend(len(s)) {
			return reflect.Zero(stringsType)
		}
		return reflect.ValueOf(strings.Split(s, sep))
	}}
}

func (c *compiler) join(listNode, separatorNode ast.Node) code {
	list, separator := c.typed(listNode, stringsType).eval, c.typed(separatorNode, stringType).eval
	return code{typ: stringType, eval: func(m *Machine) reflect.Value {
		items, sep := list(m), separator(m)
		if !m.spend(textSize(items, 1+sep.Len())) {
			return sep
		}
		return reflect.ValueOf(strings.Join(as[[]string](items), sep.String()))
	}}
}
