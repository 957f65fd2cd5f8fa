// Package fstests holds the tests that every file system must pass.
package fstests

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/imglint/imglint/image/internal/imagetest"
	"github.com/imglint/imglint/image/internal/vfs"
)

// An Opener is a file system's Open.
type Opener func(*io.SectionReader) (vfs.Volume, error)

// Load returns the image in a file, which may be compressed with gzip.
func Load(tb testing.TB, name string) []byte {
	tb.Helper()
	if strings.HasSuffix(name, ".gz") {
		return imagetest.Gunzip(tb, name)
	}
	data, err := os.ReadFile(name)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// Mount opens an image that must be sound.
func Mount(tb testing.TB, open Opener, image []byte) vfs.FS {
	tb.Helper()
	return vfs.FS{Root: vfs.Mount("test.img", Root(tb, open, image))}
}

// ReadAll reads all through an image, and returns the first error.
func ReadAll(open Opener, image []byte) error {
	volume, err := open(imagetest.Section(image))
	if err != nil {
		return err
	}
	return imagetest.ReadTree(vfs.Mount("test.img", volume.Root))
}

// WantError checks that reading an image fails with a message that contains want.
func WantError(t *testing.T, open Opener, image []byte, want string) {
	t.Helper()
	if err := ReadAll(open, image); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

// CheckSamples checks the samples that match pattern against the digests of their common tree.
func CheckSamples(t *testing.T, open Opener, pattern string) {
	sums := imagetest.Samples(t, "erofs/tree.sha256")[0]
	for _, name := range imagetest.Samples(t, pattern) {
		t.Run(filepath.Base(name), func(t *testing.T) { CheckSums(t, Mount(t, open, Load(t, name)), sums) })
	}
}

// CheckImages checks the images that testdata/make.sh made in dir, and whose names start with
// prefix, against the tree that it packed.
func CheckImages(t *testing.T, open Opener, dir, prefix string) {
	names, _ := filepath.Glob(filepath.Join(dir, prefix+"-*.gz"))
	if len(names) == 0 {
		t.Fatalf("no %s images in %s", prefix, dir)
	}
	for _, name := range names {
		t.Run(filepath.Base(name), func(t *testing.T) {
			image := append(Load(t, name), "a hash tree, then AVBf"...) // which is ignored
			CheckTree(t, Mount(t, open, image), dir)
		})
	}
}

// CheckTree checks that fsys is a sound fs.FS with the tree that testdata/make.sh packed for dir.
func CheckTree(t *testing.T, fsys fs.FS, dir string) {
	CheckSums(t, fsys, filepath.Join(dir, "tree.sha256"))
	if target, err := fs.ReadLink(fsys, "link"); target != "etc/small" {
		t.Errorf("link: got %q, %v", target, err)
	}
	if entries, err := fs.ReadDir(fsys, "many"); len(entries) != 40 {
		t.Errorf("many: got %d entries, %v; want 40", len(entries), err)
	}
	// TestFS reads byte by byte, so it gets the small files. CheckConformance covers the rest.
	etc, err := fs.Sub(fsys, "etc")
	if err == nil {
		err = fstest.TestFS(etc, "small", "block", "copy")
	}
	if err != nil {
		t.Error(err)
	}
}

// CheckConformance runs fstest.TestFS on the whole of a committed image.
func CheckConformance(t *testing.T, open Opener, name string) {
	if err := fstest.TestFS(Mount(t, open, Fixture(t, name)), "build.prop", "app/App/App.apk", "link"); err != nil {
		t.Error(err)
	}
}

// CheckTruncation checks that an image, cut anywhere before end, is refused as soon as it is opened.
func CheckTruncation(t *testing.T, open Opener, image []byte, end int) {
	for _, size := range []int{0, 50, 1100, 5000, end / 2, end - 1} {
		if _, err := open(imagetest.Section(image[:min(size, end-1)])); err == nil || !strings.Contains(err.Error(), "truncated") {
			t.Errorf("cut at %d: got %v", size, err)
		}
	}
}

// BytesRead returns how much of an image it takes to open it and read the end of one file.
func BytesRead(t *testing.T, open Opener, image []byte, name string) int {
	counter := &countingReader{ReaderAt: bytes.NewReader(image)}
	volume, err := open(io.NewSectionReader(counter, 0, int64(len(image))))
	if err != nil {
		t.Fatal(err)
	}
	if err := ReadTail(vfs.FS{Root: vfs.Mount("test.img", volume.Root)}, name); err != nil {
		t.Fatal(err)
	}
	return counter.count
}

// ReadTail reads the last kilobyte of a file, as one does to find a zip's directory.
func ReadTail(fsys fs.FS, name string) error {
	file, err := fsys.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	if _, err = file.(io.Seeker).Seek(-1024, io.SeekEnd); err == nil {
		_, err = io.ReadFull(file, make([]byte, 1024))
	}
	return err
}

type countingReader struct {
	io.ReaderAt
	count int
}

func (r *countingReader) ReadAt(p []byte, off int64) (int, error) {
	r.count += len(p)
	return r.ReaderAt.ReadAt(p, off)
}

// Fixtures is the folder of the committed images, as a file system's tests see it.
const Fixtures = "../fstests/testdata"

// Fixture returns a committed image.
func Fixture(tb testing.TB, name string) []byte {
	tb.Helper()
	return Load(tb, filepath.Join(Fixtures, name+".gz"))
}

// CheckSums checks files, read whole and in random ranges, against a list that sha256sum wrote.
func CheckSums(t *testing.T, fsys fs.FS, list string) {
	for line := range strings.Lines(string(Load(t, list))) {
		want, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
		name = strings.TrimPrefix(name, "./")
		data, err := fs.ReadFile(fsys, name)
		if got := fmt.Sprintf("%x", sha256.Sum256(data)); err != nil || got != want {
			t.Fatalf("%s: got %d bytes with digest %s, %v; want %s", name, len(data), got, err, want)
		}
		checkRandomReads(t, fsys, name, data)
	}
}

// checkRandomReads reads ranges of a file from several goroutines, and compares them with want.
func checkRandomReads(t *testing.T, fsys fs.FS, name string, want []byte) {
	t.Helper()
	file, err := fsys.Open(name)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var readers sync.WaitGroup
	for seed := range uint64(3) {
		readers.Go(func() {
			rng := rand.New(rand.NewPCG(seed, 1))
			for range min(20, len(want)/100) {
				off := rng.IntN(len(want))
				got := make([]byte, rng.IntN(min(len(want)-off, 20_000)+1))
				if _, err := file.(io.ReaderAt).ReadAt(got, int64(off)); err != nil || !bytes.Equal(got, want[off:][:len(got)]) {
					t.Errorf("%s: wrong %d bytes at offset %d: %v", name, len(got), off, err)
					return
				}
			}
		})
	}
	readers.Wait()
}

// LoadInode returns the inode at a path below root, so that a test can find it and damage it.
func LoadInode(t *testing.T, root vfs.Inode, name string) vfs.Inode {
	t.Helper()
	for element := range strings.SplitSeq(name, "/") {
		entries, err := root.ReadDir()
		i := slices.IndexFunc(entries, func(e vfs.Entry) bool { return e.Name == element })
		if i < 0 {
			t.Fatalf("found no %s: %v", name, err)
		}
		if root, err = entries[i].Load(); err != nil {
			t.Fatal(err)
		}
	}
	return root
}

// Root returns the root of an image that must be sound.
func Root(tb testing.TB, open Opener, image []byte) vfs.Inode {
	tb.Helper()
	volume, err := open(imagetest.Section(image))
	if err != nil {
		tb.Fatal(err)
	}
	return volume.Root
}
