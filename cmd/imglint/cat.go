package main

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"os"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/imglint/imglint/internal/printable"
)

type catCommand struct {
	firmware firmwareFlags
	path     string
}

func newCatCommand(log *logrus.Logger) *cobra.Command {
	c := &catCommand{firmware: firmwareFlags{log: log}}
	cmd := &cobra.Command{
		Use:   "cat INPUT... PATH",
		Short: "Print a file of the firmware",
		Long: `Print the file at PATH of the device: the last argument, or the value of --path.

A terminal gets control characters escaped. A file or a pipe gets the exact bytes.`,
		Example: `  imglint cat system.img /system/build.prop
  imglint cat ota.zip --path /apex/apex-info-list.xml`,
		Args: needInputs,
		RunE: c.run,
	}
	c.firmware.registerInputFlags(cmd)
	cmd.Flags().StringVar(&c.path, "path", "", "print the file at this `PATH` of the device")
	return cmd
}

func (c *catCommand) run(cmd *cobra.Command, args []string) error {
	if c.path == "" {
		if len(args) == 1 {
			return usageError(cmd, errors.New("no file given: name one, as in --path /system/build.prop"))
		}
		c.path, args = args[len(args)-1], args[:len(args)-1]
	}
	firmware, err := c.firmware.open(cmd.Context(), args)
	if err != nil {
		return err
	}
	defer firmware.Close()
	name := fsName(c.path)
	file, err := firmware.Open(name)
	if err != nil {
		return deviceError(name, err)
	}
	defer file.Close()

	contents := interruptible{cmd.Context(), file}
	if out, ok := cmd.OutOrStdout().(*os.File); ok && term.IsTerminal(int(out.Fd())) {
		return copyEscaped(out, contents)
	}
	_, err = io.Copy(cmd.OutOrStdout(), contents)
	return err
}

// copyEscaped copies text with its lines and tabs, but nothing that could drive a terminal.
func copyEscaped(w io.Writer, r io.Reader) error {
	out, runes := bufio.NewWriter(w), bufio.NewScanner(r)
	runes.Split(bufio.ScanRunes)
	for runes.Scan() {
		text := runes.Text()
		if text != "\n" && text != "\t" {
			text = printable.Line(text)
		}
		if _, err := out.WriteString(text); err != nil {
			return err
		}
	}
	return cmp.Or(out.Flush(), runes.Err())
}
