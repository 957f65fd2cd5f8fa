// Package ext4 reads ext2, ext3 and ext4 file systems in place, as mke2fs, e2fsdroid and
// make_ext4fs write them. It reads only what it is asked for, and verifies the checksum of every
// structure that it reads, if the file system has them.
//
// Field offsets follow Documentation/filesystems/ext4 in Linux.
package ext4

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"sync"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/saferio"
)

const (
	superblockOffset = 1024
	superblockSize   = 1024
	magicOffset      = 0x38
	magic            = 0xEF53
	rootInode        = 2
)

// Feature flags.
const (
	compatSparseSuper2 = 0x200

	incompatFileType   = 0x2
	incompatRecover    = 0x4
	incompatMetaBG     = 0x10
	incompatExtents    = 0x40
	incompat64Bit      = 0x80
	incompatMMP        = 0x100
	incompatFlexBG     = 0x200
	incompatEAInode    = 0x400
	incompatCsumSeed   = 0x2000
	incompatLargeDir   = 0x4000
	incompatInlineData = 0x8000
	incompatEncrypt    = 0x10000
	incompatCasefold   = 0x20000

	incompatKnown = incompatFileType | incompatRecover | incompatMetaBG | incompatExtents | incompat64Bit |
		incompatMMP | incompatFlexBG | incompatEAInode | incompatCsumSeed | incompatLargeDir |
		incompatInlineData | incompatEncrypt | incompatCasefold

	roCompatSparseSuper  = 0x1
	roCompatGDTCsum      = 0x10
	roCompatMetadataCsum = 0x400
)

var le = binary.LittleEndian

// Detect reports whether head is the start of an ext2, ext3 or ext4 file system.
func Detect(head []byte) bool {
	const at = superblockOffset + magicOffset
	return len(head) >= at+2 && le.Uint16(head[at:]) == magic
}

// Open opens the file system at the start of r. Whatever follows it, such as a verity tree or an
// AVB footer, is ignored.
func Open(r *io.SectionReader) (vfs.Volume, error) {
	sb := make([]byte, superblockSize)
	if err := saferio.ReadFull(r, sb, superblockOffset); err != nil {
		return vfs.Volume{}, fmt.Errorf("superblock: %w", err)
	}
	if le.Uint16(sb[magicOffset:]) != magic {
		return vfs.Volume{}, errors.New("not an ext4 file system")
	}
	v := parseSuperblock(sb)
	v.image = r
	if v.hasChecksums() && crc32c(^uint32(0), sb[:0x3FC]) != le.Uint32(sb[0x3FC:]) {
		return vfs.Volume{}, fserr.Damaged("wrong checksum in the superblock")
	}
	if err := v.check(r.Size()); err != nil {
		return vfs.Volume{}, err
	}
	root, err := v.readInode(rootInode)
	if err != nil {
		return vfs.Volume{}, err
	}
	if !root.info.Mode.IsDir() {
		return vfs.Volume{}, fserr.Damaged("the root is not a folder")
	}
	return vfs.Volume{Root: root, Labels: []string{cString(sb[0x78:0x88]), cString(sb[0x88:0xC8])}}, nil
}

type volume struct {
	image io.ReaderAt

	compat, incompat, roCompat uint32

	blockSize      int64 // zero if the superblock's is out of range
	blocks         uint64
	firstBlock     uint64
	blocksPerGroup uint64
	inodes         uint32
	inodesPerGroup uint32
	inodeSize      int64
	descriptorSize int64
	firstMetaGroup uint32
	backupGroups   [2]uint32
	uuid           []byte
	checksumSeed   uint32

	inodeTables sync.Map // group number to first block
}

func parseSuperblock(sb []byte) *volume {
	v := &volume{
		inodes:         le.Uint32(sb[0x0:]),
		blocks:         uint64(le.Uint32(sb[0x4:])),
		firstBlock:     uint64(le.Uint32(sb[0x14:])),
		blocksPerGroup: uint64(le.Uint32(sb[0x20:])),
		inodesPerGroup: le.Uint32(sb[0x28:]),
		inodeSize:      baseInodeSize,
		compat:         le.Uint32(sb[0x5C:]),
		incompat:       le.Uint32(sb[0x60:]),
		roCompat:       le.Uint32(sb[0x64:]),
		uuid:           sb[0x68:0x78],
		descriptorSize: baseDescriptorSize,
		firstMetaGroup: le.Uint32(sb[0x104:]),
		backupGroups:   [2]uint32{le.Uint32(sb[0x24C:]), le.Uint32(sb[0x250:])},
		checksumSeed:   le.Uint32(sb[0x270:]),
	}
	if shift := le.Uint32(sb[0x18:]); shift <= 6 {
		v.blockSize = 1024 << shift
	}
	if revision := le.Uint32(sb[0x4C:]); revision > 0 {
		v.inodeSize = int64(le.Uint16(sb[0x58:]))
	}
	if v.incompat&incompat64Bit != 0 {
		v.blocks |= uint64(le.Uint32(sb[0x150:])) << 32
		v.descriptorSize = int64(le.Uint16(sb[0xFE:]))
	}
	if v.incompat&incompatCsumSeed == 0 {
		v.checksumSeed = crc32c(^uint32(0), v.uuid)
	}
	return v
}

// check vets the superblock, so that no later arithmetic on it can overflow or divide by zero.
func (v *volume) check(imageSize int64) error {
	fitsBlock := func(size, least int64) bool {
		return size >= least && size <= v.blockSize && bits.OnesCount64(uint64(size)) == 1
	}
	switch unknown := v.incompat &^ incompatKnown; {
	case unknown != 0:
		return fmt.Errorf("unsupported feature flags %#x (incompat); extract the image with debugfs and give the tree", unknown)
	case v.incompat&incompatRecover != 0:
		return errors.New("the journal holds changes that were never applied; run e2fsck on a copy of the image")
	case v.blockSize == 0:
		return fserr.Damaged("block size out of range")
	case !fitsBlock(v.inodeSize, baseInodeSize) || !fitsBlock(v.descriptorSize, baseDescriptorSize):
		return fserr.Damaged("inode size %d or group descriptor size %d", v.inodeSize, v.descriptorSize)
	case v.blocksPerGroup == 0 || v.inodesPerGroup == 0 || v.firstBlock >= v.blocks:
		return fserr.Damaged("no block groups")
	case v.blocks > uint64(imageSize/v.blockSize):
		return fserr.Truncated(v.blocks, v.blockSize, imageSize)
	}
	groups := (v.blocks - v.firstBlock + v.blocksPerGroup - 1) / v.blocksPerGroup
	if v.inodes == 0 || uint64((v.inodes-1)/v.inodesPerGroup) >= groups {
		return fserr.Damaged("%d inodes do not fit %d block groups", v.inodes, groups)
	}
	return nil
}

func (v *volume) hasChecksums() bool { return v.roCompat&roCompatMetadataCsum != 0 }

// read returns size bytes, at most a block, from the given offset after the start of a block.
func (v *volume) read(block uint64, offset, size int64) ([]byte, error) {
	if err := v.checkBlocks(block, uint64((offset+size+v.blockSize-1)/v.blockSize)); err != nil {
		return nil, err
	}
	data := make([]byte, size)
	return data, saferio.ReadFull(v.image, data, int64(block)*v.blockSize+offset)
}

func (v *volume) checkBlocks(first, count uint64) error {
	if first == 0 || first >= v.blocks || count > v.blocks-first {
		return fserr.Damaged("block %d lies outside the file system", first+count-1)
	}
	return nil
}

func cString(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	return string(b)
}
