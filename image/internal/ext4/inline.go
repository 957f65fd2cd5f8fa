package ext4

import (
	"slices"

	"github.com/imglint/imglint/image/internal/fserr"
)

const (
	xattrMagic       = 0xEA020000
	xattrEntrySize   = 16
	xattrIndexSystem = 7
)

// inlineData is a file that lies in its inode. Whatever is not stored reads as zeros.
type inlineData []byte

func (d inlineData) ReadAt(p []byte, off int64) (int, error) {
	clear(p[copy(p, d[min(off, int64(len(d))):]):])
	return len(p), nil
}

// inlineData returns the block map, followed by the extended attribute system.data.
func (n *inode) inlineData() (inlineData, error) {
	attrs := n.raw[n.extraEnd():]
	if len(attrs) < 4 || le.Uint32(attrs) != xattrMagic {
		return nil, fserr.Damaged("inode %d lacks its inline data", n.number)
	}
	attrs = attrs[4:]
	for at := 0; at+xattrEntrySize <= len(attrs) && le.Uint32(attrs[at:]) != 0; {
		entry := attrs[at:]
		nameEnd := xattrEntrySize + int(entry[0])
		if nameEnd > len(entry) {
			break
		}
		if entry[1] == xattrIndexSystem && string(entry[xattrEntrySize:nameEnd]) == "data" {
			offset, size := int64(le.Uint16(entry[2:])), int64(le.Uint32(entry[8:]))
			if size == 0 {
				return n.blockMap(), nil
			}
			if offset+size > int64(len(attrs)) {
				break
			}
			return slices.Concat(n.blockMap(), attrs[offset:offset+size]), nil
		}
		at += (nameEnd + 3) &^ 3
	}
	return nil, fserr.Damaged("inode %d lacks its inline data", n.number)
}
