package main

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/printable"
	"github.com/imglint/imglint/rules"
)

// answer is the result of a query. See [rules.Query.Run] for what a cell is.
type answer struct {
	columns []string
	rows    [][]any
}

var answerWriters = map[string]func(answer, io.Writer) error{
	"table": answer.writeTable,
	"text":  answer.writeTable,
	"csv":   answer.writeCSV,
	"json":  answer.writeJSON,
}

type queryCommand struct {
	firmware firmwareFlags
	policy   policyFlags
	output   output
	format   choice
	table    string
	where    string
	columns  []string
}

func newQueryCommand(log *logrus.Logger) *cobra.Command {
	c := &queryCommand{firmware: firmwareFlags{log: log}, format: choice{"table", []string{"table", "csv", "json", "text"}}}
	cmd := &cobra.Command{
		Use:   "query INPUT... --for TABLE",
		Short: "List the facts that match an expression",
		Long: `Simulate the boot and list the rows of a fact table, chosen with the rule language.

Tables: ` + strings.Join(rules.Tables(), ", ") + ".",
		Example: `  imglint query images --for grants --where 'grant.granted && grant.permission endsWith ".INSTALL_PACKAGES"'
  imglint query images --for packages --select 'pkg.name, len(pkg.granted)' --format csv`,
		Args: needInputs,
		RunE: c.run,
	}
	c.firmware.register(cmd)
	c.policy.registerFiles(cmd)
	c.output.register(cmd)
	c.format.register(cmd, "format", "the kind of output")
	cmd.Flags().StringVar(&c.table, "for", "", "the `TABLE` to list")
	cmd.Flags().StringVar(&c.where, "where", "", "keep the rows for which `EXPR` is true")
	cmd.Flags().StringArrayVar(&c.columns, "select", nil, "the columns, as `EXPR,...`; repeatable")
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc("for", cobra.FixedCompletions(rules.Tables(), cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (c *queryCommand) run(cmd *cobra.Command, args []string) error {
	if c.table == "" {
		return usageError(cmd, errors.New("--for must name a table: "+strings.Join(rules.Tables(), ", ")))
	}
	if err := c.output.refuseInputs(slices.Concat(c.firmware.paths(args), c.policy.files)); err != nil {
		return err
	}
	policy, err := c.policy.load()
	if err != nil {
		return err
	}
	query, err := policy.Query(c.table, c.where, strings.Join(c.columns, ","))
	if err != nil {
		return err
	}
	defer c.firmware.close()
	device, err := c.firmware.boot(cmd.Context(), args)
	if err != nil {
		return err
	}
	warnOfGaps(c.firmware.log, device)
	if device.Verdict == engine.Fails {
		c.firmware.log.Warn("this firmware does not boot ('imglint check' says why); the facts are as if the boot went on")
	}
	rows, err := query.Run(cmd.Context(), device)
	if err != nil {
		return err
	}
	return c.output.write(cmd, func(w io.Writer) error {
		return answerWriters[c.format.value](answer{query.Columns, rows}, w)
	})
}

// grid returns the heading and the rows as text.
func (a answer) grid(format func(cell any) string) [][]string {
	grid := make([][]string, 1+len(a.rows))
	for _, column := range a.columns {
		grid[0] = append(grid[0], format(column))
	}
	for i, row := range a.rows {
		for _, cell := range row {
			grid[1+i] = append(grid[1+i], format(cell))
		}
	}
	return grid
}

func cellText(cell any) string {
	list, ok := cell.([]any)
	if !ok {
		return fmt.Sprint(cell)
	}
	items := make([]string, len(list))
	for i, item := range list {
		items[i] = fmt.Sprint(item)
	}
	return strings.Join(items, ", ")
}

func (a answer) writeTable(w io.Writer) error { return writeAligned(w, a.grid(cellText)) }

// writeAligned writes rows in columns, safe for a terminal.
func writeAligned(w io.Writer, rows [][]string) error {
	buffered := bufio.NewWriter(w) // keeps its first error for Flush
	table := tabwriter.NewWriter(buffered, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = printable.Line(cell)
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	return errors.Join(table.Flush(), buffered.Flush())
}

func (a answer) writeCSV(w io.Writer) error { return csv.NewWriter(w).WriteAll(a.grid(csvCell)) }

// formulaStart matches where a spreadsheet could see a formula begin: at the
// start of a cell, or after a semicolon, at which some locales split a line.
var formulaStart = regexp.MustCompile(`(^|;)([\s\p{Z}"]*[=+\-@＝＋－＠])`)

func csvCell(cell any) string {
	if _, isNumber := cell.(int); isNumber {
		return cellText(cell)
	}
	return formulaStart.ReplaceAllString(printable.Line(cellText(cell)), "$1'$2")
}

// writeJSON writes a list of objects, one a line, with the keys in column order.
func (a answer) writeJSON(w io.Writer) error {
	objects := make([]string, len(a.rows))
	for i, row := range a.rows {
		members := make([]string, len(row))
		for j, cell := range row {
			key, keyErr := jsonValue(a.columns[j])
			value, valueErr := jsonValue(cell)
			if err := errors.Join(keyErr, valueErr); err != nil {
				return err
			}
			members[j] = key + ": " + value
		}
		objects[i] = "\n  {" + strings.Join(members, ", ") + "}"
	}
	_, err := fmt.Fprintf(w, "[%s\n]\n", strings.Join(objects, ","))
	return err
}
