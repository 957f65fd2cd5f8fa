package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/imglint/imglint/internal/atomicfile"
)

// output is where a command writes its result: a file, or standard output.
type output struct {
	path string
}

func (o *output) register(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&o.path, "output", "o", "", "write to `FILE` instead of standard output")
}

func (o *output) isStdout() bool { return o.path == "" || o.path == "-" }

func (o *output) write(cmd *cobra.Command, fill func(io.Writer) error) error {
	if o.isStdout() {
		return fill(cmd.OutOrStdout())
	}
	return atomicfile.Write(o.path, func(w io.Writer) error {
		return errors.Join(fill(w), cmd.Context().Err())
	})
}

// refuseInputs fails if the output is one of the inputs, or lies inside one.
// It compares files, not names, so links and letter case do not matter.
func (o *output) refuseInputs(inputs []string) error {
	if o.isStdout() {
		return nil
	}
	target, err := realPath(o.path)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", o.path, err)
	}
	return refuseWithin(o.path, target, inputs)
}

// refuseWithin does that for target, which is what path resolves to.
func refuseWithin(path, target string, inputs []string) error {
	for _, input := range inputs {
		if within(target, input) || linkedFrom(input, target) {
			return fmt.Errorf("cannot write %s: that would change the input %s; choose a place outside it", path, input)
		}
	}
	return nil
}

// realPath returns the absolute path, free of links, of a file that need not
// exist yet.
func realPath(path string) (string, error) {
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		folder, name := filepath.Split(path)
		if folder, err = filepath.EvalSymlinks(cmp.Or(folder, ".")); err != nil {
			return "", err
		}
		resolved = filepath.Join(folder, name)
	}
	if filepath.IsAbs(resolved) {
		return resolved, nil
	}
	// The working folder may itself have been reached through a link.
	home, err := os.Getwd()
	if err != nil {
		return "", err
	}
	home, err = filepath.EvalSymlinks(home)
	return filepath.Join(home, resolved), err
}

// within reports whether path, which holds no links, is root or lies below it.
func within(path, root string) bool {
	rootInfo, err := os.Stat(root)
	if err != nil {
		return false
	}
	for ; ; path = filepath.Dir(path) {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, rootInfo) {
			return true
		}
		if path == filepath.Dir(path) {
			return false
		}
	}
}

// linkedFrom reports whether a folder brings path in through one of its links,
// as a folder of links to images does.
func linkedFrom(folder, path string) bool {
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		return false
	}
	entries, _ := os.ReadDir(folder) // opening the input will report any error
	for _, entry := range entries {
		if entry.Type()&os.ModeSymlink != 0 && within(path, filepath.Join(folder, entry.Name())) {
			return true
		}
	}
	return false
}

// wantsColor reports whether w is a terminal on which colour is welcome.
func wantsColor(w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok || os.Getenv("NO_COLOR") != "" || os.Getenv("TERM") == "dumb" {
		return false
	}
	// Windows Terminal reads escape sequences; the old console prints them.
	if runtime.GOOS == "windows" && os.Getenv("WT_SESSION") == "" {
		return false
	}
	return term.IsTerminal(int(f.Fd()))
}
