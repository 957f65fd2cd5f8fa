package squashfs

import (
	"bytes"
	"io/fs"
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/fstests"
	"github.com/imglint/imglint/image/internal/imagetest"
)

const apk = "app/App/App.apk"

func fixture(tb testing.TB, name string) []byte { return fstests.Fixture(tb, "squashfs-"+name) }

func TestImages(t *testing.T) { fstests.CheckImages(t, Open, fstests.Fixtures, "squashfs") }

// The expected values are what unsquashfs lists.
func TestImageFromAndroidBuild(t *testing.T) {
	image := fstests.Load(t, imagetest.Samples(t, "squashfs/disk_sqfs_default.img")[0])
	if err := fstests.ReadAll(Open, image); err != nil {
		t.Fatal(err)
	}
	fsys := fstests.Mount(t, Open, image)
	for name, want := range map[string]int{"dir1/dir2/file": 4, "regular-with_net_cap": 13, "link-hard-regular-16k": 16384, "sparse-10000blocks": 40960003} {
		if data, err := fs.ReadFile(fsys, name); err != nil || len(data) != want {
			t.Errorf("%s: got %d bytes, %v; want %d", name, len(data), err, want)
		}
	}
	if target, err := fsys.ReadLink("link-long_symlink"); target != strings.Repeat("a", 256) {
		t.Errorf("got %q, %v", target, err)
	}
	if info, err := fs.Stat(fsys, "cdev"); err != nil || info.Mode() != fs.ModeDevice|fs.ModeCharDevice|0o644 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestConformance(t *testing.T) { fstests.CheckConformance(t, Open, "squashfs-lz4") }

func TestTruncation(t *testing.T) {
	image := fixture(t, "gzip")
	fstests.CheckTruncation(t, Open, image, int(le.Uint64(image[40:]))) // padding follows
}

func TestTailCostsOnlyItsBlocks(t *testing.T) {
	const limit = 3 * 4096
	if got := fstests.BytesRead(t, Open, fixture(t, "gzip"), apk); got > limit {
		t.Errorf("read %d bytes, want at most %d", got, limit)
	}
}

// A specimen finds the structures of the zstd fixture, whose metadata is not compressed.
type specimen struct {
	t     *testing.T
	image []byte
	root  *inode
}

func (s specimen) load(name string) *inode { return fstests.LoadInode(s.t, s.root, name).(*inode) }

// fields returns what follows an inode's header.
func (s specimen) fields(name string) []byte {
	id := int64(s.load(name).info.ID - 1)
	return s.image[s.root.contents.inodesAt+id>>16+metadataHeaderSize+id&0xFFFF+inodeHeaderSize:]
}

// contents returns a folder's listing, or the sizes of a file's blocks.
func (s specimen) contents(name string) []byte {
	at := s.load(name).contents
	return s.image[at.block+metadataHeaderSize+int64(at.offset):]
}

// fragmentFields returns the number of a file's fragment, followed by the offset in it.
func (s specimen) fragmentFields(name string) []byte {
	in, fields := s.load(name), s.fields(name)
	return fields[bytes.Index(fields, le.AppendUint32(le.AppendUint32(nil, in.fragment), in.fragmentOffset)):]
}

func TestFaultsAreErrors(t *testing.T) {
	tests := []struct {
		want   string
		damage func(specimen)
	}{
		{"version 3.0; extract the image", func(s specimen) { s.image[28] = 3 }},
		{"compression algorithm 2", func(s specimen) { s.image[20] = 2 }},
		{"block size", func(s specimen) { s.image[15] = 0x40 }},
		{"outside the file system", func(s specimen) { s.image[71] = 0x80 }},
		{"record lies outside", func(s specimen) { le.PutUint16(s.image[32:], 9000) }},
		{"claims 32767 bytes", func(s specimen) { le.PutUint16(s.image[s.root.contents.foldersAt:], 0xFFFF) }},
		{"claims 0 bytes", func(s specimen) { le.PutUint16(s.fields("app")[8:], 0) }},
		{"cut short", func(s specimen) { s.fields("app")[8]-- }},
		{"cut short", func(s specimen) { le.PutUint32(s.contents("app"), 0xFFFFFFFF) }},
		{"leads to inode", func(s specimen) { s.contents("app")[8]++ }},
		{"contains itself", func(s specimen) {
			listing := s.contents("app")
			le.PutUint32(listing[8:], s.root.number)
			copy(listing[listingHeaderSize:], s.image[32:34])
		}},
		{"past the limit", func(s specimen) { le.PutUint32(s.fields("link")[4:], 1<<31) }},
		{"claims 8388608 bytes", func(s specimen) { le.PutUint32(s.contents(apk), 1<<23) }},
		{"bytes for the file", func(s specimen) { s.contents(apk)[3] = dataUncompressed >> 24 }},
		{"damaged: the block at offset", func(s specimen) { s.image[s.load(apk).blocksAt]++ }},
		{"there is no fragment", func(s specimen) { s.fragmentFields("etc/small")[2] = 1 }},
		{"bytes for the file", func(s specimen) { s.fragmentFields("etc/small")[7] = 0xFF }},
	}
	for _, test := range tests {
		t.Run(test.want, func(t *testing.T) {
			image := fixture(t, "zstd")
			test.damage(specimen{t, image, fstests.Root(t, Open, image).(*inode)})
			fstests.WantError(t, Open, image, test.want)
		})
	}
}

func FuzzOpen(f *testing.F) {
	var images [][]byte
	for _, name := range []string{"zstd", "lz4", "lzo", "xz", "gzip"} {
		images = append(images, fixture(f, name))
	}
	fstests.Fuzz(f, Open, images...)
}
