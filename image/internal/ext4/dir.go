package ext4

import (
	"fmt"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/saferio"
)

const (
	entryHeaderSize = 8
	entryTailSize   = 12 // of the pseudo-entry that holds a block's checksum

	// maxDirSize allows about a million names in one folder.
	maxDirSize = 32 << 20
)

// ReadDir reads every block in turn. The index of a hashed folder hides in what looks like unused
// space, so it needs no code beyond its checksum.
func (n *inode) ReadDir() ([]vfs.Entry, error) {
	data, err := n.Open()
	if err != nil {
		return nil, err
	}
	if inline, ok := data.(inlineData); ok {
		return n.readInlineDir(inline)
	}
	size := n.info.Size
	if size == 0 || size%n.blockSize != 0 || size > maxDirSize {
		return nil, fserr.Damaged("a folder of %d bytes", size)
	}
	var entries []vfs.Entry
	block := make([]byte, n.blockSize)
	for at := int64(0); at < size; at += n.blockSize {
		if err := saferio.ReadFull(data, block, at); err != nil {
			return nil, err
		}
		if n.hasChecksums() && !n.dirBlockIntact(block, at == 0) {
			return nil, fserr.Damaged("wrong checksum in the folder's block at offset %d", at)
		}
		if at == 0 && le.Uint32(block) != n.number {
			return nil, fserr.Damaged("the folder does not begin with its own entry")
		}
		if entries, err = n.appendEntries(entries, block); err != nil {
			return nil, fmt.Errorf("the folder's block at offset %d: %w", at, err)
		}
	}
	return entries, nil
}

// readInlineDir reads the two lists of an inline folder, which follow its parent's number.
func (n *inode) readInlineDir(data inlineData) ([]vfs.Entry, error) {
	entries, err := n.appendEntries(nil, data[4:blockMapSize])
	if err != nil {
		return nil, err
	}
	return n.appendEntries(entries, data[blockMapSize:])
}

func (n *inode) appendEntries(entries []vfs.Entry, list []byte) ([]vfs.Entry, error) {
	for len(list) > 0 {
		if len(list) < entryHeaderSize {
			return nil, fserr.Damaged("a folder entry is cut short")
		}
		number, length, nameEnd := le.Uint32(list), n.entryLength(list), entryHeaderSize+int(list[6])
		if length < nameEnd || length%4 != 0 || length > len(list) {
			return nil, fserr.Damaged("a folder entry of %d bytes", length)
		}
		if name := string(list[entryHeaderSize:nameEnd]); number != 0 && name != "." && name != ".." {
			entry, err := n.entry(name, number, list[7])
			if err != nil {
				return nil, err
			}
			entries = append(entries, entry)
		}
		list = list[length:]
	}
	return entries, nil
}

// entryLength decodes rec_len, whose 16 bits cannot hold the length of a whole 64 KiB block.
func (v *volume) entryLength(entry []byte) int {
	length := int(le.Uint16(entry[4:]))
	if v.blockSize == 1<<16 && (length == 0 || length == 0xFFFF) {
		return 1 << 16
	}
	return length
}

func (v *volume) entry(name string, number uint32, fileType uint8) (vfs.Entry, error) {
	entry := vfs.Entry{Name: name, Type: vfs.EntryType(fileType), Load: func() (vfs.Inode, error) { return v.readInode(number) }}
	if v.incompat&incompatFileType == 0 || fileType == 0 {
		child, err := v.readInode(number)
		if err != nil {
			return vfs.Entry{}, err
		}
		entry.Type = child.info.Mode.Type()
	}
	return entry, nil
}

func (n *inode) dirBlockIntact(block []byte, first bool) bool {
	const rootIndex, innerIndex = 32, 8 // where the table begins in each kind of index block
	switch hashed := n.flags&flagHashed != 0; {
	case hashed && first:
		return n.indexIntact(block, rootIndex)
	case hashed && n.entryLength(block) == len(block):
		return n.indexIntact(block, innerIndex)
	}
	return crc32c(n.seed, block[:len(block)-entryTailSize]) == le.Uint32(block[len(block)-4:])
}

func (n *inode) indexIntact(block []byte, table int) bool {
	const slotSize = 8
	capacity, count := int(le.Uint16(block[table:])), int(le.Uint16(block[table+2:]))
	tail := table + capacity*slotSize
	if count > capacity || tail+slotSize > len(block) {
		return false
	}
	return crc32c(n.seed, block[:table+count*slotSize], block[tail:tail+4], []byte{0, 0, 0, 0}) == le.Uint32(block[tail+4:])
}
