package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"
)

// browseCommands returns the commands that read files without booting them.
func browseCommands(log *logrus.Logger) []*cobra.Command {
	return []*cobra.Command{newLsCommand(log), newCatCommand(log), newExtractCommand(log), newAPKCommand()}
}

// fsName turns a device path into a name for package fs.
func fsName(devicePath string) string { return path.Join(".", path.Clean("/"+devicePath)) }

// deviceError words an error about the named file with its device path.
func deviceError(name string, err error) error {
	if pathErr, ok := err.(*fs.PathError); ok {
		err = pathErr.Err
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: not in the firmware: %w", path.Join("/", name), err)
	}
	return fmt.Errorf("%s: %w", path.Join("/", name), err)
}

// interruptible is a reader that fails once ctx is done.
type interruptible struct {
	ctx context.Context
	r   io.Reader
}

func (i interruptible) Read(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	return i.r.Read(p)
}
