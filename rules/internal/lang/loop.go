package lang

import (
	"reflect"

	"github.com/expr-lang/expr/ast"
)

// loop is the arguments of a list function: a list, and what to compute for
// each element.
type loop struct {
	list code
	body program
}

func (c *compiler) loop(args []ast.Node, compileBody func(ast.Node) code) *loop {
	list := c.compile(args[0])
	predicate, ok := args[1].(*ast.PredicateNode)
	if !ok || list.typ.Kind() != reflect.Slice {
		return &loop{c.mismatch(args[0], list, "a list"), program{code: invalid}}
	}
	outer, before := c.element, c.nodes
	c.element = list.typ.Elem()
	body := compileBody(predicate.Node)
	c.element = outer
	return &loop{list, program{body, c.nodes - before}}
}

// run passes each element and its result to visit, until that returns false.
func (l *loop) run(m *Machine, visit func(element, result reflect.Value) bool) {
	list, outer := l.list.eval(m), m.element
	for i := 0; i < list.Len() && m.err == nil; i++ {
		m.element = list.Index(i)
		if !visit(m.element, m.run(&l.body)) {
			break
		}
	}
	m.element = outer
}

// finds is true if the body has the wanted value for some element.
func (l *loop) finds(wanted bool) code {
	return condition(func(m *Machine) reflect.Value {
		found := false
		l.run(m, func(_, result reflect.Value) bool {
			found = result.Bool() == wanted
			return !found
		})
		return truth(found)
	})
}

func (l *loop) count() code {
	return code{typ: intType, eval: func(m *Machine) reflect.Value {
		n := 0
		l.run(m, func(_, result reflect.Value) bool {
			if result.Bool() {
				n++
			}
			return true
		})
		return reflect.ValueOf(n)
	}}
}

func (l *loop) filter() code {
	return l.collect(l.list.typ, func(element, result reflect.Value) (reflect.Value, bool) { return element, result.Bool() })
}

func (l *loop) results() code {
	return l.collect(reflect.SliceOf(l.body.typ), func(_, result reflect.Value) (reflect.Value, bool) { return result, true })
}

// collect makes a list of the items that pick keeps.
func (l *loop) collect(typ reflect.Type, pick func(element, result reflect.Value) (item reflect.Value, keep bool)) code {
	return code{typ: typ, eval: func(m *Machine) reflect.Value {
		items := reflect.Zero(typ)
		l.run(m, func(element, result reflect.Value) bool {
			if item, keep := pick(element, result); keep {
				items = reflect.Append(items, item)
			}
			return true
		})
		return items
	}}
}
