// Package sparse reads Android sparse images in place.
//
// Opening reads only the chunk headers. A CRC covers all that comes before it, so only those near
// the start of a file are verified.
package sparse

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"sort"

	"github.com/imglint/imglint/internal/saferio"
)

const (
	magic           = 0xED26FF3A
	fileHeaderSize  = 28
	chunkHeaderSize = 12

	chunkRaw      = 0xCAC1
	chunkFill     = 0xCAC2
	chunkDontCare = 0xCAC3
	chunkCRC32    = 0xCAC4

	// maxChunks bounds the memory of the chunk table. Real images have some thousands.
	maxChunks = 1 << 21
)

var le = binary.LittleEndian

// Detect reports whether head is the start of a sparse image.
func Detect(head []byte) bool {
	return len(head) >= 4 && le.Uint32(head) == magic
}

// Open returns the image that the sparse file r expands to. Blocks that it does not care about
// read as zeros.
func Open(r *io.SectionReader) (*io.SectionReader, error) {
	img, err := parse(r)
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(img, 0, img.size), nil
}

func parse(r *io.SectionReader) (*image, error) {
	h, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	img := &image{file: r}
	crc := crcChecker{img: img, blockSize: h.blockSize}
	at := h.size
	for i := range h.chunks {
		c, next, err := h.readChunk(r, at, img.size)
		if err == nil && c.kind == chunkCRC32 && at <= maxCheckedFile {
			err = crc.check(le.Uint32(c.value[:]))
		}
		if err != nil {
			return nil, fmt.Errorf("chunk %d of %d: %w", i+1, h.chunks, err)
		}
		if c.end > img.size {
			img.chunks = append(img.chunks, c)
		}
		at, img.size = next, c.end
	}
	if img.size != h.imageSize {
		return nil, fmt.Errorf("damaged: the chunks cover %d of %d bytes", img.size, h.imageSize)
	}
	return img, nil
}

type header struct {
	size            int64 // of the header itself; some vendors extend it
	chunkHeaderSize int64
	blockSize       int64
	imageSize       int64
	chunks          uint32
}

func readHeader(r io.ReaderAt) (header, error) {
	var b [fileHeaderSize]byte
	if err := saferio.ReadFull(r, b[:], 0); err != nil {
		return header{}, err
	}
	h := header{
		size:            int64(le.Uint16(b[8:])),
		chunkHeaderSize: int64(le.Uint16(b[10:])),
		blockSize:       int64(le.Uint32(b[12:])),
		chunks:          le.Uint32(b[20:]),
	}
	switch major := le.Uint16(b[4:]); {
	case !Detect(b[:]):
		return header{}, errors.New("not a sparse image")
	case major != 1:
		return header{}, fmt.Errorf("unsupported version %d", major)
	case h.size < fileHeaderSize || h.chunkHeaderSize < chunkHeaderSize:
		return header{}, fmt.Errorf("damaged: header sizes %d and %d", h.size, h.chunkHeaderSize)
	case h.blockSize == 0 || h.blockSize%4 != 0 || h.blockSize > math.MaxInt32:
		return header{}, fmt.Errorf("damaged: block size %d", h.blockSize)
	case h.chunks > maxChunks:
		return header{}, fmt.Errorf("%d chunks are more than the limit of %d", h.chunks, maxChunks)
	}
	h.imageSize = h.blockSize * int64(le.Uint32(b[16:]))
	return h, nil
}

// A chunk is a range of the image, which begins where the one before it ends.
type chunk struct {
	end    int64 // in the image
	offset int64 // of raw data in the file
	kind   uint16
	value  [4]byte // the fill or the CRC
}

// readChunk reads the chunk at offset at of the file, which expands from offset start of the
// image. It also returns the offset of the next one.
func (h header) readChunk(r *io.SectionReader, at, start int64) (c chunk, next int64, err error) {
	var b [chunkHeaderSize]byte
	if err := saferio.ReadFull(r, b[:], at); err != nil {
		return chunk{}, 0, err
	}
	c.kind = le.Uint16(b[:])
	length := h.blockSize * int64(le.Uint32(b[4:]))
	body, next := at+h.chunkHeaderSize, at+int64(le.Uint32(b[8:]))
	var bodySize int64
	switch c.kind {
	case chunkRaw:
		bodySize, c.offset = length, body
	case chunkFill:
		bodySize, err = 4, saferio.ReadFull(r, c.value[:], body)
	case chunkDontCare:
	case chunkCRC32:
		bodySize, length, err = 4, 0, saferio.ReadFull(r, c.value[:], body)
	default:
		err = fmt.Errorf("damaged: unknown type %#x at offset %d", c.kind, at)
	}
	switch {
	case err != nil:
		return chunk{}, 0, err
	case next-body != bodySize || length > h.imageSize-start:
		return chunk{}, 0, fmt.Errorf("damaged: wrong length at offset %d", at)
	case next > r.Size():
		return chunk{}, 0, fmt.Errorf("truncated: it ends at offset %d, but the file has %d bytes", next, r.Size())
	}
	c.end = start + length
	return c, next, nil
}

type image struct {
	file   io.ReaderAt
	size   int64
	chunks []chunk
}

// start returns where chunk i begins in the image.
func (img *image) start(i int) int64 {
	if i == 0 {
		return 0
	}
	return img.chunks[i-1].end
}

// ReadAt relies on the SectionReader around it to stay within the image.
func (img *image) ReadAt(p []byte, off int64) (int, error) {
	i := sort.Search(len(img.chunks), func(i int) bool { return img.chunks[i].end > off })
	for done := 0; done < len(p); i++ {
		c, at := img.chunks[i], off+int64(done)
		part := p[done:][:min(int64(len(p)-done), c.end-at)]
		if at -= img.start(i); c.kind != chunkRaw {
			repeat(part, c.value, at)
		} else if err := saferio.ReadFull(img.file, part, c.offset+at); err != nil {
			return done, err
		}
		done += len(part)
	}
	return len(p), nil
}

// repeat fills p with the endless repetition of pattern, from its offset phase.
func repeat(p []byte, pattern [4]byte, phase int64) {
	n := min(len(p), len(pattern))
	for i := range n {
		p[i] = pattern[(phase+int64(i))%4]
	}
	for n < len(p) {
		n += copy(p[n:], p[:n])
	}
}
