// Package sigblock reads the APK Signing Block and verifies the signatures in
// it: APK Signature Scheme v2, v3 and v3.1.
package sigblock

import (
	"encoding/binary"
	"io"

	"github.com/imglint/imglint/apk/internal/sigerr"
	"github.com/imglint/imglint/apk/internal/zipfile"
)

const (
	magic      = "APK Sig Block 42"
	headerSize = 8
	footerSize = 8 + 16

	// Signing tools pad the block to a multiple of pageSize, and most blocks are one page.
	pageSize = 4096

	maxBlockSize = 32 << 20
)

// The IDs of the schemes' values in the block.
const (
	idV2  = 0x7109871a
	idV3  = 0xf05368c0
	idV31 = 0x1b93ad61
)

// Layout says where the parts of a zip archive lie.
type Layout struct {
	DirectoryOffset int64
	DirectorySize   int64
	EndOffset       int64 // of the end of central directory record
	FileSize        int64
}

// Block is the signing block of one APK.
type Block struct {
	r      io.ReaderAt
	layout Layout
	offset int64
	pairs  []byte
}

// Read returns an APK's signing block, or nil if it has none. As on Android, a
// block whose frame is damaged is no block.
func Read(r io.ReaderAt, layout Layout) (*Block, error) {
	end := layout.DirectoryOffset
	if end < headerSize+footerSize || end+layout.DirectorySize != layout.EndOffset {
		return nil, nil
	}
	data := make([]byte, min(end, pageSize))
	if err := zipfile.ReadFull(r, data, end-int64(len(data))); err != nil {
		return nil, err
	}
	footer := data[len(data)-footerSize:]
	declared := binary.LittleEndian.Uint64(footer)
	if string(footer[8:]) != magic || declared < footerSize || declared > uint64(end-headerSize) {
		return nil, nil
	}
	if declared > maxBlockSize {
		return nil, sigerr.Limit("bytes in the APK Signing Block", maxBlockSize)
	}
	size := int(declared) + headerSize
	offset := end - int64(size)
	if missing := size - len(data); missing > 0 {
		data = append(make([]byte, missing, size), data...)
		if err := zipfile.ReadFull(r, data[:missing], offset); err != nil {
			return nil, err
		}
	}
	data = data[len(data)-size:]
	if binary.LittleEndian.Uint64(data) != declared {
		return nil, nil
	}
	return &Block{r: r, layout: layout, offset: offset, pairs: data[headerSize : size-footerSize]}, nil
}

// find returns the first value with the given ID. A damaged pair hides those after it.
func (b *Block) find(id uint32) (value []byte, ok bool) {
	for rest := b.pairs; len(rest) >= 8; {
		size := binary.LittleEndian.Uint64(rest)
		rest = rest[8:]
		if size < 4 || size > uint64(len(rest)) {
			break
		}
		if binary.LittleEndian.Uint32(rest) == id {
			return rest[4:size], true
		}
		rest = rest[size:]
	}
	return nil, false
}
