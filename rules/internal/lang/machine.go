package lang

import (
	"cmp"
	"fmt"
	"reflect"
)

// A step is one node evaluated, one element searched or one byte of text
// handled. Counting steps, not time, refuses the same rules on every host.
const (
	maxSourceSize      = 8 << 10
	maxNodes           = 10_000
	maxStepsPerRun     = 5_000_000
	maxStepsPerMachine = 200_000_000
)

var (
	errRunCost     = fmt.Errorf("the expression costs more than the limit of %d steps on one row; nest fewer list functions", maxStepsPerRun)
	errMachineCost = fmt.Errorf("the expressions cost more than the limit of %d steps over all rows; put a cheap condition first", maxStepsPerMachine)
)

// Machine runs expressions and templates, and limits their total cost. The zero
// value is ready. It is not safe for concurrent use.
type Machine struct {
	env     reflect.Value // the struct of variables
	element reflect.Value // what "#" stands for

	// After a failure the closures unwind with values of the right type that mean nothing.
	err                  error
	runSteps, totalSteps int

	patterns map[string]*pattern // those that were computed, by source
	buffer   []byte
}

// Holds reports whether the condition is true of env.
func (m *Machine) Holds(c *Condition, env Env) (bool, error) {
	m.start(env)
	holds := m.run(&c.program).Bool()
	return holds && m.err == nil, m.err
}

// Evaluate returns a string, an int, a bool, or a []any of one of them.
func (m *Machine) Evaluate(v *Value, env Env) (any, error) {
	m.start(env)
	value := m.run(&v.program)
	if !m.spend(textSize(value, 1)) {
		return nil, m.err
	}
	if value.Kind() != reflect.Slice {
		return value.Interface(), nil
	}
	items := make([]any, value.Len())
	for i := range items {
		items[i] = value.Index(i).Interface()
	}
	return items, nil
}

func (m *Machine) start(env Env) {
	m.env, m.err, m.runSteps = reflect.ValueOf(env).Elem(), nil, 0
}

func (m *Machine) run(p *program) reflect.Value {
	m.spend(p.size)
	return p.eval(m)
}

// spend pays for work before it is done, and reports whether the run may go on.
func (m *Machine) spend(steps int) bool {
	switch {
	case m.err != nil:
	case steps > maxStepsPerRun-m.runSteps:
		m.err = errRunCost
	case steps > maxStepsPerMachine-m.totalSteps:
		m.err = errMachineCost
	default:
		m.runSteps += steps
		m.totalSteps += steps
	}
	return m.err == nil
}

func (m *Machine) fail(err error) { m.err = cmp.Or(m.err, err) }

// textSize returns the bytes in a string, or in a list of them with separators.
func textSize(value reflect.Value, separator int) int {
	size := 0
	switch value.Kind() {
	case reflect.String:
		size = value.Len()
	case reflect.Slice:
		// Stopping past the limit keeps the sum from overflowing.
		for i := 0; i < value.Len() && size <= maxStepsPerRun; i++ {
			size += separator + textSize(value.Index(i), separator)
		}
	}
	return size
}
