package ext4

import (
	"bytes"
	"io"
	"io/fs"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/fstests"
	"github.com/imglint/imglint/image/internal/imagetest"
	"github.com/imglint/imglint/image/internal/vfs"
)

var fixtures = []string{"android", "checksums", "inline", "meta_bg", "crc16-64bit", "indirect", "64k"}

func fixture(tb testing.TB, name string) []byte {
	return imagetest.Gunzip(tb, "../../testdata/"+name+".img.gz")
}

func mount(t *testing.T, data []byte) vfs.FS { return fstests.Mount(t, Open, data) }

func TestImages(t *testing.T) { fstests.CheckImages(t, Open, fstests.Fixtures, "ext4") }

func TestConformance(t *testing.T) { fstests.CheckConformance(t, Open, "ext4-android") }

func TestTruncation(t *testing.T) {
	image := fixture(t, "android")
	fstests.CheckTruncation(t, Open, image, len(image))
}

func TestImagesFromMke2fs(t *testing.T) {
	for _, name := range fixtures {
		t.Run(name, func(t *testing.T) { imagetest.CheckTree(t, mount(t, fixture(t, name)), ".") })
	}
}

func TestReadsAtAnyOffset(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, name := range []string{"android", "indirect"} {
		fsys := mount(t, fixture(t, name))
		whole, _ := fs.ReadFile(fsys, "holes")
		file, err := fsys.Open("holes")
		if err != nil {
			t.Fatal(err)
		}
		for range 200 {
			off, got := rng.IntN(len(whole)), bytes.Repeat([]byte{0xFF}, rng.IntN(200_000))
			want := whole[off:min(off+len(got), len(whole))]
			n, err := file.(io.ReaderAt).ReadAt(got, int64(off))
			if !bytes.Equal(got[:n], want) || (err == io.EOF) != (n < len(got)) {
				t.Fatalf("%s: %d bytes at %d: got %d, %v", name, len(got), off, n, err)
			}
		}
	}
}

// layout finds the structures of an image, so that a test can damage them.
type layout struct {
	t    *testing.T
	data []byte
	root *inode
}

func (l layout) superblock() []byte { return l.data[superblockOffset:] }

func (l layout) descriptor() []byte {
	return l.data[int64(l.root.descriptorBlock(0, 1))*l.root.blockSize:]
}

func (l layout) child(name string) *inode { return fstests.LoadInode(l.t, l.root, name).(*inode) }

func (l layout) inode(name string) []byte { return l.data[bytes.Index(l.data, l.child(name).raw):] }

func (l layout) firstBlock(name string) []byte {
	file, _ := l.child(name).mapBlocks()
	return l.data[file.runs[0].physical*file.blockSize:]
}

func (l layout) extentBlock(name string) []byte {
	return l.data[int64(le.Uint32(l.child(name).blockMap()[16:]))*l.root.blockSize:]
}

// entry returns the first folder entry with the given name.
func (l layout) entry(name string, fileType byte) []byte {
	return l.data[bytes.Index(l.data, append([]byte{byte(len(name)), fileType}, name...))-6:]
}

func TestFaultsAreErrors(t *testing.T) {
	tests := []struct {
		fixture, want string
		damage        func(layout)
	}{
		{"checksums", "checksum in the superblock", func(l layout) { l.superblock()[0x78]++ }},
		{"checksums", "checksum in the descriptor", func(l layout) { l.descriptor()[0xC]++ }},
		{"android", "checksum in the descriptor", func(l layout) { l.descriptor()[0xC]++ }},
		{"checksums", "checksum in inode", func(l layout) { l.inode("fill")[0x4]++ }},
		{"meta_bg", "checksum in inode", func(l layout) { l.inode("fill")[0x4]++ }},
		{"checksums", "checksum in an extent block", func(l layout) { l.extentBlock("holes")[20]++ }},
		{"checksums", "checksum in the folder's block", func(l layout) { l.entry("small", 1)[8]++ }},
		{"checksums", "checksum in the folder's block", func(l layout) { l.firstBlock("many")[36]++ }},
		{"android", "unsupported feature flags 0x1000000", func(l layout) { l.superblock()[0x63] = 1 }},
		{"android", "journal", func(l layout) { l.superblock()[0x60] |= incompatRecover }},
		{"android", "truncated", func(l layout) { l.superblock()[0x4]++ }},
		{"android", "test.img/etc: encrypted", func(l layout) { l.inode("etc")[0x21] |= flagEncrypted >> 8 }},
		{"android", "contains itself", func(l layout) { le.PutUint32(l.entry("App", 2), rootInode) }},
		{"android", "no inode", func(l layout) { le.PutUint32(l.entry("small", 1), 1<<30) }},
		{"android", "not a file name", func(l layout) { copy(l.entry("small", 1)[8:], "../..") }},
		{"android", "disagree", func(l layout) { l.entry("App", 2)[7] = 1 }},
		{"android", "entry of 0 bytes", func(l layout) { le.PutUint16(l.entry("small", 1)[4:], 0) }},
		{"android", "outside the file system", func(l layout) { l.extentBlock("holes")[35] = 1 }},
		{"android", "out of order", func(l layout) { le.PutUint32(l.extentBlock("holes")[24:], 0) }},
		{"android", "extent header", func(l layout) { l.extentBlock("holes")[6] = 1 }},
	}
	for _, test := range tests {
		t.Run(test.want, func(t *testing.T) {
			data := fixture(t, test.fixture)
			test.damage(layout{t, data, fstests.Root(t, Open, data).(*inode)})
			fstests.WantError(t, Open, data, test.want)
		})
	}
}

func TestImagesFromAndroidBuilds(t *testing.T) {
	for _, name := range imagetest.Samples(t, "ext4/*.img") {
		fstests.CheckSums(t, mount(t, fstests.Load(t, name)), strings.TrimSuffix(name, ".img")+".sha256")
	}
}

func FuzzOpen(f *testing.F) {
	var images [][]byte
	for _, name := range fixtures {
		images = append(images, fixture(f, name))
	}
	fstests.Fuzz(f, Open, images...)
}
