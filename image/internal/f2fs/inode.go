package f2fs

import (
	"fmt"
	"time"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/saferio"
)

// Flags of an inode, in three fields.
const (
	adviseEncrypted = 0x4

	inlineXattr     = 0x1
	inlineData      = 0x2
	inlineEntries   = 0x4
	inlineExtraAttr = 0x20

	flagCompressed = 0x4
	flagCasefold   = 0x40000000
)

const (
	// An inode's array of addresses starts with its extra attributes and ends with its inline
	// extended attributes. Five node numbers follow it.
	addressesOffset   = 360
	childNodes        = 5
	defaultXattrWords = 50

	// The extra attributes that reach as far as the checksum, and the compression fields.
	extraWithChecksum    = 12
	extraWithCompression = 36

	maxFileSize = 1 << 50
	maxLinkSize = 4096
)

type inode struct {
	*volume
	id           uint32
	info         vfs.Info
	inline       uint8
	isEncrypted  bool
	isCasefolded bool
	compression  compression
}

func (v *volume) readInode(id uint32) (*inode, error) {
	raw, err := v.readNode(id, id)
	if err != nil {
		return nil, err
	}
	extra := v.extraAttributes(raw)
	if v.features&featureInodeChecksum != 0 && len(extra) >= extraWithChecksum && v.inodeChecksum(raw) != le.Uint32(extra[8:]) {
		return nil, fserr.Damaged("wrong checksum in inode %d", id)
	}
	size, flags := le.Uint64(raw[16:]), le.Uint32(raw[80:])
	if size > maxFileSize {
		return nil, fserr.Damaged("inode %d claims %d bytes", id, size)
	}
	in := &inode{
		volume: v,
		id:     id,
		info: vfs.Info{Mode: vfs.UnixMode(le.Uint16(raw)), Size: int64(size),
			ModTime: time.Unix(int64(le.Uint64(raw[48:])), 0).UTC(), ID: uint64(id)},
		inline:       raw[3],
		isEncrypted:  raw[2]&adviseEncrypted != 0,
		isCasefolded: flags&flagCasefold != 0,
	}
	// On a folder the flag only sets the default for new files.
	if flags&flagCompressed != 0 && in.info.Mode.IsRegular() && v.features&featureCompression != 0 && len(extra) >= extraWithCompression {
		in.compression, err = parseCompression(extra[32:])
	}
	return in, err
}

// extraAttributes returns the optional fields of an inode, which begin with their own size.
func (v *volume) extraAttributes(raw []byte) []byte {
	if raw[3]&inlineExtraAttr == 0 {
		return nil
	}
	rest := raw[addressesOffset:]
	return rest[:min(int(le.Uint16(rest)), len(rest))]
}

func (v *volume) inodeChecksum(raw []byte) uint32 {
	const at = addressesOffset + 8
	number, generation := raw[len(raw)-nodeFooterSize+4:][:4], raw[68:72]
	return crc(v.inodeSeed, number, generation, raw[:at], make([]byte, 4), raw[at+4:])
}

// A blockMap is the part of an inode that leads to its data.
type blockMap struct {
	addresses []byte
	children  []byte
}

// inlineArea returns where a small file or folder keeps its contents. One address is reserved.
func (m blockMap) inlineArea() []byte { return m.addresses[4:] }

// readMap reads the inode again, so that only open files hold on to a block.
func (in *inode) readMap() (blockMap, error) {
	if in.isEncrypted {
		return blockMap{}, fserr.ErrEncrypted
	}
	raw, err := in.readNode(in.id, in.id)
	if err != nil {
		return blockMap{}, err
	}
	extra, xattrWords := in.extraAttributes(raw), 0
	switch {
	case in.features&featureFlexibleXattr != 0 && len(extra) >= 4:
		xattrWords = int(le.Uint16(extra[2:]))
	case in.inline&(inlineXattr|inlineEntries) != 0:
		xattrWords = defaultXattrWords
	}
	childrenAt := len(raw) - nodeFooterSize - 4*childNodes
	start, end := addressesOffset+len(extra), childrenAt-4*xattrWords
	if start%4 != 0 || start >= end || len(extra) > 0 && in.features&featureExtraAttr == 0 {
		return blockMap{}, fserr.Damaged("the attributes of inode %d do not fit it", in.id)
	}
	return blockMap{raw[start:end], raw[childrenAt:]}, nil
}

func (in *inode) Info() vfs.Info { return in.info }

func (in *inode) ReadLink() (string, error) {
	if in.info.Size > maxLinkSize {
		return "", fmt.Errorf("the link's target is longer than %d bytes", maxLinkSize)
	}
	data, err := in.Open()
	if err != nil {
		return "", err
	}
	target, err := saferio.Read(data, 0, in.info.Size)
	return string(target), err
}
