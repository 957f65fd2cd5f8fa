package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/imglint/imglint/engine"
)

// firstAPIWithDenyEntries is Android 8.1.
const firstAPIWithDenyEntries = 27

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

A file that is already in DIR is added to, never cut or overruled. No input is changed.`,
		Example: `  imglint fix images --out fixes
  imglint check images --layer fixes
  imglint fix images --deny --out denials`,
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
	defer c.firmware.close()
	device, err := c.firmware.boot(cmd.Context(), args)
	if err != nil {
		return err
	}
	warnOfGaps(c.firmware.log, device)
	fixes, err := planFixes(device, c.deny)
	if err != nil {
		return err
	}
	if level := device.Build.APILevel; c.deny && len(fixes) > 0 && level < firstAPIWithDenyEntries {
		return fmt.Errorf("--deny: API %d ignores <deny-permission>; allow the permissions, or remove the requests", level)
	}
	lines, err := c.write(cmd.Context(), fixes, inputs)
	if err != nil {
		return err
	}
	return writeLines(cmd.OutOrStdout(), slices.Concat(lines, c.instructions(fixes), otherFailures(device)))
}

// write replaces all files or none, and returns a line about each.
func (c *fixCommand) write(ctx context.Context, fixes []*allowlistFix, inputs []string) ([]string, error) {
	var files []newFile
	var lines []string
	for _, f := range fixes {
		name := filepath.Join(c.out, filepath.FromSlash(f.path()))
		if err := refuseInputsAbove(name, inputs); err != nil {
			return nil, err
		}
		file, err := readAllowlistFile(name)
		if err != nil {
			return nil, err
		}
		added := f.extend(file)
		line := fmt.Sprintf("%s: %d added", name, added)
		if kept := len(f.missing) - added; kept > 0 {
			line += fmt.Sprintf(", %d already there and left unchanged", kept)
		}
		files, lines = append(files, fileOf(name, file.bytes())), append(lines, line)
	}
	if err := os.MkdirAll(c.out, 0o777); err != nil {
		return nil, err
	}
	for _, file := range files {
		if err := os.MkdirAll(filepath.Dir(file.path), 0o777); err != nil {
			return nil, err
		}
	}
	return lines, replaceFiles(ctx, files)
}

// refuseInputsAbove is [output.refuseInputs] for a path whose folders need not
// exist yet.
func refuseInputsAbove(path string, inputs []string) error {
	target, err := futurePath(path)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return refuseWithin(path, target, inputs)
}

func (c *fixCommand) instructions(fixes []*allowlistFix) []string {
	if len(fixes) == 0 {
		return []string{"No allowlist entry is missing, so nothing was written."}
	}
	lines := []string{""}
	if !c.deny {
		lines = append(lines, "Review the files: each <permission> grants a privileged permission, and <deny-permission> withholds it.")
	}
	lines = append(lines, "To add them to a device tree, copy the contents of "+c.out+" beside its device.mk, and add there:", "")
	for _, f := range fixes {
		lines = append(lines, fmt.Sprintf("  PRODUCT_COPY_FILES += $(LOCAL_PATH)/%s:$(TARGET_COPY_OUT_%s)%s",
			f.path(), strings.ToUpper(f.partition), strings.TrimPrefix(f.path(), f.partition)))
	}
	return append(lines, "", "To try them first, run 'imglint check' on the same inputs with --layer "+c.out)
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
