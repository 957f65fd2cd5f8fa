//go:build linux

package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// A workspace is the folder that holds the firmware in all its forms.
type workspace string

// The folders of a workspace.
const (
	keysFolder    = "keys"
	treeFolder    = "tree"
	ext4Folder    = "ext4"
	erofsFolder   = "erofs"
	otaFolder     = "ota"
	tenfoldFolder = "tenfold"
	scratchFolder = "scratch"
)

var partitions = []string{"system", "product", "vendor"}

func (w workspace) path(elements ...string) string {
	return filepath.Join(string(w), filepath.Join(elements...))
}

// build makes the folders that are missing. Each gets its name only once it is complete.
func (w workspace) build() error {
	stages := []struct {
		folder string
		fill   func(out string) error
	}{
		{keysFolder, writeKeys},
		{treeFolder, w.writeTree},
		{ext4Folder, func(out string) error { return writeExt4(out, w.path(treeFolder)) }},
		{erofsFolder, w.writeEROFS},
		{otaFolder, w.writeOTA},
		{tenfoldFolder, w.writeTenfold},
	}
	for _, stage := range stages {
		if _, err := os.Stat(w.path(stage.folder)); err == nil {
			continue
		}
		log.Printf("building %s", w.path(stage.folder))
		err := w.withScratch(func() error {
			out := w.path(scratchFolder, "out")
			if err := os.Mkdir(out, 0o755); err != nil {
				return err
			}
			if err := stage.fill(out); err != nil {
				return err
			}
			return os.Rename(out, w.path(stage.folder))
		})
		if err != nil {
			return fmt.Errorf("%s: %w", stage.folder, err)
		}
	}
	return nil
}

// withScratch calls f with the scratch folder empty, and removes it afterwards.
func (w workspace) withScratch(f func() error) error {
	scratch := w.path(scratchFolder)
	if err := os.RemoveAll(scratch); err != nil {
		return err
	}
	if err := os.MkdirAll(scratch, 0o755); err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	return f()
}

// onAllCores calls f for each item.
func onAllCores[T any](items []T, f func(T) error) error {
	var group errgroup.Group
	group.SetLimit(runtime.NumCPU())
	for _, item := range items {
		group.Go(func() error { return f(item) })
	}
	return group.Wait()
}

// tool runs a program, and discards its output unless it fails.
func tool(name string, args ...string) error {
	var stderr bytes.Buffer
	cmd := exec.Command(name, args...)
	cmd.Stderr = &stderr
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, &stderr)
	}
	return nil
}

// writeFile also makes the file's folder.
func writeFile(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o644)
}

// A listing is a set of regular files.
type listing struct {
	paths []string
	bytes int64
}

// list finds the files below root whose names match a pattern.
func list(root, pattern string) (listing, error) {
	var found listing
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if matches, err := filepath.Match(pattern, entry.Name()); !matches || !entry.Type().IsRegular() {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		found.paths, found.bytes = append(found.paths, path), found.bytes+info.Size()
		return nil
	})
	return found, err
}
