package f2fs

import (
	"bytes"
	"io/fs"
	"slices"
	"sync"
	"testing"

	"github.com/imglint/imglint/image/internal/fstests"
	"github.com/imglint/imglint/image/internal/imagetest"
)

const (
	apk       = "app/App/App.apk"
	blockSize = 4096
)

func TestSamples(t *testing.T) { fstests.CheckSamples(t, Open, "f2fs/*.gz") }
func TestImages(t *testing.T)  { fstests.CheckImages(t, Open, fstests.Fixtures, "f2fs") }

// A specimen finds the structures of an image, so that a test can change them.
type specimen struct {
	t     *testing.T
	image []byte
	root  *inode
}

var fixtures sync.Map // by name, for they are slow to inflate

func newSpecimen(t *testing.T, name string) specimen {
	if _, ok := fixtures.Load(name); !ok {
		fixtures.Store(name, fstests.Fixture(t, "f2fs-"+name))
	}
	fixture, _ := fixtures.Load(name)
	image := bytes.Clone(fixture.([]byte))
	return specimen{t, image, fstests.Root(t, Open, image).(*inode)}
}

func (s specimen) block(n uint32) []byte { return s.image[n*blockSize:][:blockSize] }

func (s specimen) load(name string) *inode { return fstests.LoadInode(s.t, s.root, name).(*inode) }

func (s specimen) nodeAddress(name string) uint32 {
	block, err := s.root.nodeAddress(s.load(name).id)
	if err != nil {
		s.t.Fatal(err)
	}
	return block
}

func (s specimen) inode(name string) []byte { return s.block(s.nodeAddress(name)) }

func (s specimen) addresses(name string) []byte {
	raw := s.inode(name)
	return raw[addressesOffset+len(s.root.extraAttributes(raw)):]
}

func (s specimen) firstBlock(name string) []byte { return s.block(le.Uint32(s.addresses(name))) }

// thirdEntry returns the entry of a folder that follows "." and "..".
func (s specimen) thirdEntry(name string) []byte {
	const firstEntry = 30
	return s.firstBlock(name)[firstEntry+2*direntSize:]
}

func (s specimen) firstCluster(name string) []byte { return s.block(le.Uint32(s.addresses(name)[4:])) }

func (s specimen) editSuperblocks(edit func(sb []byte)) {
	edit(s.block(0)[superblockOffset:])
	edit(s.block(1)[superblockOffset:])
}

func (s specimen) checkpointAt(n uint32) uint32 { return s.root.checkpointStart + n*segmentBlocks }

// editCheckpoint changes both headers of the n-th checkpoint, and keeps their checksums right.
func (s specimen) editCheckpoint(n uint32, edit func(header []byte)) {
	first := checkpoint{s.checkpointAt(n), s.block(s.checkpointAt(n))}
	for _, header := range [][]byte{first.header, s.block(first.start + first.length() - 1)} {
		edit(header)
		at := le.Uint32(header[164:])
		le.PutUint32(header[at:], crc(magic, header[:at], header[at+4:]))
	}
}

func (s specimen) checkTree() {
	fstests.CheckSums(s.t, fstests.Mount(s.t, Open, s.image), fstests.Fixtures+"/tree.sha256")
}

// inlineFolder moves the first entries of a folder into its inode, where Linux keeps those of any
// small folder. No tool writes that form.
func (s specimen) inlineFolder(name string) {
	const blockEntriesAt, blockNamesAt = 30, 30 + 214*direntSize
	raw, block, addresses := s.inode(name), s.firstBlock(name), s.addresses(name)
	area := addresses[4:][:3488-len(s.root.extraAttributes(raw))]
	slots := len(area) * 8 / 153
	copy(area, block[:slots/8])
	copy(area[len(area)-slots*(direntSize+nameSlotSize):], block[blockEntriesAt:][:slots*direntSize])
	copy(area[len(area)-slots*nameSlotSize:], block[blockNamesAt:])
	clear(block)
	clear(addresses[:4])
	raw[3] |= inlineEntries | inlineXattr
	le.PutUint64(raw[16:], uint64(len(area)))
	le.PutUint64(raw[24:], 1) // blocks
}

func TestConformance(t *testing.T) { fstests.CheckConformance(t, Open, "f2fs-new-lz4") }

func TestTruncation(t *testing.T) {
	image := newSpecimen(t, "new-lz4").image
	fstests.CheckTruncation(t, Open, image, len(image))
}

func TestLabel(t *testing.T) {
	if volume, err := Open(imagetest.Section(newSpecimen(t, "new-lz4").image)); !slices.Equal(volume.Labels, []string{"vendor"}) {
		t.Errorf("got %q, %v", volume.Labels, err)
	}
}

func TestTailCostsOnlyItsCluster(t *testing.T) {
	const limit = 20 * blockSize
	if got := fstests.BytesRead(t, Open, newSpecimen(t, "new-lz4").image, apk); got > limit {
		t.Errorf("read %d bytes, want at most %d", got, limit)
	}
}

func TestInlineFolder(t *testing.T) {
	s := newSpecimen(t, "android")
	s.inlineFolder("etc")
	s.checkTree()
}

func TestBackupSuperblock(t *testing.T) {
	s := newSpecimen(t, "new-lz4")
	s.block(0)[superblockOffset+200]++
	s.checkTree()
}

// A device that has run leaves a node's address in any of three places.
func TestNodeTable(t *testing.T) {
	t.Run("journal", func(t *testing.T) {
		s := newSpecimen(t, "android")
		c, err := s.root.newestCheckpoint()
		if err != nil || c.has(checkpointCompactSummary) {
			t.Fatalf("want a checkpoint with full summaries: %v", err)
		}
		id, journal := s.load(apk).id, s.block(c.start + le.Uint32(c.header[140:]))[512*summaryEntrySize:]
		entry := s.block(s.root.natStart)[id*natEntrySize:][:natEntrySize]
		copy(journal, slices.Concat([]byte{1, 0}, le.AppendUint32(nil, id), entry))
		clear(entry)
		s.checkTree()
	})
	t.Run("second copy, by the second checkpoint", func(t *testing.T) {
		s := newSpecimen(t, "android")
		copy(s.image[s.checkpointAt(1)*blockSize:], s.image[s.checkpointAt(0)*blockSize:][:segmentBlocks*blockSize])
		s.editCheckpoint(1, func(header []byte) {
			le.PutUint64(header, le.Uint64(header)+1)
			header[bitmapsOffset+le.Uint32(header[156:])] |= 0x80
		})
		copy(s.block(s.root.natStart+segmentBlocks), s.block(s.root.natStart))
		clear(s.block(s.root.natStart))
		s.checkTree()
	})
}

func TestCasefoldedNamesKeepTheirCase(t *testing.T) {
	s := newSpecimen(t, "android")
	le.PutUint32(s.thirdEntry("app"), nameHash("app"))
	le.PutUint32(s.inode("app")[80:], flagCasefold)
	if _, err := fs.Stat(fstests.Mount(t, Open, s.image), apk); err != nil {
		t.Error(err)
	}
}

func TestFaultsAreErrors(t *testing.T) {
	// The image new-lz4 has the optional checksums; new-lzo has none of them.
	tests := []struct {
		fixture, want string
		damage        func(specimen)
	}{
		{"new-lz4", "checksum in the superblock", func(s specimen) { s.editSuperblocks(func(sb []byte) { sb[200]++ }) }},
		{"new-lz4", "checksum in inode", func(s specimen) { s.inode(apk)[16]++ }},
		{"new-lzo", "flags 0x1000000; mount a copy", func(s specimen) { s.editSuperblocks(func(sb []byte) { sb[2183] = 1 }) }},
		{"new-lzo", "several devices", func(s specimen) { s.editSuperblocks(func(sb []byte) { sb[2269] = '/' }) }},
		{"new-lzo", "block 2 has a wrong checksum", func(s specimen) { s.block(s.checkpointAt(0))[8]++ }},
		{"new-lzo", "block 514 has a wrong checksum", func(s specimen) { clear(s.block(s.checkpointAt(1))) }},
		{"new-lzo", "is incomplete", func(s specimen) {
			s.editCheckpoint(0, func(header []byte) { le.PutUint64(header, le.Uint64(header)+1) })
			first := checkpoint{header: s.block(s.checkpointAt(0))}
			copy(s.block(s.checkpointAt(0)+first.length()-1), s.block(s.checkpointAt(1)))
		}},
		{"android", "after the last checkpoint", func(s specimen) {
			s.editCheckpoint(0, func(header []byte) {
				header[132] &^= checkpointUnmounted
				next := s.block(s.root.mainStart + le.Uint32(header[40:])*segmentBlocks + uint32(le.Uint16(header[70:])))
				copy(next, s.inode(apk))
				copy(next[blockSize-nodeFooterSize+12:], header[:8])
			})
		}},
		{"new-lzo", "test.img/etc: encrypted", func(s specimen) { s.inode("etc")[2] |= adviseEncrypted }},
		{"new-lzo", "test.img/build.prop: encrypted", func(s specimen) { s.inode("build.prop")[2] |= adviseEncrypted }},
		{"new-lzo", "contains itself", func(s specimen) { le.PutUint32(s.thirdEntry("app")[4:], s.root.id) }},
		{"new-lzo", "outside the node table", func(s specimen) { le.PutUint32(s.thirdEntry("app")[4:], 1<<30) }},
		{"new-lzo", "does not match its hash", func(s specimen) { s.thirdEntry("app")[0]++ }},
		{"new-lzo", "a name of 0 bytes", func(s specimen) { s.thirdEntry("app")[8] = 0 }},
		{"new-lzo", "is blank", func(s specimen) { clear(s.firstBlock("app")) }},
		{"new-lzo", "does not hold node", func(s specimen) { clear(s.inode(apk)) }},
		{"new-lzo", "outside the main area", func(s specimen) { le.PutUint32(s.addresses("etc/block"), 1) }},
		{"new-lzo", "inline data do not fit", func(s specimen) { le.PutUint64(s.inode("build.prop")[16:], blockSize) }},
		{"new-lzo", "longer than its blocks", func(s specimen) { s.firstCluster("holes")[2] = 1 }},
		{"new-lzo", "the cluster at block", func(s specimen) { s.firstCluster("holes")[0] /= 2 }},
		{"new-lzo", "checksum in the cluster", func(s specimen) { s.inode("holes")[addressesOffset+34] |= 1 }},
		{"new-lzo", "not lzo-rle", func(s specimen) { s.inode("holes")[addressesOffset+32] = 3 }},
	}
	for _, test := range tests {
		t.Run(test.want, func(t *testing.T) {
			s := newSpecimen(t, test.fixture)
			test.damage(s)
			fstests.WantError(t, Open, s.image, test.want)
		})
	}
}

func FuzzOpen(f *testing.F) {
	fstests.Fuzz(f, Open, fstests.Fixture(f, "f2fs-new-lzo"), fstests.Fixture(f, "f2fs-new-lz4"))
}
