package f2fs

import (
	"fmt"

	"github.com/imglint/imglint/image/internal/vfs"
)

const (
	direntSize   = 11 // hash, inode, length of the name, type
	nameSlotSize = 8

	// A folder is a hash table, and mostly holes; only maxFolderData bounds what is read.
	maxFolderSize = 4 << 30
	maxFolderData = 16 << 20
)

func (in *inode) ReadDir() ([]vfs.Entry, error) {
	m, err := in.readMap()
	switch {
	case err != nil:
		return nil, err
	case in.inline&inlineEntries != 0:
		return in.appendEntries(nil, m.inlineArea())
	case in.info.Size > maxFolderSize:
		return nil, damaged("the folder claims %d bytes", in.info.Size)
	}
	return file{in, m}.readEntries()
}

func (f file) readEntries() ([]vfs.Entry, error) {
	var entries []vfs.Entry
	block := make([]byte, f.blockSize)
	for n, read := int64(0), 0; n*f.blockSize < f.info.Size; {
		addresses, hole, err := f.addressesFrom(n)
		if err != nil {
			return nil, err
		}
		if n += max(hole, 1); hole > 0 || isHole(le.Uint32(addresses)) {
			continue
		}
		if read += len(block); read > maxFolderData {
			return nil, fmt.Errorf("the folder's entries are past the limit of %d bytes", maxFolderData)
		}
		if _, err := f.readRun(block, addresses, 0); err != nil {
			return nil, err
		}
		if entries, err = f.appendEntries(entries, block); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

// appendEntries parses a folder's block or inline area: a bitmap of the slots in use, padding, an
// entry for each slot, and eight bytes of name for each. A longer name takes several slots.
func (v *volume) appendEntries(entries []vfs.Entry, area []byte) ([]vfs.Entry, error) {
	slots := len(area) * 8 / ((direntSize+nameSlotSize)*8 + 1)
	names := area[len(area)-slots*nameSlotSize:]
	dirents := area[len(area)-slots*(nameSlotSize+direntSize):]
	for slot := 0; slot < slots; slot++ {
		if area[slot/8]&(1<<(slot%8)) == 0 {
			continue
		}
		dirent := dirents[slot*direntSize:]
		id, length := le.Uint32(dirent[4:]), int(le.Uint16(dirent[8:]))
		if length == 0 || length > len(names)-slot*nameSlotSize {
			return nil, damaged("a name of %d bytes in a folder's block", length)
		}
		name := string(names[slot*nameSlotSize:][:length])
		slot += (length - 1) / nameSlotSize
		if name != "." && name != ".." {
			entries = append(entries, vfs.Entry{
				Name: name,
				Type: vfs.EntryType(dirent[10]),
				Load: func() (vfs.Inode, error) { return v.readInode(id) },
			})
		}
	}
	return entries, nil
}
