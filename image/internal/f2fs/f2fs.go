// Package f2fs reads F2FS file systems in place, as of their last checkpoint. It verifies the
// checksums of the superblock, the checkpoints, inodes, names and clusters, where there are any.
//
// The format is described in Documentation/filesystems/f2fs.rst in Linux.
package f2fs

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"
	"unicode/utf16"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/blockcache"
	"github.com/imglint/imglint/internal/saferio"
)

const (
	superblockOffset = 1024
	superblockSize   = 3072
	magic            = 0xF2F52010

	segmentBits   = 9
	segmentBlocks = 1 << segmentBits

	blockCacheSize   = 1 << 20
	clusterCacheSize = 4 << 20
)

// Feature flags.
const (
	featureExtraAttr     = 0x8
	featureInodeChecksum = 0x20
	featureFlexibleXattr = 0x40
	featureSuperChecksum = 0x800
	featureCompression   = 0x2000
	featurePackedSummary = 0x10000 // a summary has 4 KiB, whatever the size of a block
	// The flags in between change nothing that is read here.
	featuresKnown = featurePackedSummary<<1 - 1
)

const advice = "mount a copy of the image and give the tree"

var le = binary.LittleEndian

// Detect reports whether head is the start of an F2FS file system.
func Detect(head []byte) bool {
	return len(head) >= superblockOffset+4 && le.Uint32(head[superblockOffset:]) == magic
}

type volume struct {
	image     io.ReaderAt
	blockSize int64
	blocks    uint64
	features  uint32
	inodeSeed uint32 // of the inodes' checksums

	checkpointStart uint32
	payloadBlocks   uint32 // that follow a checkpoint's first block
	natStart        uint32
	natBlocks       int64 // in one of the two copies
	mainStart       uint32

	// The node address table (NAT) gives the block of each node.
	natBitmap  []byte            // which copy of each of its blocks is current
	natJournal map[uint32]uint32 // entries that are newer than both

	metadata *blockcache.Cache[uint32]
	clusters *blockcache.Cache[clusterKey]
}

// Open opens the file system at the start of r. Whatever follows it, such as a verity tree or an
// AVB footer, is ignored.
func Open(r *io.SectionReader) (vfs.Volume, error) {
	sb, err := readSuperblock(r)
	if err != nil {
		return vfs.Volume{}, err
	}
	v := &volume{
		image:           r,
		blockSize:       1 << le.Uint32(sb[16:]),
		blocks:          le.Uint64(sb[36:]),
		features:        le.Uint32(sb[2180:]),
		inodeSeed:       crc(^uint32(0), sb[108:124]),
		checkpointStart: le.Uint32(sb[76:]),
		payloadBlocks:   le.Uint32(sb[1664:]),
		natStart:        le.Uint32(sb[84:]),
		natBlocks:       int64(le.Uint32(sb[60:])/2) * segmentBlocks,
		mainStart:       le.Uint32(sb[92:]),
		metadata:        blockcache.New[uint32](blockCacheSize),
		clusters:        blockcache.New[clusterKey](clusterCacheSize),
	}
	if err := v.check(sb, r.Size()); err != nil {
		return vfs.Volume{}, err
	}
	if err := v.loadCheckpoint(); err != nil {
		return vfs.Volume{}, err
	}
	root, err := v.readInode(le.Uint32(sb[96:]))
	if err != nil {
		return vfs.Volume{}, err
	}
	if !root.info.Mode.IsDir() {
		return vfs.Volume{}, fserr.Damaged("the root is not a folder")
	}
	return vfs.Volume{Root: root, Labels: []string{label(sb[124:1148])}}, nil
}

// readSuperblock returns the first sound copy of the superblock. The second lies a block further.
func readSuperblock(r io.ReaderAt) ([]byte, error) {
	sb, err := readSuperblockAt(r, superblockOffset)
	if err == nil {
		return sb, nil
	}
	for _, blockSize := range []int64{4 << 10, 16 << 10} {
		if backup, err := readSuperblockAt(r, blockSize+superblockOffset); err == nil {
			return backup, nil
		}
	}
	return nil, err
}

func readSuperblockAt(r io.ReaderAt, at int64) ([]byte, error) {
	const checksumAt = superblockSize - 4
	sb, err := saferio.Read(r, at, superblockSize)
	switch {
	case err != nil:
		return nil, fmt.Errorf("superblock: %w", err)
	case le.Uint32(sb) != magic:
		return nil, errors.New("not an F2FS file system")
	case le.Uint32(sb[2180:])&featureSuperChecksum != 0 && crc(magic, sb[:checksumAt]) != le.Uint32(sb[checksumAt:]):
		return nil, fserr.Damaged("wrong checksum in the superblock")
	case le.Uint32(sb[16:]) != 12 && le.Uint32(sb[16:]) != 14 || le.Uint32(sb[20:]) != segmentBits:
		return nil, fserr.Damaged("block or segment size out of range")
	}
	return sb, nil
}

func (v *volume) check(sb []byte, imageSize int64) error {
	const secondDeviceAt = 2201 + 68
	switch unknown := v.features &^ featuresKnown; {
	case unknown != 0:
		return fmt.Errorf("unsupported feature flags %#x; %s", unknown, advice)
	case sb[secondDeviceAt] != 0:
		return errors.New("unsupported feature: the file system spans several devices; copy its files from the device and give the tree")
	case v.blocks > uint64(imageSize/v.blockSize):
		return fserr.Truncated(v.blocks, v.blockSize, imageSize)
	case v.checkpointStart >= v.natStart || int64(v.natStart)+2*v.natBlocks > int64(v.mainStart) || uint64(v.mainStart) >= v.blocks:
		return fserr.Damaged("the areas of the file system overlap")
	case v.payloadBlocks >= segmentBlocks-2:
		return fserr.Damaged("a checkpoint does not fit its segment")
	}
	return nil
}

// readBlocks reads whole blocks of metadata.
func (v *volume) readBlocks(first, count uint32) ([]byte, error) {
	if uint64(first)+uint64(count) > v.blocks {
		return nil, fserr.Damaged("block %d lies outside the file system", first)
	}
	return saferio.Read(v.image, int64(first)*v.blockSize, int64(count)*v.blockSize)
}

// cachedBlock returns a block of metadata, which the caller must not change.
func (v *volume) cachedBlock(block uint32) ([]byte, error) {
	return v.metadata.Get(block, func() ([]byte, error) { return v.readBlocks(block, 1) })
}

// checkMain checks that a block lies in the main area, which holds all nodes and data.
func (v *volume) checkMain(block uint32) error {
	if block < v.mainStart || uint64(block) >= v.blocks {
		return fserr.Damaged("block %d lies outside the main area", block)
	}
	return nil
}

// crc continues a CRC-32 as Linux does, inverting neither the seed nor the result.
func crc(seed uint32, parts ...[]byte) uint32 {
	sum := ^seed
	for _, part := range parts {
		sum = crc32.Update(sum, crc32.IEEETable, part)
	}
	return ^sum
}

func label(raw []byte) string {
	units := make([]uint16, len(raw)/2)
	for i := range units {
		units[i] = le.Uint16(raw[2*i:])
	}
	name, _, _ := strings.Cut(string(utf16.Decode(units)), "\x00")
	return name
}
