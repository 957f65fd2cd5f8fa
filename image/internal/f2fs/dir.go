package f2fs

import (
	"bytes"
	"fmt"

	"github.com/imglint/imglint/image/internal/fserr"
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
		return nil, fserr.Damaged("the folder claims %d bytes", in.info.Size)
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
		// A block is allocated for a name, and removing one leaves its bytes behind.
		if bytes.Count(block, []byte{0}) == len(block) {
			return nil, fserr.Damaged("the folder's block %d is blank", le.Uint32(addresses))
		}
		if entries, err = f.appendEntries(entries, block); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

// appendEntries parses a folder's block or inline area: a bitmap of the slots in use, padding, an
// entry for each slot, and eight bytes of name for each. A longer name takes several slots.
func (in *inode) appendEntries(entries []vfs.Entry, area []byte) ([]vfs.Entry, error) {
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
			return nil, fserr.Damaged("a name of %d bytes in a folder's block", length)
		}
		name := string(names[slot*nameSlotSize:][:length])
		slot += (length - 1) / nameSlotSize
		if name == "." || name == ".." {
			continue
		}
		if !in.isCasefolded && nameHash(name) != le.Uint32(dirent) {
			return nil, fserr.Damaged("the name %q does not match its hash", name)
		}
		entries = append(entries, vfs.Entry{
			Name: name,
			Type: vfs.EntryType(dirent[10]),
			Load: func() (vfs.Inode, error) { return in.readInode(id) },
		})
	}
	return entries, nil
}

// nameHash returns the hash under which Linux looks for a name. It runs the TEA cipher with each
// 16 bytes of the name as the key, which is padded with the number of bytes left.
func nameHash(name string) uint32 {
	h0, h1 := uint32(0x67452301), uint32(0xEFCDAB89)
	for ; name != ""; name = name[min(16, len(name)):] {
		padding := uint32(len(name)) * 0x01010101
		key := [4]uint32{padding, padding, padding, padding}
		for i := range min(16, len(name)) {
			key[i/4] = key[i/4]<<8 | uint32(name[i])
		}
		b0, b1, sum := h0, h1, uint32(0)
		for range 16 {
			sum += 0x9E3779B9
			b0 += (b1<<4 + key[0]) ^ (b1 + sum) ^ (b1>>5 + key[1])
			b1 += (b0<<4 + key[2]) ^ (b0 + sum) ^ (b0>>5 + key[3])
		}
		h0, h1 = h0+b0, h1+b1
	}
	return h0
}
