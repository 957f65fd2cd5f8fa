package gpt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/imglint/imglint/image/internal/fstests"
	"github.com/imglint/imglint/image/internal/imagetest"
	"github.com/imglint/imglint/image/internal/vfs"
)

// The fixture's layout.
const (
	headerAt   = 512
	entriesAt  = 1024
	entriesEnd = entriesAt + 128*128
	vendorAt   = entriesAt + 128
	asMade     = "vbmeta.img 4096, vendor.img 2076160"
)

var le = binary.LittleEndian

func open(r *io.SectionReader) (vfs.Volume, error) {
	root, err := Open(r)
	return vfs.Volume{Root: root}, err
}

// list returns the partitions and their sizes, or the error.
func list(image []byte) string {
	root, err := Open(imagetest.Section(image))
	if err != nil {
		return err.Error()
	}
	var partitions []string
	entries, _ := fs.ReadDir(vfs.FS{Root: vfs.Mount("test.img", root)}, ".")
	for _, entry := range entries {
		info, _ := entry.Info()
		partitions = append(partitions, fmt.Sprint(entry.Name(), " ", info.Size()))
	}
	return strings.Join(partitions, ", ")
}

func sealHeader(header []byte) {
	clear(header[16:20])
	le.PutUint32(header[16:], crc32.ChecksumIEEE(header[:headerSize]))
}

// seal makes the checksums of the first table right.
func seal(image []byte) {
	le.PutUint32(image[headerAt+88:], crc32.ChecksumIEEE(image[entriesAt:entriesEnd]))
	sealHeader(image[headerAt:])
}

func TestDiskFromSgdisk(t *testing.T) {
	image := fstests.Fixture(t, "gpt")
	if got := list(image); got != asMade || !Detect(image) {
		t.Errorf("got %s, want %s", got, asMade)
	}
	fsys := fstests.Mount(t, open, image)
	if vendor, err := fs.ReadFile(fsys, "vendor.img"); !bytes.HasPrefix(vendor, fstests.Fixture(t, "squashfs-gzip")) {
		t.Errorf("vendor does not hold the image that was written to it: %v", err)
	}
	if err := fstest.TestFS(fsys, "vbmeta.img", "vendor.img"); err != nil {
		t.Error(err)
	}
}

func TestLargeSectors(t *testing.T) {
	small := fstests.Fixture(t, "gpt")
	image := make([]byte, 8*len(small))
	copy(image[4096:], small[headerAt:entriesAt])
	copy(image[8192:], small[entriesAt:entriesEnd])
	if got, want := list(image), "vbmeta.img 32768, vendor.img 16609280"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestChangedTables(t *testing.T) {
	backup := func(image []byte) []byte { return image[len(image)-512:] }
	rename := func(name string) func([]byte) {
		return func(image []byte) {
			clear(image[vendorAt+56:][:72])
			for i := range len(name) {
				image[vendorAt+56+2*i] = name[i]
			}
			seal(image)
		}
	}
	const renamed = "partition 2.img 2076160, vbmeta.img 4096"
	tests := []struct {
		name, want string
		change     func(image []byte)
	}{
		{"no backup, as in the emulator's images", asMade, func(image []byte) { clear(backup(image)) }},
		{"only the backup", asMade, func(image []byte) { image[vendorAt+40]++ }},
		{"neither", "damaged", func(image []byte) { image[vendorAt+40]++; backup(image)[56]++ }},
		{"no name", renamed, rename("")},
		{"name taken", renamed, rename("vbmeta")},
		{"path for a name", renamed, rename("../vendor")},
		{"no sectors", "vbmeta.img 4096", func(image []byte) { le.PutUint64(image[vendorAt+40:], 2055); seal(image) }},
		{"backwards", "ends before", func(image []byte) { le.PutUint64(image[vendorAt+40:], 7); seal(image) }},
		{"past the end", `truncated: partition "vendor"`, func(image []byte) { image[vendorAt+47] = 0x80; seal(image) }},
		{"huge table", "claims 4294967295 entries", func(image []byte) { le.PutUint32(image[headerAt+80:], 1<<32-1); seal(image) }},
		{"huge backup", "entries of 4294967295 bytes", func(image []byte) {
			image[headerAt+56]++
			le.PutUint32(backup(image)[84:], 1<<32-1)
			sealHeader(backup(image))
		}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			image := fstests.Fixture(t, "gpt")
			test.change(image)
			if got := list(image); !strings.Contains(got, test.want) || strings.HasSuffix(test.want, "4096") && got != test.want {
				t.Errorf("got %s, want %s", got, test.want)
			}
		})
	}
}

func TestTruncation(t *testing.T) {
	image := fstests.Fixture(t, "gpt")
	for _, size := range []int{minDiskSize, len(image) / 2, len(image) - 34*512} {
		fstests.WantError(t, open, image[:size], "truncated")
	}
	if _, err := Open(imagetest.Section(image[:entriesEnd])); !errors.Is(err, ErrNoDisk) {
		t.Errorf("a table alone: got %v", err)
	}
}

// FuzzOpen varies the header and the first entries, and keeps the checksums right.
func FuzzOpen(f *testing.F) {
	image := fstests.Fixture(f, "gpt")
	table := slices.Clone(image[headerAt : vendorAt+128])
	f.Add(table)
	f.Fuzz(func(t *testing.T, data []byte) {
		copy(image[headerAt:], table)
		copy(image[headerAt:][:len(table)], data)
		seal(image)
		if root, err := Open(imagetest.Section(image)); err == nil {
			if err := imagetest.ReadTree(vfs.Mount("test.img", root)); err != nil {
				t.Errorf("the disk opened, but cannot be read: %v", err)
			}
		}
	})
}
