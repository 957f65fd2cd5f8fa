package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/imglint/imglint/engine"
)

type fixCommand struct {
	firmware firmwareFlags
	out      string
	deny     bool
}

func newFixCommand(log *logrus.Logger) *cobra.Command {
	c := &fixCommand{firmware: firmwareFlags{log: log}}
	cmd := &cobra.Command{
		Use:   "fix INPUT... --out DIR",
		Short: "Write the missing privileged-permission allowlist entries",
		Long: `Write the missing privileged-permission allowlist entries, one file for each
partition that needs any: DIR/PARTITION/etc/permissions/privapp-permissions-imglint-PARTITION.xml.

Entries of an earlier run, in DIR or already in the firmware, are kept. No input is changed.`,
		Example: `  imglint fix images --out fixes
  imglint check images --layer fixes`,
		Args: needInputs,
		RunE: c.run,
	}
	c.firmware.register(cmd)
	cmd.Flags().StringVar(&c.out, "out", "", "write the files under `DIR`")
	cmd.Flags().BoolVar(&c.deny, "deny", false, "write entries that withhold the permissions")
	return cmd
}

func (c *fixCommand) run(cmd *cobra.Command, args []string) error {
	if c.out == "" {
		return usageError(cmd, errors.New("--out must name a folder to write to"))
	}
	inputs := c.firmware.paths(args)
	if err := refuseInputsAbove(c.out, inputs); err != nil {
		return err
	}
	device, err := c.firmware.boot(cmd.Context(), args)
	if err != nil {
		return err
	}
	warnOfUnknowns(c.firmware.log, device)
	fixes := planFixes(device, c.deny)
	files, err := c.render(fixes, inputs)
	if err != nil {
		return err
	}
	for _, file := range files {
		if err := os.MkdirAll(filepath.Dir(file.path), 0o777); err != nil {
			return err
		}
	}
	if err := replaceFiles(cmd.Context(), files); err != nil {
		return err
	}
	return printLines(cmd, append(c.instructions(fixes), otherFailures(device)...))
}

func (c *fixCommand) pathOf(f *allowlistFix) string {
	return filepath.Join(c.out, f.partition, "etc", "permissions", f.fileName())
}

func (c *fixCommand) render(fixes []*allowlistFix, inputs []string) ([]newFile, error) {
	files := make([]newFile, len(fixes))
	for i, f := range fixes {
		path := c.pathOf(f)
		if err := refuseInputsAbove(path, inputs); err != nil {
			return nil, err
		}
		earlier, err := readAllowlistFile(path)
		if err != nil {
			return nil, err
		}
		files[i] = newFile{path, f.render(earlier)}
	}
	return files, nil
}

// refuseInputsAbove is [output.refuseInputs] for a path whose folders need not
// exist yet.
func refuseInputsAbove(path string, inputs []string) error {
	path = filepath.Clean(path)
	for path != filepath.Dir(path) {
		if _, err := os.Lstat(path); err == nil {
			break
		}
		path = filepath.Dir(path)
	}
	return (&output{path}).refuseInputs(inputs)
}

func (c *fixCommand) instructions(fixes []*allowlistFix) []string {
	if len(fixes) == 0 {
		return []string{"No allowlist entry is missing, so nothing was written."}
	}
	var lines, copies []string
	for _, f := range fixes {
		lines = append(lines, fmt.Sprintf("Wrote %s for %s (entries added: %d)", c.pathOf(f), f.deviceFolder, len(f.missing)))
		copies = append(copies, fmt.Sprintf("  PRODUCT_COPY_FILES += $(LOCAL_PATH)/%s/etc/permissions/%s:$(TARGET_COPY_OUT_%s)/etc/permissions/%[2]s",
			f.partition, f.fileName(), strings.ToUpper(f.partition)))
	}
	lines = append(lines, "")
	if !c.deny {
		lines = append(lines, "Review the files: each <permission> grants a privileged permission, and <deny-permission> withholds it.")
	}
	lines = append(lines, "To add them to a device tree, copy the contents of "+c.out+" beside its device.mk, and add there:", "")
	return append(append(lines, copies...), "", "To try them first, run 'imglint check' on the same inputs with --layer "+c.out)
}

// otherFailures keeps a fix from being taken for an all-clear.
func otherFailures(device *engine.Device) []string {
	var lines []string
	for _, f := range device.Failures {
		if f.Cause != engine.FailureAllowlist {
			lines = append(lines, "The boot still fails: "+f.Exception)
		}
	}
	return lines
}

// warnOfUnknowns is for the commands whose output has no verdict.
func warnOfUnknowns(log *logrus.Logger, device *engine.Device) {
	for _, unknown := range device.Unknowns {
		log.Warn(unknown)
	}
}
