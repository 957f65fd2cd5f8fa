//go:build linux

package main

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"
)

// stopwatch returns how long f takes.
func stopwatch(f func() error) (time.Duration, error) {
	start := time.Now()
	err := f()
	return time.Since(start), err
}

// An unpacker writes the files of an image to the folder out, which is empty.
type unpacker func(image, out string) error

func unpackExt4(image, out string) error {
	raw := out + ".raw"
	if err := tool("simg2img", image, raw); err != nil {
		return err
	}
	return tool("debugfs", "-R", fmt.Sprintf(`rdump / "%s"`, out), raw)
}

func unpackEROFS(image, out string) error { return tool("fsck.erofs", "--extract="+out, image) }

// unpackAndDump times what people do without imglint. Cleaning up does not count.
func (w workspace) unpackAndDump(folder string, unpack unpacker, wantAPKs int) (elapsed time.Duration, err error) {
	scratch := w.path(scratchFolder)
	unpackPartition := func(partition string) error {
		out := filepath.Join(scratch, partition)
		if err := os.Mkdir(out, 0o755); err != nil {
			return err
		}
		return unpack(w.path(folder, partition+".img"), out)
	}
	work := func() error {
		if err := onAllCores(partitions, unpackPartition); err != nil {
			return err
		}
		apks, err := list(scratch, "*.apk")
		if err != nil {
			return err
		}
		if len(apks.paths) != wantAPKs {
			return fmt.Errorf("unpacking %s gave %d APKs, not %d", folder, len(apks.paths), wantAPKs)
		}
		return onAllCores(apks.paths, func(path string) error { return tool("aapt", "dump", "permissions", path) })
	}
	err = w.withScratch(func() error {
		elapsed, err = stopwatch(work)
		return err
	})
	return elapsed, err
}

// decompressAll times xz on all of the payload's streams. It writes and hashes nothing.
func (w workspace) decompressAll() (time.Duration, error) {
	streams, err := list(w.path(otaFolder), "*.xz")
	if err != nil {
		return 0, err
	}
	return stopwatch(func() error {
		return onAllCores(streams.paths, func(path string) error { return tool("xz", "--test", path) })
	})
}

// hashAll times plain SHA-256 over files.
func hashAll(paths []string) (time.Duration, error) {
	return stopwatch(func() error {
		return onAllCores(paths, func(path string) error {
			file, err := os.Open(path)
			if err != nil {
				return err
			}
			defer file.Close()
			_, err = io.Copy(sha256.New(), file)
			return err
		})
	})
}
