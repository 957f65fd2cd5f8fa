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
	volume, err := open(imagetest.Section(image))
	if err != nil {
		tb.Fatal(err)
	}
	return vfs.FS{Root: vfs.Mount("test.img", volume.Root)}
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
	sums := string(Load(t, imagetest.Samples(t, "erofs/tree.sha256")[0]))
	for _, name := range imagetest.Samples(t, pattern) {
		t.Run(filepath.Base(name), func(t *testing.T) { checkSums(t, Mount(t, open, Load(t, name)), sums) })
	}
}

// CheckImages checks the images that testdata/make.sh made in dir, and whose names start
// with prefix, against the digests of the tree that it packed.
func CheckImages(t *testing.T, open Opener, dir, prefix string) {
	sums := string(Load(t, filepath.Join(dir, "tree.sha256")))
	names, _ := filepath.Glob(filepath.Join(dir, prefix+"-*.gz"))
	if len(names) == 0 {
		t.Fatalf("no %s images in %s", prefix, dir)
	}
	for _, name := range names {
		t.Run(filepath.Base(name), func(t *testing.T) {
			fsys := Mount(t, open, Load(t, name))
			checkSums(t, fsys, sums)
			if target, err := fsys.ReadLink("link"); target != "etc/small" {
				t.Errorf("link: got %q, %v", target, err)
			}
			if entries, err := fsys.ReadDir("many"); len(entries) != 40 {
				t.Errorf("many: got %d entries, %v; want 40", len(entries), err)
			}
		})
	}
}

// Fixtures is the folder of the committed images, as a file system's tests see it.
const Fixtures = "../fstests/testdata"

// Fixture returns a committed image.
func Fixture(tb testing.TB, name string) []byte {
	tb.Helper()
	return Load(tb, filepath.Join(Fixtures, name+".gz"))
}

func checkSums(t *testing.T, fsys fs.FS, sums string) {
	for line := range strings.Lines(sums) {
		want, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
		name = strings.TrimPrefix(name, "./")
		data, err := fs.ReadFile(fsys, name)
		if got := fmt.Sprintf("%x", sha256.Sum256(data)); err != nil || got != want {
			t.Fatalf("%s: got %d bytes with digest %s, %v; want %s", name, len(data), got, err, want)
		}
		CheckRandomReads(t, fsys, name, data)
	}
}

// CheckRandomReads reads ranges of a file from several goroutines, and compares them with want.
func CheckRandomReads(t *testing.T, fsys fs.FS, name string, want []byte) {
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

// Fuzz reads the named fixtures with patches applied, for whole images are too large to mutate
// well. A patch is four bytes: three choose a place at or just after a byte that is in use, and
// the last is written there. No input may cause a panic or a hang.
func Fuzz(f *testing.F, open Opener, names ...string) {
	images, places := make([][]byte, len(names)), make([][]int, len(names))
	rng := rand.NewChaCha8([32]byte{})
	for i, name := range names {
		images[i] = Fixture(f, name)
		places[i] = placesInUse(images[i])
		for range 30 {
			patches := make([]byte, 4*12)
			rng.Read(patches)
			f.Add(uint8(i), patches)
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, patches []byte) {
		image, places := images[int(which)%len(names)], places[int(which)%len(names)]
		for patch := range slices.Chunk(patches[:len(patches)/4*4], 4) {
			at := places[(int(patch[0])|int(patch[1])<<8|int(patch[2])<<16)%len(places)]
			defer func(old byte) { image[at] = old }(image[at])
			image[at] = patch[3]
		}
		if err := ReadAll(open, image); err != nil && err.Error() == "" {
			t.Error("the error has no message")
		}
	})
}

// placesInUse returns the offsets of all 8-byte words' bytes that are not zero and not just text.
func placesInUse(image []byte) []int {
	var places []int
	for at := 0; at+8 <= len(image); at += 8 {
		word := image[at : at+8]
		if bytes.Count(word, word[:1]) < len(word) && slices.ContainsFunc(word, func(b byte) bool { return b < '\n' }) {
			places = append(places, at, at+1, at+2, at+3, at+4, at+5, at+6, at+7)
		}
	}
	return places
}
