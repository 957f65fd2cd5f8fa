package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/imglint/imglint/engine"
)

type bootCommand struct {
	firmware firmwareFlags
	out      string
}

func newBootCommand(log *logrus.Logger) *cobra.Command {
	c := &bootCommand{firmware: firmwareFlags{log: log}}
	cmd := &cobra.Command{
		Use:   "boot INPUT... [--out DIR]",
		Short: "Show the phases of the boot, and write the state that it leaves",
		Long: `Simulate the boot and print what each of its five phases did.

With --out, write what a device would have on its data partition: packages.xml,
packages.list, runtime permissions, preferred activities and installed APKs.
Give the folder as data=DIR to boot over that state.

Exit status: 0 if the firmware boots, 1 if it fails or the inputs leave that
open, 2 if they could not be analysed.`,
		Example: `  imglint boot images --out state
  imglint check release-2 data=state`,
		Args: needInputs,
		RunE: c.run,
	}
	c.firmware.register(cmd)
	cmd.Flags().StringVar(&c.out, "out", "", "write the data partition to `DIR`")
	return cmd
}

func (c *bootCommand) run(cmd *cobra.Command, args []string) error {
	var guarded []string
	if c.out != "" && !isNewDataFolder(c.out) {
		guarded = c.firmware.paths(args)
	}
	if err := refuseInputsAbove(c.out, guarded); c.out != "" && err != nil {
		return err
	}
	defer c.firmware.close()
	device, err := c.firmware.boot(cmd.Context(), args)
	if err != nil {
		return err
	}
	lines := describeBoot(device)
	if c.out != "" {
		files, err := c.prepareFiles(device, guarded)
		if err != nil {
			return err
		}
		if err := replaceFiles(cmd.Context(), files); err != nil {
			return err
		}
		lines = append(lines, "")
		for _, file := range files {
			lines = append(lines, "Wrote "+file.path)
		}
	}
	if err := writeLines(cmd.OutOrStdout(), lines); err != nil || device.Verdict == engine.Boots {
		return err
	}
	return errFindings
}

// isNewDataFolder allows for giving a folder of partitions a data partition, which changes none of its files.
func isNewDataFolder(path string) bool {
	_, err := os.Lstat(path)
	return errors.Is(err, fs.ErrNotExist) && filepath.Base(path) == "data"
}

// prepareFiles makes the folders that the device's files go into.
func (c *bootCommand) prepareFiles(device *engine.Device, inputs []string) ([]newFile, error) {
	var files []newFile
	for _, file := range device.DataFiles() {
		local, err := filepath.Localize(file.Path)
		if err != nil {
			return nil, fmt.Errorf("cannot write /data/%s: this system has no such file name", file.Path)
		}
		path := filepath.Join(c.out, local)
		if err := refuseInputsAbove(path, inputs); err != nil {
			return nil, err
		}
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return nil, err
		}
		files = append(files, newFile{path, file.Write})
	}
	return files, nil
}

func describeBoot(device *engine.Device) []string {
	var lines []string
	for _, phase := range device.Phases {
		lines = append(lines, phase.Name)
		for _, step := range phase.Steps {
			lines = append(lines, "  "+step)
		}
	}
	lines = append(lines, "", "Verdict: "+string(device.Verdict))
	for _, failure := range device.Failures {
		lines = append(lines, "  "+failure.Exception)
	}
	for _, unknown := range device.Unknowns {
		lines = append(lines, "  "+unknown)
	}
	for _, notice := range device.Notices {
		lines = append(lines, "Note: "+notice)
	}
	return lines
}
