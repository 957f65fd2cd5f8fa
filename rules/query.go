package rules

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/suggest"
	"github.com/imglint/imglint/rules/internal/facts"
	"github.com/imglint/imglint/rules/internal/lang"
)

// Query picks rows and columns from a fact table.
type Query struct {
	Columns []string // the expression of each, as written

	table  *facts.Table
	where  *lang.Condition
	values []*lang.Value
}

// Query compiles a query, which may use the policy's lists and maps. An empty
// condition keeps every row. The columns are expressions set apart by commas;
// if there are none, the table's usual ones are taken.
func (p *Policy) Query(table, where, columns string) (*Query, error) {
	i := slices.Index(Tables(), table)
	if i < 0 {
		return nil, suggest.Unknown("table", table, Tables())
	}
	q := &Query{table: facts.Tables[i]}
	scope := lang.Scope{Env: q.table.Zero, Named: p.named.Named}
	if where == "" {
		where = "true"
	}
	var err error
	if q.where, err = scope.Condition(where); err != nil {
		return nil, fmt.Errorf("in the condition: %w", err)
	}
	if q.Columns = splitExpressions(columns); columns == "" {
		q.Columns = defaultColumns(q.table)
	}
	for i, column := range q.Columns {
		value, err := scope.Value(column)
		if err != nil {
			return nil, fmt.Errorf("in column %d: %w", i+1, err)
		}
		if slices.Contains(q.Columns[:i], column) {
			return nil, fmt.Errorf("column %q is given twice", column)
		}
		q.values = append(q.values, value)
	}
	return q, nil
}

func defaultColumns(table *facts.Table) []string {
	if table.Columns != "" {
		return splitExpressions(table.Columns)
	}
	var columns []string
	variable := lang.Fields(reflect.TypeOf(table.Zero))[0]
	for _, field := range lang.Fields(variable.Type) {
		if lang.Printable(field.Type) {
			columns = append(columns, variable.Name+"."+field.Name)
		}
	}
	return columns
}

// splitExpressions cuts at the commas that are outside brackets and strings.
func splitExpressions(s string) []string {
	var parts []string
	var quote byte
	depth, start := 0, 0
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case quote != 0:
			if c == quote {
				quote = 0
			} else if c == '\\' && quote != '`' {
				i++
			}
		case c == '"' || c == '\'' || c == '`':
			quote = c
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		case c == ',' && depth == 0:
			parts, start = append(parts, strings.TrimSpace(s[start:i])), i+1
		}
	}
	return append(parts, strings.TrimSpace(s[start:]))
}

// Run returns the rows that match. A cell is a string, an int, a bool, or a
// []any of one of those.
func (q *Query) Run(ctx context.Context, device *engine.Device) ([][]any, error) {
	all, err := facts.NewSet(device).Rows(q.table)
	if err != nil {
		return nil, err
	}
	var machine lang.Machine
	var rows [][]any
	for i, row := range all {
		if i%rowsPerPoll == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		cells, err := q.cells(&machine, row)
		if err != nil {
			return nil, fmt.Errorf("the query failed on %q: %w", strings.Join(row.Subject().Key, " "), err)
		}
		if cells != nil {
			rows = append(rows, cells)
		}
	}
	return rows, nil
}

// cells returns nil for a row that does not match.
func (q *Query) cells(machine *lang.Machine, row facts.Row) ([]any, error) {
	matches, err := machine.Holds(q.where, row)
	if err != nil || !matches {
		return nil, err
	}
	cells := make([]any, len(q.values))
	for i, value := range q.values {
		if cells[i], err = machine.Evaluate(value, row); err != nil {
			return nil, err
		}
	}
	return cells, nil
}
