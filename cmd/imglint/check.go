package main

import (
	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"
)

type checkCommand struct {
	firmware firmwareFlags
	audit    auditFlags
}

func newCheckCommand(log *logrus.Logger) *cobra.Command {
	c := &checkCommand{firmware: firmwareFlags{log: log}}
	cmd := &cobra.Command{
		Use:   "check INPUT...",
		Short: "Simulate the boot, apply the rules and report",
		Long: `Simulate the boot of a firmware, apply the rules and report.

An INPUT is PATH or PARTITION=PATH: an image, a folder of images or an extracted tree.

Exit status: 0 if nothing is at or above --fail-on, 1 if something is,
2 if the inputs could not be analysed.`,
		Example: `  imglint check out/target/product/mydevice
  imglint check system.img vendor.img product=blob.img
  imglint check images --rules policy.yaml --report sarif=imglint.sarif
  imglint check images --fail-on warning --baseline baseline.json`,
		Args: needInputs,
		RunE: c.run,
	}
	c.firmware.register(cmd)
	c.audit.register(cmd)
	return cmd
}

func (c *checkCommand) run(cmd *cobra.Command, args []string) error {
	audit, err := c.audit.prepare(c.firmware.paths(args))
	if err != nil {
		return err
	}
	defer c.firmware.close()
	device, err := c.firmware.boot(cmd.Context(), args)
	if err != nil {
		return err
	}
	if !audit.showsText() {
		warnOfGaps(c.firmware.log, device)
	}
	return audit.run(cmd, device)
}
