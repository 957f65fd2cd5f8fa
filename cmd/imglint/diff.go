package main

import (
	"errors"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"
)

// newDiffCommand returns a check whose reports lead with the changes.
func newDiffCommand(log *logrus.Logger) *cobra.Command {
	c := &checkCommand{firmware: firmwareFlags{log: log}, audit: auditFlags{changes: true}}
	cmd := &cobra.Command{
		Use:   "diff --from OLD NEW...",
		Short: "List what an update changes",
		Long: `Boot the old firmware, then the new one over its state, and list what changes:
packages, signers, privilege, grants, protection levels and exported components.

The rules are applied as by 'check', and decide the exit status. A change alone
does not fail the run; a rule with 'for: changes' can make it.`,
		Example: `  imglint diff --from release-1 release-2
  imglint diff --from system.img --from vendor.img ota.zip --format markdown`,
		Args: needInputs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(c.firmware.from) == 0 {
				return usageError(cmd, errors.New("--from must name the older firmware"))
			}
			return c.run(cmd, args)
		},
	}
	c.firmware.register(cmd)
	c.audit.register(cmd)
	return cmd
}
