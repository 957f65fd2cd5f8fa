package main

import (
	"io"
	"slices"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/imglint/imglint/report"
	"github.com/imglint/imglint/rules"
)

// thresholds maps the values of --fail-on, other than "never".
var thresholds = map[string]rules.Severity{"error": rules.Error, "warning": rules.Warning, "note": rules.Note}

type checkCommand struct {
	firmware firmwareFlags
	output   output
	format   choice
	failOn   choice
	policies []string
	notes    bool
}

func newCheckCommand(log *logrus.Logger) *cobra.Command {
	c := &checkCommand{
		firmware: firmwareFlags{log: log},
		format:   choice{string(report.Text), report.Formats()},
		failOn:   choice{"error", []string{"error", "warning", "note", "never"}},
	}
	cmd := &cobra.Command{
		Use:   "check INPUT...",
		Short: "Simulate the boot, apply the rules and report",
		Long: `Simulate the boot of a firmware, apply the rules and report.

An INPUT is PATH or PARTITION=PATH: an image, a folder of images or an extracted tree.

Exit status: 0 if nothing is at or above --fail-on, 1 if something is,
2 if the inputs could not be analysed.`,
		Example: `  imglint check out/target/product/mydevice
  imglint check system.img vendor.img product=blob.img
  imglint check images --rules policy.yaml --format sarif -o imglint.sarif`,
		Args: needInputs,
		RunE: c.run,
	}
	c.firmware.register(cmd)
	c.output.register(cmd)
	c.format.register(cmd, "format", "the kind of report")
	c.failOn.register(cmd, "fail-on", "the lowest severity that gives exit status 1")
	cmd.Flags().StringArrayVar(&c.policies, "rules", nil, "add the policy in `FILE` to the built-in rules; repeatable")
	cmd.Flags().BoolVar(&c.notes, "notes", false, "list notes in the text report instead of counting them")
	return cmd
}

func (c *checkCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.output.refuseInputs(slices.Concat(c.firmware.paths(args), c.policies)); err != nil {
		return err
	}
	policy, err := rules.Load(c.policies...)
	if err != nil {
		return err
	}
	device, err := c.firmware.boot(cmd.Context(), args)
	if err != nil {
		return err
	}
	result, err := policy.Check(cmd.Context(), device)
	if err != nil {
		return err
	}

	threshold, mayFail := thresholds[c.failOn.value]
	err = c.output.write(cmd, func(w io.Writer) error {
		return report.Write(w, device, result, report.Options{
			Format:  report.Format(c.format.value),
			Color:   wantsColor(w),
			Notes:   c.notes || threshold == rules.Note,
			Version: version(),
		})
	})
	if err == nil && mayFail && result.Reaches(threshold) {
		return errFindings
	}
	return err
}
