package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/imglint/imglint/internal/printable"
)

type lsCommand struct {
	firmware  firmwareFlags
	path      string
	recursive bool
	long      bool
}

func newLsCommand(log *logrus.Logger) *cobra.Command {
	c := &lsCommand{firmware: firmwareFlags{log: log}}
	cmd := &cobra.Command{
		Use:   "ls INPUT... [PATH]",
		Short: "List files as the device sees them",
		Long: `List a folder of the firmware as the device sees it, with APEXes mounted in /apex.

The last of several arguments is taken for --path if it starts with / and is no
file on this computer.`,
		Example: `  imglint ls ota.zip /system/priv-app
  imglint ls -lR system.img vendor.img --path /apex`,
		Args: needInputs,
		RunE: c.run,
	}
	c.firmware.registerInputFlags(cmd)
	cmd.Flags().StringVar(&c.path, "path", "", "list this `PATH` of the device (default /)")
	cmd.Flags().BoolVarP(&c.recursive, "recursive", "R", false, "list everything below the folder, by full path")
	cmd.Flags().BoolVarP(&c.long, "long", "l", false, "show modes, sizes and the targets of links")
	return cmd
}

func (c *lsCommand) run(cmd *cobra.Command, args []string) error {
	inputs, err := c.takePath(args)
	if err != nil {
		return usageError(cmd, err)
	}
	firmware, err := c.firmware.open(cmd.Context(), inputs)
	if err != nil {
		return err
	}
	defer firmware.Close()
	out := bufio.NewWriter(cmd.OutOrStdout())
	err = c.list(cmd.Context(), out, firmware, fsName(c.path))
	return cmp.Or(out.Flush(), err)
}

// takePath returns the inputs among args, after moving a trailing device path to c.path.
func (c *lsCommand) takePath(args []string) ([]string, error) {
	last := args[len(args)-1]
	if c.path != "" || len(args) == 1 || !strings.HasPrefix(last, "/") {
		return args, nil
	}
	if _, err := os.Lstat(last); err == nil && fsName(last) != "." {
		if !strings.Contains(fsName(last), "/") {
			return nil, fmt.Errorf("%s could be an input or a path of the device; say which path to list with --path", last)
		}
		return args, nil
	}
	c.path = last
	return args[:len(args)-1], nil
}

// list goes on past what cannot be read, and fails at the end.
func (c *lsCommand) list(ctx context.Context, w io.Writer, fsys fs.FS, top string) error {
	if info, err := fs.Stat(fsys, top); err != nil || !info.IsDir() {
		if info, err = fs.Lstat(fsys, top); err == nil {
			err = c.print(w, fsys, top, fs.FileInfoToDirEntry(info))
		}
		if err != nil {
			return deviceError(top, err)
		}
		return nil
	}
	var incomplete error
	err := fs.WalkDir(fsys, top, func(name string, entry fs.DirEntry, err error) error {
		if name == top {
			return err
		}
		if err == nil {
			err = c.print(w, fsys, name, entry)
		}
		if err != nil {
			c.firmware.log.Error(deviceError(name, err))
			incomplete = errors.New("the list is incomplete")
		}
		if entry.IsDir() && (!c.recursive || err != nil) {
			return fs.SkipDir
		}
		return ctx.Err()
	})
	if err != nil {
		return deviceError(top, err)
	}
	return incomplete
}

func (c *lsCommand) print(w io.Writer, fsys fs.FS, name string, entry fs.DirEntry) error {
	line := path.Base(name)
	if c.recursive {
		line = "/" + name
	}
	if c.long {
		info, err := entry.Info()
		if err != nil {
			return err
		}
		line = fmt.Sprintf("%-11s %10d %s", info.Mode(), info.Size(), line)
	}
	if c.long && entry.Type() == fs.ModeSymlink {
		target, err := fs.ReadLink(fsys, name)
		if err != nil {
			return err
		}
		line += " -> " + target
	}
	fmt.Fprintln(w, printable.Line(line)) // the buffer keeps any error for Flush
	return nil
}
