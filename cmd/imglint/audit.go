package main

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/suggest"
	"github.com/imglint/imglint/report"
	"github.com/imglint/imglint/rules"
)

// thresholds maps the values of --fail-on, other than "never".
var thresholds = map[string]rules.Severity{"error": rules.Error, "warning": rules.Warning, "note": rules.Note}

// auditFlags take a command from a booted device to its reports and exit status.
type auditFlags struct {
	policy   policyFlags
	baseline string
	failOn   choice
	output   output
	format   choice
	reports  []string
	notes    bool
	all      bool
	changes  bool // the reports lead with what an update changes
}

func (f *auditFlags) register(cmd *cobra.Command) {
	f.format = choice{string(report.Text), report.Formats()}
	f.failOn = choice{"error", []string{"error", "warning", "note", "never"}}
	f.policy.register(cmd)
	f.output.register(cmd)
	f.format.register(cmd, "format", "the kind of report")
	f.failOn.register(cmd, "fail-on", "the lowest severity that gives exit status 1")
	flags := cmd.Flags()
	flags.StringVar(&f.baseline, "baseline", "", "accept the findings of the earlier JSON report `FILE`")
	flags.StringArrayVar(&f.reports, "report", nil, "write a further report, as `KIND=FILE`; repeatable")
	flags.BoolVar(&f.notes, "notes", false, "list notes in the text report instead of counting them")
	flags.BoolVar(&f.all, "all", false, "list every finding in the text report: repeats, notes and accepted ones")
}

// audit is a policy and the reports to write, waiting for a device.
type audit struct {
	flags    *auditFlags
	policy   *rules.Policy
	baseline *rules.Baseline // may be nil
	targets  []reportTarget
}

// reportTarget is a report to write, and where.
type reportTarget struct {
	output
	format report.Format
}

// prepare finds every mistake that it can before the firmware is read. The
// inputs are the paths that no report may change.
func (f *auditFlags) prepare(inputs []string) (*audit, error) {
	a := &audit{flags: f}
	var err error
	if a.targets, err = f.targets(); err != nil {
		return nil, err
	}
	if err := refuseClashes(a.targets, slices.Concat(inputs, f.policy.files, []string{f.baseline})); err != nil {
		return nil, err
	}
	if a.policy, err = f.policy.load(); err != nil {
		return nil, err
	}
	if f.baseline != "" {
		a.baseline, err = rules.LoadBaseline(f.baseline)
	}
	return a, err
}

func (f *auditFlags) targets() ([]reportTarget, error) {
	targets := []reportTarget{{f.output, report.Format(f.format.value)}}
	for _, setting := range f.reports {
		kind, path, _ := strings.Cut(setting, "=")
		if path == "" {
			return nil, fmt.Errorf("--report %q: expected KIND=FILE", setting)
		}
		if !slices.Contains(report.Formats(), kind) {
			return nil, fmt.Errorf("--report: %w", suggest.Unknown("kind", kind, report.Formats()))
		}
		targets = append(targets, reportTarget{output{path}, report.Format(kind)})
	}
	return targets, nil
}

// refuseClashes fails if a report would replace an input or another report.
func refuseClashes(targets []reportTarget, inputs []string) error {
	var taken []string
	for _, t := range targets {
		if err := t.refuseInputs(inputs); err != nil {
			return err
		}
		place := "standard output"
		if !t.isStdout() {
			place, _ = realPath(t.path) // refuseInputs has reported any error
		}
		if slices.Contains(taken, place) {
			return fmt.Errorf("two reports would be written to %s; give each a file of its own", place)
		}
		taken = append(taken, place)
	}
	return nil
}

// showsText reports whether standard output gets the text report.
func (a *audit) showsText() bool {
	return slices.ContainsFunc(a.targets, func(t reportTarget) bool { return t.isStdout() && t.format == report.Text })
}

// run applies the policy and writes the reports. It returns errFindings if the
// findings reach the threshold.
func (a *audit) run(cmd *cobra.Command, device *engine.Device) error {
	result, err := a.policy.Check(cmd.Context(), device)
	if err != nil {
		return err
	}
	if a.baseline != nil {
		a.baseline.Mark(result)
	}
	if err := a.write(cmd, device, result); err != nil {
		return err
	}
	if threshold, mayFail := thresholds[a.flags.failOn.value]; mayFail && result.Reaches(threshold) {
		return errFindings
	}
	return nil
}

// write renders every report before it replaces any file.
func (a *audit) write(cmd *cobra.Command, device *engine.Device, result *rules.Result) error {
	var files []newFile
	var stdout []byte
	for _, t := range a.targets {
		var rendered bytes.Buffer
		err := report.Write(&rendered, device, result, report.Options{
			Format:  t.format,
			Color:   t.isStdout() && wantsColor(cmd.OutOrStdout()),
			Notes:   a.flags.notes || thresholds[a.flags.failOn.value] == rules.Note,
			All:     a.flags.all,
			Changes: a.flags.changes,
			FailOn:  thresholds[a.flags.failOn.value],
			Version: version(),
		})
		switch {
		case err != nil:
			return err
		case t.isStdout():
			stdout = rendered.Bytes()
		default:
			files = append(files, fileOf(t.path, rendered.Bytes()))
		}
	}
	if err := replaceFiles(cmd.Context(), files); err != nil {
		return err
	}
	_, err := cmd.OutOrStdout().Write(stdout)
	return err
}
