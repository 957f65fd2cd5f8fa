package ext4

import (
	"io"
	"sync"
	"time"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/saferio"
)

const (
	baseInodeSize = 128
	blockMapSize  = 60 // of i_block, which holds block numbers, extents, a link or inline data

	flagEncrypted  = 0x800
	flagHashed     = 0x1000
	flagExtents    = 0x80000
	flagInlineData = 0x10000000
)

type inode struct {
	*volume
	number uint32
	raw    []byte
	flags  uint32
	info   vfs.Info
	seed   uint32 // of the checksums in the inode and in its blocks

	mapOnce sync.Once
	data    io.ReaderAt
	mapErr  error
}

func (v *volume) readInode(number uint32) (*inode, error) {
	if number == 0 || number > v.inodes {
		return nil, fserr.Damaged("there is no inode %d", number)
	}
	table, err := v.inodeTable((number - 1) / v.inodesPerGroup)
	if err != nil {
		return nil, err
	}
	raw, err := v.read(table, int64((number-1)%v.inodesPerGroup)*v.inodeSize, v.inodeSize)
	if err != nil {
		return nil, err
	}
	n := &inode{volume: v, number: number, raw: raw, flags: le.Uint32(raw[0x20:])}
	if n.extraEnd() > len(raw) {
		return nil, fserr.Damaged("inode %d is longer than its slot", number)
	}
	if v.hasChecksums() {
		n.seed = crc32c(v.checksumSeed, le.AppendUint32(nil, number), raw[0x64:0x68])
		if !n.intact() {
			return nil, fserr.Damaged("wrong checksum in inode %d", number)
		}
	}
	if links := le.Uint16(raw[0x1A:]); links == 0 {
		return nil, fserr.Damaged("inode %d is not in use", number)
	}
	n.info = vfs.Info{Mode: vfs.UnixMode(le.Uint16(raw)), ModTime: n.modTime(), ID: uint64(number)}
	size := uint64(le.Uint32(raw[0x4:]))
	if n.info.Mode.IsRegular() || v.incompat&incompatLargeDir != 0 {
		size |= uint64(le.Uint32(raw[0x6C:])) << 32
	}
	if size > uint64(v.blockSize)<<32 {
		return nil, fserr.Damaged("inode %d claims %d bytes", number, size)
	}
	n.info.Size = int64(size)
	return n, nil
}

// extraEnd returns where the inode's fields end and its extended attributes begin.
func (n *inode) extraEnd() int {
	if len(n.raw) == baseInodeSize {
		return baseInodeSize
	}
	return baseInodeSize + int(le.Uint16(n.raw[baseInodeSize:]))
}

func (n *inode) intact() bool {
	const low, high = 0x7C, 0x82 // the halves of the checksum, which count as zero
	zero := []byte{0, 0}
	if n.extraEnd() < high+2 {
		return uint16(crc32c(n.seed, n.raw[:low], zero, n.raw[low+2:])) == le.Uint16(n.raw[low:])
	}
	want := uint32(le.Uint16(n.raw[low:])) | uint32(le.Uint16(n.raw[high:]))<<16
	return crc32c(n.seed, n.raw[:low], zero, n.raw[low+2:high], zero, n.raw[high+2:]) == want
}

func (n *inode) modTime() time.Time {
	const extraOffset = 0x88 // two more bits of seconds, then nanoseconds
	var extra int64
	if n.extraEnd() >= extraOffset+4 {
		extra = int64(le.Uint32(n.raw[extraOffset:]))
	}
	return time.Unix(int64(int32(le.Uint32(n.raw[0x10:])))+extra&3<<32, extra>>2).UTC()
}

func (n *inode) blockMap() []byte { return n.raw[0x28:][:blockMapSize] }

func (n *inode) Info() vfs.Info { return n.info }

func (n *inode) Open() (io.ReaderAt, error) {
	n.mapOnce.Do(func() {
		switch {
		case n.flags&flagEncrypted != 0:
			n.mapErr = fserr.ErrEncrypted
		case n.flags&flagInlineData != 0:
			n.data, n.mapErr = n.inlineData()
		default:
			n.data, n.mapErr = n.mapBlocks()
		}
	})
	return n.data, n.mapErr
}

func (n *inode) ReadLink() (string, error) {
	size := n.info.Size
	if size > n.blockSize {
		return "", fserr.Damaged("a link of %d bytes", size)
	}
	if size < blockMapSize && n.flags&flagEncrypted == 0 {
		return cString(n.blockMap()[:size]), nil
	}
	data, err := n.Open()
	if err != nil {
		return "", err
	}
	target, err := saferio.Read(data, 0, size)
	return cString(target), err
}
