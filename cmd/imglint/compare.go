package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/dumpsys"
)

type compareCommand struct {
	firmware firmwareFlags
	output   output
	format   choice
	dumpPath string
}

func newCompareCommand(log *logrus.Logger) *cobra.Command {
	c := &compareCommand{firmware: firmwareFlags{log: log}, format: choice{"text", []string{"text", "json"}}}
	cmd := &cobra.Command{
		Use:   "compare INPUT... --device FILE",
		Short: "Hold the predicted grants against those of a real device",
		Long: `Simulate the boot and compare its grants with a device's own account: the output
of "dumpsys package", or a bug report as text or zip. Exits with 1 if they differ.`,
		Example: `  adb shell dumpsys package > device.txt
  imglint compare images --device device.txt`,
		Args: needInputs,
		RunE: c.run,
	}
	c.firmware.register(cmd)
	c.output.register(cmd)
	c.format.register(cmd, "format", "the kind of output")
	cmd.Flags().StringVar(&c.dumpPath, "device", "", "the `FILE` that holds the device's dump or bug report")
	return cmd
}

func (c *compareCommand) run(cmd *cobra.Command, args []string) error {
	if c.dumpPath == "" {
		return usageError(cmd, errors.New("--device must name a dump or a bug report"))
	}
	if err := c.output.refuseInputs(append(c.firmware.paths(args), c.dumpPath)); err != nil {
		return err
	}
	dump, err := dumpsys.ReadFile(c.dumpPath)
	if err != nil {
		return err
	}
	defer c.firmware.close()
	predicted, err := c.firmware.boot(cmd.Context(), args)
	if err != nil {
		return err
	}
	result := compareGrants(predicted, dump)
	for _, warning := range result.Warnings {
		c.firmware.log.Warn(warning)
	}
	if result.Compared == 0 {
		return fmt.Errorf("%s: the dump decides no grant of any package in the firmware", c.dumpPath)
	}
	err = c.output.write(cmd, func(w io.Writer) error {
		if c.format.value == "json" {
			return writeJSON(w, result)
		}
		return writeLines(w, result.lines())
	})
	if err != nil {
		return err
	}
	if len(result.Differences) > 0 {
		return errFindings
	}
	return nil
}

// comparisonWarnings returns what makes the prediction and the dump unfit to be held against each other.
func comparisonWarnings(predicted *engine.Device, dump *dumpsys.Dump) []string {
	warnings := []string{}
	switch build := predicted.Build; {
	case dump.Fingerprint != "" && dump.Fingerprint != build.Fingerprint:
		warnings = append(warnings, fmt.Sprintf("the device runs another build: %s, and the firmware is %s", dump.Fingerprint, build.Fingerprint))
	case dump.APILevel != 0 && dump.APILevel != build.APILevel:
		warnings = append(warnings, fmt.Sprintf("the device runs API level %d, and the firmware is level %d", dump.APILevel, build.APILevel))
	case dump.Fingerprint == "":
		warnings = append(warnings, "the dump does not say which build the device runs; a bug report does")
	}
	if !dump.Whole {
		warnings = append(warnings, "the dump covers only a part of the device; 'dumpsys package' without arguments covers all")
	}
	if predicted.Verdict == engine.Fails {
		warnings = append(warnings, "this firmware is predicted not to boot, and its grants are those of one that went on; 'imglint check' says why")
	}
	return append(warnings, predicted.Unknowns...)
}
