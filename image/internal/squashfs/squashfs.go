// Package squashfs reads squashfs 4.0 file systems in place. A read touches only the blocks that
// hold its bytes.
//
// It does not build on go-diskfs, whose reader takes LZ4 blocks for LZ4 frames and so cannot open
// Android's images, and which puts no bound on what a block may inflate to.
package squashfs

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/imglint/imglint/image/internal/blockcodec"
	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/blockcache"
	"github.com/imglint/imglint/internal/saferio"
)

const (
	magic          = "hsqs"
	superblockSize = 96

	minBlockBits = 12
	maxBlockBits = 20

	metadataCacheSize = 1 << 20
	dataCacheSize     = 4 << 20
)

var le = binary.LittleEndian

// decoders maps the format's numbers for algorithms. Linux reads no others.
var decoders = map[uint16]blockcodec.Decoder{
	1: blockcodec.Zlib,
	3: blockcodec.LZO,
	4: blockcodec.XZ,
	5: blockcodec.LZ4,
	6: blockcodec.Zstd,
}

// Detect reports whether head is the start of a squashfs file system.
func Detect(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

type volume struct {
	image     io.ReaderAt
	size      int64 // of the file system, which the image may exceed
	blockSize int64
	decoder   blockcodec.Decoder

	inodesAt      int64
	foldersAt     int64
	fragmentsAt   int64
	fragmentCount uint32

	metadata *blockcache.Cache[int64]
	data     *blockcache.Cache[storedBlock]
}

// Open opens the file system at the start of r. Whatever follows it, such as a verity tree or an
// AVB footer, is ignored.
func Open(r *io.SectionReader) (vfs.Volume, error) {
	sb, err := saferio.Read(r, 0, superblockSize)
	if err != nil {
		return vfs.Volume{}, fmt.Errorf("superblock: %w", err)
	}
	if err := checkSuperblock(sb, r.Size()); err != nil {
		return vfs.Volume{}, err
	}
	v := &volume{
		image:         r,
		size:          int64(le.Uint64(sb[40:])),
		blockSize:     int64(le.Uint32(sb[12:])),
		decoder:       decoders[le.Uint16(sb[20:])],
		inodesAt:      int64(le.Uint64(sb[64:])),
		foldersAt:     int64(le.Uint64(sb[72:])),
		fragmentsAt:   int64(le.Uint64(sb[80:])),
		fragmentCount: le.Uint32(sb[16:]),
		metadata:      blockcache.New[int64](metadataCacheSize),
		data:          blockcache.New[storedBlock](dataCacheSize),
	}
	root, err := v.readInode(le.Uint32(sb[34:]), le.Uint16(sb[32:]))
	if err != nil {
		return vfs.Volume{}, err
	}
	if !root.info.Mode.IsDir() {
		return vfs.Volume{}, fserr.Damaged("the root is not a folder")
	}
	return vfs.Volume{Root: root}, nil
}

func checkSuperblock(sb []byte, imageSize int64) error {
	algorithm, blockBits, size := le.Uint16(sb[20:]), le.Uint16(sb[22:]), le.Uint64(sb[40:])
	switch major, minor := le.Uint16(sb[28:]), le.Uint16(sb[30:]); {
	case !Detect(sb):
		return errors.New("not a squashfs file system")
	case major != 4 || minor != 0:
		return unsupported("version %d.%d", major, minor)
	case decoders[algorithm] == nil:
		return unsupported("compression algorithm %d", algorithm)
	case blockBits < minBlockBits || blockBits > maxBlockBits || le.Uint32(sb[12:]) != 1<<blockBits:
		return fserr.Damaged("block size out of range")
	case size > uint64(imageSize):
		return fmt.Errorf("truncated: the file system has %d bytes, but the image has only %d", size, imageSize)
	}
	return nil
}

// read fills p straight from the image.
func (v *volume) read(p []byte, at int64) error {
	if at < superblockSize || int64(len(p)) > v.size-at {
		return fserr.Damaged("%d bytes at offset %d lie outside the file system", len(p), at)
	}
	return saferio.ReadFull(v.image, p, at)
}

// A storedBlock is the place of a block of data or metadata. One of no size is a hole.
type storedBlock struct {
	at           int64
	size         uint32
	isCompressed bool
}

func (b storedBlock) end() int64 { return b.at + int64(b.size) }

// readBlock decodes a block into dst, and returns the part of dst that it filled.
func (v *volume) readBlock(dst []byte, b storedBlock) ([]byte, error) {
	// A block that compression would not shrink is stored as it is.
	if b.size == 0 || int64(b.size) > int64(len(dst)) {
		return nil, fserr.Damaged("the block at offset %d claims %d bytes", b.at, b.size)
	}
	if !b.isCompressed {
		return dst[:b.size], v.read(dst[:b.size], b.at)
	}
	src := make([]byte, b.size)
	if err := v.read(src, b.at); err != nil {
		return nil, err
	}
	switch n, err := v.decoder(dst, src); {
	case err != nil:
		return nil, fserr.Damaged("the block at offset %d: %v", b.at, err)
	case n == 0:
		return nil, fserr.Damaged("the block at offset %d is empty", b.at)
	default:
		return dst[:n], nil
	}
}

func unsupported(format string, args ...any) error {
	return fmt.Errorf("unsupported %s; extract the image with unsquashfs and give the tree", fmt.Sprintf(format, args...))
}
