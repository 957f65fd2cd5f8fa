// Package erofs reads EROFS file systems in place, plain or compressed. A read touches only the
// index entries and clusters that hold its bytes.
//
// The format is described in Documentation/filesystems/erofs.rst in Linux.
package erofs

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"sync"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/blockcache"
	"github.com/imglint/imglint/internal/saferio"
)

const (
	superblockOffset = 1024
	superblockSize   = 128
	magic            = 0xE0F5E1E2

	minBlockBits = 9
	maxBlockBits = 16

	pageSize         = 4096 // the unit in which metadata is read and cached
	pageCacheSize    = 1 << 20
	clusterCacheSize = 4 << 20
)

// Feature flags.
const (
	compatChecksum = 0x1

	incompatZeroPadding = 0x1
	incompatDeviceTable = 0x8
	incompatFragments   = 0x20
	incompat48Bit       = 0x80
	incompatMetabox     = 0x100
	// The flags below 48-bit addressing also announce big clusters, chunks, tail packing and
	// long attribute prefixes. Each inode says again which of them it uses.
	incompatKnown = incompat48Bit - 1
)

const advice = "extract the image with fsck.erofs --extract and give the tree"

var le = binary.LittleEndian

// Detect reports whether head is the start of an EROFS file system.
func Detect(head []byte) bool {
	return len(head) >= superblockOffset+4 && le.Uint32(head[superblockOffset:]) == magic
}

type volume struct {
	image     io.ReaderAt
	size      int64 // of the file system, which the image may exceed
	blockBits uint8
	incompat  uint32
	inodesAt  int64
	buildTime int64

	// packed opens the hidden file that holds the fragments of all others.
	packed   func() (*io.SectionReader, error)
	pages    *blockcache.Cache[int64]
	clusters *blockcache.Cache[decodedKey]

	recentExtents sync.Pool // of *recentExtents
}

// Open opens the file system at the start of r. Whatever follows it, such as a verity tree or an
// AVB footer, is ignored.
func Open(r *io.SectionReader) (vfs.Volume, error) {
	sb, err := readSuperblock(r)
	if err != nil {
		return vfs.Volume{}, err
	}
	if err := checkFeatures(sb); err != nil {
		return vfs.Volume{}, err
	}
	blockBits := sb[0xC]
	v := &volume{
		image:     r,
		size:      int64(le.Uint32(sb[0x24:])) << blockBits,
		blockBits: blockBits,
		incompat:  le.Uint32(sb[0x50:]),
		inodesAt:  int64(le.Uint32(sb[0x28:])) << blockBits,
		buildTime: int64(le.Uint64(sb[0x18:])),
		pages:     blockcache.New[int64](pageCacheSize),
		clusters:  blockcache.New[decodedKey](clusterCacheSize),
	}
	v.packed = sync.OnceValues(func() (*io.SectionReader, error) { return v.openPacked(le.Uint64(sb[0x60:])) })
	if v.size > r.Size() {
		return vfs.Volume{}, fserr.Truncated(uint64(v.size>>blockBits), v.blockSize(), r.Size())
	}
	root, err := v.readInode(uint64(le.Uint16(sb[0xE:])))
	if err != nil {
		return vfs.Volume{}, err
	}
	if !root.info.Mode.IsDir() {
		return vfs.Volume{}, fserr.Damaged("the root is not a folder")
	}
	label, _, _ := bytes.Cut(sb[0x40:0x50], []byte{0})
	return vfs.Volume{Root: root, Labels: []string{string(label)}}, nil
}

// readSuperblock returns the superblock, with its block size and checksum verified.
func readSuperblock(r io.ReaderAt) ([]byte, error) {
	sb, err := saferio.Read(r, superblockOffset, superblockSize)
	switch {
	case err != nil:
		return nil, fmt.Errorf("superblock: %w", err)
	case le.Uint32(sb) != magic:
		return nil, errors.New("not an EROFS file system")
	case sb[0xC] < minBlockBits || sb[0xC] > maxBlockBits:
		return nil, fserr.Damaged("block size out of range")
	case le.Uint32(sb[0x8:])&compatChecksum == 0:
		return sb, nil
	}
	// The checksum covers the rest of the block, which often holds the first inodes.
	length := int64(1) << sb[0xC]
	if length > superblockOffset {
		length -= superblockOffset
	}
	covered, err := saferio.Read(r, superblockOffset, length)
	if err != nil {
		return nil, fmt.Errorf("superblock: %w", err)
	}
	clear(covered[4:8])
	if ^crc32.Checksum(covered, crc32.MakeTable(crc32.Castagnoli)) != le.Uint32(sb[0x4:]) {
		return nil, fserr.Damaged("wrong checksum in the superblock")
	}
	return sb, nil
}

func checkFeatures(sb []byte) error {
	switch incompat := le.Uint32(sb[0x50:]); {
	case incompat&incompat48Bit != 0:
		return unsupported("feature: 48-bit addressing")
	case incompat&incompatMetabox != 0:
		return unsupported("feature: compressed metadata (metabox)")
	case incompat&^incompatKnown != 0:
		return unsupported("feature flags %#x (incompat)", incompat&^incompatKnown)
	case incompat&incompatDeviceTable != 0 && le.Uint16(sb[0x56:]) != 0:
		return unsupported("feature: data on further devices")
	case sb[0x5A] != 0:
		return unsupported("feature: folder blocks larger than a block")
	}
	return nil
}

func (v *volume) openPacked(id uint64) (*io.SectionReader, error) {
	if v.incompat&incompatFragments == 0 || id == 0 {
		return nil, fserr.Damaged("a file has a fragment, but the file system has none")
	}
	packed, err := v.readInode(id)
	if err != nil {
		return nil, err
	}
	packed.isPacked = true
	data, err := packed.Open()
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(data, 0, packed.info.Size), nil
}

func (v *volume) blockSize() int64 { return 1 << v.blockBits }

func (v *volume) checkRange(at, length int64) error {
	if at < 0 || length < 0 || length > v.size-at {
		return fserr.Damaged("%d bytes at offset %d lie outside the file system", length, at)
	}
	return nil
}

// read fills p straight from the image.
func (v *volume) read(p []byte, at int64) error {
	if err := v.checkRange(at, int64(len(p))); err != nil {
		return err
	}
	return saferio.ReadFull(v.image, p, at)
}

// readMeta fills p through the page cache, for metadata comes in small pieces that lie together.
func (v *volume) readMeta(p []byte, at int64) error {
	if err := v.checkRange(at, int64(len(p))); err != nil {
		return err
	}
	for len(p) > 0 {
		start := at - at%pageSize
		page, err := v.pages.Get(start, func() ([]byte, error) {
			return saferio.Read(v.image, start, min(pageSize, v.size-start))
		})
		if err != nil {
			return err
		}
		n := copy(p, page[at-start:])
		p, at = p[n:], at+int64(n)
	}
	return nil
}

func alignUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }

func unsupported(format string, args ...any) error {
	return fmt.Errorf("unsupported %s; %s", fmt.Sprintf(format, args...), advice)
}
