package lang

import (
	"fmt"
	"reflect"
	"sync"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/vm"
)

// A step is one node evaluated, one element searched or one byte of text
// handled. Counting steps, not time, refuses the same rules on every host.
const (
	maxSourceSize      = 8 << 10
	maxStepsPerRun     = 5_000_000
	maxStepsPerMachine = 200_000_000
)

var (
	errRunCost     = fmt.Errorf("the expression costs more than the limit of %d steps on one row; nest fewer list functions", maxStepsPerRun)
	errMachineCost = fmt.Errorf("the expressions cost more than the limit of %d steps over all rows; put a cheap condition first", maxStepsPerMachine)
)

// chargeFunction is what instrument calls. No expression can spell the name.
const chargeFunction = "charge cost"

// program is compiled code that counts its own steps.
type program struct {
	code *vm.Program
	size int // in nodes

	// Expr gives a function no state of the run, so runs take turns.
	mu    sync.Mutex
	steps int
}

func (m *Machine) run(p *program, env Env) (any, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.steps = p.size
	m.vm.MemoryBudget = maxStepsPerRun
	value, err := m.vm.Run(p.code, env)
	if err == nil {
		return value, m.spend(p.steps)
	}
	if mistake := locate(err); mistake.Message != "memory budget exceeded" { // expr exports no value for it
		return nil, mistake
	}
	return nil, errRunCost
}

func (m *Machine) spend(steps int) error {
	if m.steps += steps; m.steps > maxStepsPerMachine {
		return errMachineCost
	}
	return nil
}

// instrument makes each operation whose work depends on its operands pay
// before it starts.
func (p *program) instrument(root *ast.Node, config *conf.Config) {
	config.Functions[chargeFunction] = &builtin.Function{Name: chargeFunction, Func: p.charge}
	ast.Walk(root, patcher(func(node *ast.Node) {
		switch n := (*node).(type) {
		case *ast.BinaryNode:
			meterOperands(n)
		case *ast.CallNode:
			meter(&n.Arguments[0], 1)
		case *ast.BuiltinNode:
			if n.Name != "len" {
				meter(&n.Arguments[0], countNodes(n.Arguments[len(n.Arguments)-1]))
			}
			if n.Name == "join" { // expr's memory budget bounds it beforehand
				meter(node, 1)
			}
		}
	}))
}

func meterOperands(n *ast.BinaryNode) {
	switch n.Operator {
	case "+", "contains":
		meter(&n.Left, 1)
		meter(&n.Right, 1)
	case "matches":
		if pattern, ok := n.Right.(*ast.StringNode); ok {
			meter(&n.Left, 1+len(pattern.Value)/16)
		} else {
			meter(&n.Left, 16)
			meter(&n.Right, 64) // it is compiled each time
		}
	case "in", "==", "!=":
		if _, literal := n.Right.(*ast.ArrayNode); !literal && n.Right.Type().Kind() == reflect.Slice {
			meter(&n.Right, 1)
		}
	}
}

// meter charges weight steps for each byte or element of an operand.
func meter(operand *ast.Node, weight int) {
	if kind := (*operand).Type().Kind(); kind == reflect.Int || kind == reflect.Bool {
		return
	}
	call := &ast.CallNode{
		Callee:    &ast.IdentifierNode{Value: chargeFunction},
		Arguments: []ast.Node{*operand, &ast.IntegerNode{Value: weight}},
	}
	call.SetNature(*(*operand).Nature())
	ast.Patch(operand, call)
}

func (p *program) charge(args ...any) (any, error) {
	size := 0
	if v := reflect.ValueOf(args[0]); v.Kind() == reflect.String || v.Kind() == reflect.Slice {
		size = v.Len()
	}
	if p.steps += size * args[1].(int); p.steps > maxStepsPerRun {
		return nil, errRunCost
	}
	return args[0], nil
}

// textSize returns the bytes in a string, or in a list of them with separators.
func textSize(value any, separator int) int {
	if text, ok := value.(string); ok {
		return len(text)
	}
	size := 0
	if list := reflect.ValueOf(value); list.Kind() == reflect.Slice {
		for i := range list.Len() {
			size += separator + textSize(list.Index(i).Interface(), separator)
		}
	}
	return size
}

func countNodes(root ast.Node) int {
	n := 0
	ast.Walk(&root, visitor(func(ast.Node) { n++ }))
	return n
}
