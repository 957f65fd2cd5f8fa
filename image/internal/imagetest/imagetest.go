// Package imagetest holds what the tests of all formats share.
package imagetest

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/vfs"
)

// Gunzip returns the contents of a compressed fixture.
func Gunzip(tb testing.TB, name string) []byte {
	tb.Helper()
	packed, err := os.ReadFile(name)
	if err != nil {
		tb.Fatal(err)
	}
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		tb.Fatal(err)
	}
	data, err := io.ReadAll(r)
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// Section returns data as formats take it.
func Section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// Samples returns the files that match pattern below $IMGLINT_SAMPLES, or skips the test.
func Samples(tb testing.TB, pattern string) []string {
	tb.Helper()
	dir := os.Getenv("IMGLINT_SAMPLES")
	if dir == "" {
		tb.Skip("IMGLINT_SAMPLES is not set")
	}
	files, err := filepath.Glob(filepath.Join(dir, pattern))
	if err != nil || len(files) == 0 {
		tb.Fatalf("no samples match %s: %v", pattern, err)
	}
	return files
}

// Pattern returns size bytes that repeat at no block boundary.
func Pattern(size int) []byte {
	data := make([]byte, size)
	for i := range data {
		data[i] = byte(i % 251)
	}
	return data
}

// CheckTree checks that dir holds the tree that testdata/make.sh packs.
func CheckTree(t *testing.T, fsys fs.FS, dir string) {
	t.Helper()
	holes := make([]byte, 9*131072+65536+1000)
	for island := range 10 {
		copy(holes[island*131072+65536:], Pattern(1000))
	}
	files := map[string][]byte{
		"build.prop":      []byte("ro.vendor.build.id=TEST\n"),
		"empty":           nil,
		"etc/small":       Pattern(100),
		"etc/caf\xe9":     []byte("latin-1\n"),
		"app/App/App.apk": Pattern(300_000),
		"fill":            bytes.Repeat([]byte{1, 2, 3, 4}, 4096),
		"holes":           holes,
		"fast":            Pattern(100),
		"slow":            Pattern(100),
		"fifo":            nil,
	}
	for i := range 400 {
		files[fmt.Sprintf("many/%03d%s", i, strings.Repeat("x", 250))] = nil
	}
	for name, want := range files {
		if got, err := fs.ReadFile(fsys, path.Join(dir, name)); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("%q: got %d bytes, %v; want the %d that were packed", name, len(got), err, len(want))
		}
	}
	if entries, err := fs.ReadDir(fsys, path.Join(dir, "many")); len(entries) != 400 {
		t.Errorf("many: got %d entries, %v; want 400", len(entries), err)
	}
}

// ReadTree reads every folder, every link and the start of every file below node, and returns the
// first error.
func ReadTree(node *vfs.Node) error {
	if node.IsLink() {
		_, err := node.Target()
		return err
	}
	file, err := node.Open()
	if err != nil {
		return err
	}
	defer file.Close()
	if _, err := io.Copy(io.Discard, io.LimitReader(file, 1<<20)); err != nil {
		return err
	}
	children, err := node.Children()
	for i := 0; err == nil && i < len(children); i++ {
		err = ReadTree(children[i])
	}
	return err
}

// WantError checks that err has the text want.
func WantError(tb testing.TB, name string, err error, want string) {
	tb.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		tb.Errorf("%s: got error %v, want %q", name, err, want)
	}
}

// Noise returns size bytes that do not compress.
func Noise(size int) []byte {
	data := make([]byte, size)
	rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

// Files returns the contents of each file below root by its path, and "-> TARGET" for each link.
func Files(tb testing.TB, root vfs.Inode) map[string]string {
	tb.Helper()
	fsys, files := vfs.FS{Root: vfs.Mount("container", root)}, make(map[string]string)
	err := fs.WalkDir(fsys, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if entry.Type() == fs.ModeSymlink {
			target, err := fsys.ReadLink(name)
			files[name] = "-> " + target
			return err
		}
		data, err := fs.ReadFile(fsys, name)
		files[name] = string(data)
		return err
	})
	if err != nil {
		tb.Fatal(err)
	}
	return files
}
