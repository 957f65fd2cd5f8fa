package erofs

import (
	"bytes"
	"io"
	"io/fs"
	"slices"
	"testing"

	"github.com/imglint/imglint/image/internal/fstests"
	"github.com/imglint/imglint/image/internal/imagetest"
)

const apk = "app/App/App.apk"

func fixture(tb testing.TB, name string) []byte { return fstests.Fixture(tb, "erofs-"+name) }

func TestSamples(t *testing.T) { fstests.CheckSamples(t, Open, "erofs/*.img") }
func TestImages(t *testing.T)  { fstests.CheckImages(t, Open, fstests.Fixtures, "erofs") }

func TestConformance(t *testing.T) { fstests.CheckConformance(t, Open, "erofs-new-dedupe") }

func TestTruncation(t *testing.T) {
	image := fixture(t, "lz4")
	fstests.CheckTruncation(t, Open, image, len(image))
}

func TestLabel(t *testing.T) {
	if volume, err := Open(imagetest.Section(fixture(t, "new-lzma"))); !slices.Equal(volume.Labels, []string{"vendor"}) {
		t.Errorf("got %q, %v", volume.Labels, err)
	}
}

func TestTailCostsOnlyItsClusters(t *testing.T) {
	// The superblock, three pages of metadata at most, and two clusters.
	const limit = 6 * pageSize
	for _, name := range []string{"plain", "chunks", "lz4", "legacy", "tail"} {
		if got := fstests.BytesRead(t, Open, fixture(t, name), apk); got > limit {
			t.Errorf("%s: read %d bytes, want at most %d", name, got, limit)
		}
	}
}

// A specimen finds the structures of an image, so that a test can damage them.
type specimen struct {
	t     *testing.T
	image []byte
	root  *inode
}

func (s specimen) superblock() []byte { return s.image[superblockOffset:] }

func (s specimen) load(name string) *inode { return fstests.LoadInode(s.t, s.root, name).(*inode) }

func (s specimen) inode(name string) []byte {
	return s.image[s.root.inodesAt+int64(s.load(name).info.ID-1)*compactInodeSize:]
}

// inline returns what follows an inode: a small folder's entries, or a table of chunks.
func (s specimen) inline(name string) []byte { return s.image[s.load(name).end:] }

func (s specimen) mapHeader(name string) []byte {
	return s.image[alignUp(s.load(name).end, mapHeaderSize):]
}

func (s specimen) fullEntry(name string, n int) []byte {
	return s.mapHeader(name)[2*mapHeaderSize+n*fullEntrySize:]
}

func (s specimen) firstCluster(name string) []byte {
	return s.image[le.Uint32(s.fullEntry(name, 0)[4:])*4096:][:4096]
}

func TestSuperblockChecksum(t *testing.T) {
	for _, name := range []string{"lz4", "new-deflate", "new-zstd"} {
		image := fixture(t, name)
		image[superblockOffset+0x1FF]++
		fstests.WantError(t, Open, image, "checksum in the superblock")
	}
}

func TestFaultsAreErrors(t *testing.T) {
	const thirdEntry = 2 * direntSize // after "." and ".."
	tests := []struct {
		fixture, want string
		damage        func(specimen)
	}{
		{"lz4", "flags 0x10000 (incompat); extract the image", func(s specimen) { s.superblock()[0x52] = 1 }},
		{"lz4", "48-bit", func(s specimen) { s.superblock()[0x50] |= incompat48Bit }},
		{"lz4", "metabox", func(s specimen) { s.superblock()[0x51] |= incompatMetabox >> 8 }},
		{"lz4", "further devices", func(s specimen) { s.superblock()[0x50], s.superblock()[0x56] = incompatDeviceTable, 1 }},
		{"lz4", "block size", func(s specimen) { s.superblock()[0xC] = 40 }},
		{"lz4", "unsupported format", func(s specimen) { s.inode(apk)[0] = 7 << 1 }},
		{"lz4", "unsupported compression flags", func(s specimen) { s.mapHeader(apk)[5] = 1 }},
		{"lz4", "unsupported compression algorithm 9", func(s specimen) { s.mapHeader(apk)[6] = 9 }},
		{"lz4", "outside the file system", func(s specimen) { le.PutUint32(s.inode(apk)[0x8:], 1<<31) }},
		{"plain", "contains itself", func(s specimen) { le.PutUint64(s.inline("app")[thirdEntry:], s.root.info.ID-1) }},
		{"plain", "outside the file system", func(s specimen) { le.PutUint64(s.inline("app")[thirdEntry:], 1<<60) }},
		{"plain", "disagree", func(s specimen) { clear(s.inode(apk)[:compactInodeSize]) }},
		{"plain", "names start at offset 0", func(s specimen) { clear(s.inline("app")[:direntSize]) }},
		{"plain", "name lies outside", func(s specimen) { le.PutUint16(s.inline("app")[thirdEntry+8:], 4000) }},
		{"plain", "out of order", func(s specimen) { s.image[bytes.Index(s.image, []byte("noisesmall"))] = 'z' }},
		{"plain", "outside the file system", func(s specimen) { le.PutUint32(s.inode(apk)[0x10:], 1<<20) }},
		{"plain", "past the limit", func(s specimen) { le.PutUint32(s.inode("app")[0x8:], 1<<30) }},
		{"chunks", "outside the file system", func(s specimen) { le.PutUint32(s.inline(apk), 1<<20) }},
		{"legacy", "the cluster at offset", func(s specimen) { clear(s.firstCluster("holes")) }},
		{"legacy", "has no cluster", func(s specimen) { clear(s.fullEntry(apk, 0)[:fullEntrySize]) }},
		{"legacy", "starts outside its cluster", func(s specimen) { le.PutUint16(s.fullEntry(apk, 0)[2:], 5000) }},
		{"legacy", "starts before its file", func(s specimen) { le.PutUint16(s.fullEntry(apk, 0)[2:], 1) }},
		{"legacy", "refers to itself", func(s specimen) { copy(s.fullEntry(apk, 0), []byte{byte(kindNonHead), 0, 0, 0, 0, 0}) }},
		{"big-legacy", "a cluster has 2047 blocks", func(s specimen) { le.PutUint16(s.fullEntry("holes", 1)[4:], 0xFFF) }},
		{"new-all-fragments", "outside the file of fragments", func(s specimen) { s.mapHeader(apk)[4] = 1 }},
		{"new-all-fragments", "the file system has none", func(s specimen) { clear(s.superblock()[0x60:0x68]) }},
		{"new-all-fragments", "has a fragment itself", func(s specimen) { le.PutUint64(s.superblock()[0x60:], s.load(apk).info.ID-1) }},
	}
	for _, test := range tests {
		t.Run(test.want, func(t *testing.T) {
			image := withoutChecksum(fixture(t, test.fixture))
			test.damage(specimen{t, image, fstests.Root(t, Open, image).(*inode)})
			fstests.WantError(t, Open, image, test.want)
		})
	}
}

// withoutChecksum lets damage in the first block reach the code that it is meant for.
func withoutChecksum(image []byte) []byte {
	image[superblockOffset+0x8] &^= compatChecksum
	return image
}

func FuzzOpen(f *testing.F) {
	var images [][]byte
	for _, name := range []string{"chunk-index", "lz4", "legacy", "big", "big-legacy", "tail", "new-lzma", "new-deflate", "new-zstd", "new-fragments", "new-dedupe"} {
		images = append(images, withoutChecksum(fixture(f, name)))
	}
	fstests.Fuzz(f, Open, images...)
}

// BenchmarkTail reads as the package scan does: the end of a file, with nothing cached.
func BenchmarkTail(b *testing.B) {
	image := fixture(b, "lz4")
	for b.Loop() {
		if err := fstests.ReadTail(fstests.Mount(b, Open, image), apk); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkWhole reads as signature verification does.
func BenchmarkWhole(b *testing.B) {
	fsys := fstests.Mount(b, Open, fixture(b, "lz4"))
	data, err := fs.ReadFile(fsys, apk)
	if err != nil {
		b.Fatal(err)
	}
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		file, err := fsys.Open(apk)
		if err == nil {
			_, err = io.ReadFull(file, data)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
