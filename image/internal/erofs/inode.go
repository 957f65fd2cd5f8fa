package erofs

import (
	"bytes"
	"fmt"
	"io"
	"time"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/blockcache"
	"github.com/imglint/imglint/internal/saferio"
)

const (
	compactInodeSize  = 32 // also the unit of inode numbers
	extendedInodeSize = 64
	direntSize        = 12

	formatExtended = 0x1
	formatKnown    = 0x1F

	chunkBitsMask = 0x1F
	chunkIndexed  = 0x20

	holeBlock = 0xFFFFFFFF

	maxFileSize   = 1 << 48
	maxFolderSize = 16 << 20
	maxLinkSize   = 4096
)

// A layout is the way in which an inode stores its data.
type layout uint8

const (
	layoutPlain layout = iota
	layoutFullIndex
	layoutInlineTail
	layoutCompactIndex
	layoutChunks
)

type inode struct {
	*volume
	info     vfs.Info
	layout   layout
	data     uint32 // the first block, or the format of the chunks
	end      int64  // of the inode and its attributes, where inline data or an index follows
	isPacked bool
}

func (v *volume) readInode(id uint64) (*inode, error) {
	if id > uint64(v.size/compactInodeSize) {
		return nil, fserr.Damaged("inode %d lies outside the file system", id)
	}
	at := v.inodesAt + int64(id)*compactInodeSize
	var raw [extendedInodeSize]byte
	if err := v.readMeta(raw[:compactInodeSize], at); err != nil {
		return nil, err
	}
	format := le.Uint16(raw[0x0:])
	in := &inode{volume: v, layout: layout(format >> 1 & 7), data: le.Uint32(raw[0x10:]), end: at + compactInodeSize}
	if format&^formatKnown != 0 || in.layout > layoutChunks {
		return nil, unsupported("format %#x of inode %d", format, id)
	}
	size, modified := uint64(le.Uint32(raw[0x8:])), v.buildTime+int64(le.Uint32(raw[0xC:]))
	if format&formatExtended != 0 {
		if err := v.readMeta(raw[compactInodeSize:], in.end); err != nil {
			return nil, err
		}
		size, modified, in.end = le.Uint64(raw[0x8:]), int64(le.Uint64(raw[0x20:])), at+extendedInodeSize
	}
	if size > maxFileSize {
		return nil, fserr.Damaged("inode %d claims %d bytes", id, size)
	}
	if words := int64(le.Uint16(raw[0x2:])); words > 0 {
		in.end += 8 + 4*words // the 12-byte header of the attributes counts as one word
	}
	in.info = vfs.Info{Mode: vfs.UnixMode(le.Uint16(raw[0x4:])), Size: int64(size), ModTime: time.Unix(modified, 0).UTC(), ID: id + 1}
	return in, nil
}

func (in *inode) Info() vfs.Info { return in.info }

func (in *inode) Open() (io.ReaderAt, error) {
	switch {
	case in.info.Size == 0:
		return bytes.NewReader(nil), nil
	case in.layout == layoutChunks:
		return in.openChunks()
	case in.layout == layoutFullIndex || in.layout == layoutCompactIndex:
		return in.openCompressed()
	}
	return in.openFlat()
}

// openFlat opens consecutive blocks, the last of which may lie behind the inode instead.
func (in *inode) openFlat() (io.ReaderAt, error) {
	inBlocks := in.info.Size
	if in.layout == layoutInlineTail {
		inBlocks = alignUp(in.info.Size, in.blockSize()) - in.blockSize()
	}
	if inBlocks > 0 && in.data != holeBlock {
		if err := in.checkRange(int64(in.data)<<in.blockBits, inBlocks); err != nil {
			return nil, err
		}
	}
	return blockcache.Pieces(in.info.Size, func(p []byte, off int64) (int, error) {
		if off >= inBlocks {
			return len(p), in.readMeta(p, in.end+off-inBlocks)
		}
		return in.readRun(blockcache.Clip(p, inBlocks-off), in.data, off)
	}), nil
}

func (in *inode) openChunks() (io.ReaderAt, error) {
	format := uint16(in.data)
	if format&^(chunkBitsMask|chunkIndexed) != 0 {
		return nil, unsupported("chunk format %#x", format)
	}
	chunkSize, entrySize := in.blockSize()<<(format&chunkBitsMask), int64(4)
	if format&chunkIndexed != 0 {
		entrySize = 8
	}
	table := alignUp(in.end, entrySize)
	if err := in.checkRange(table, alignUp(in.info.Size, chunkSize)/chunkSize*entrySize); err != nil {
		return nil, err
	}
	return blockcache.Pieces(in.info.Size, func(p []byte, off int64) (int, error) {
		var block [4]byte // ends both kinds of entry
		if err := in.readMeta(block[:], table+(off/chunkSize+1)*entrySize-4); err != nil {
			return 0, err
		}
		return in.readRun(blockcache.Clip(p, chunkSize-off%chunkSize), le.Uint32(block[:]), off%chunkSize)
	}), nil
}

// readRun fills p from offset off of the blocks that start at first.
func (v *volume) readRun(p []byte, first uint32, off int64) (int, error) {
	if first == holeBlock {
		clear(p)
		return len(p), nil
	}
	return len(p), v.read(p, int64(first)<<v.blockBits+off)
}

func (in *inode) readAll(limit int64) ([]byte, error) {
	if in.info.Size > limit {
		return nil, fmt.Errorf("its size of %d bytes is past the limit of %d", in.info.Size, limit)
	}
	data, err := in.Open()
	if err != nil {
		return nil, err
	}
	return saferio.Read(data, 0, in.info.Size)
}

func (in *inode) ReadLink() (string, error) {
	target, err := in.readAll(maxLinkSize)
	return string(target), err
}

func (in *inode) ReadDir() ([]vfs.Entry, error) {
	data, err := in.readAll(maxFolderSize)
	var entries []vfs.Entry
	for err == nil && len(data) > 0 {
		block := blockcache.Clip(data, in.blockSize())
		entries, err = in.appendEntries(entries, block)
		data = data[len(block):]
	}
	return entries, err
}

// appendEntries parses a folder's block: an array of entries, then their names back to back.
func (v *volume) appendEntries(entries []vfs.Entry, block []byte) ([]vfs.Entry, error) {
	if len(block) < direntSize {
		return nil, fserr.Damaged("a folder's block is cut short")
	}
	names := int(le.Uint16(block[8:]))
	if names == 0 || names%direntSize != 0 || names >= len(block) {
		return nil, fserr.Damaged("a folder's names start at offset %d", names)
	}
	for at := 0; at < names; at += direntSize {
		start, end, isLast := int(le.Uint16(block[at+8:])), len(block), at+direntSize == names
		if !isLast {
			end = int(le.Uint16(block[at+direntSize+8:]))
		}
		if start >= end || end > len(block) {
			return nil, fserr.Damaged("a name lies outside its folder's block")
		}
		name := block[start:end]
		if isLast {
			name, _, _ = bytes.Cut(name, []byte{0})
		}
		if string(name) == "." || string(name) == ".." {
			continue
		}
		// Linux finds names by bisection, so it would not find one that is out of order.
		if len(entries) > 0 && string(name) < entries[len(entries)-1].Name {
			return nil, fserr.Damaged("the name %q is out of order", name)
		}
		id := le.Uint64(block[at:])
		entries = append(entries, vfs.Entry{
			Name: string(name),
			Type: vfs.EntryType(block[at+10]),
			Load: func() (vfs.Inode, error) { return v.readInode(id) },
		})
	}
	return entries, nil
}
