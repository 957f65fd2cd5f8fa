package sparse

import (
	"cmp"
	"errors"
	"hash/crc32"
	"io"
)

// A CRC is verified only if it lies within these bounds, where that costs next to nothing.
const (
	maxCheckedFile  = 4 << 20
	maxCheckedImage = 256 << 20
)

// A crcChecker keeps two running CRCs, since libsparse disagrees with itself. Its reader covers the
// whole image; its writer leaves out skipped blocks, and all but the first block of a fill.
type crcChecker struct {
	img       *image
	blockSize int64

	next              int // the first chunk that is not yet covered
	asRead, asWritten runningCRC
}

// check compares the CRC of the chunks so far.
func (c *crcChecker) check(want uint32) error {
	if c.img.size > maxCheckedImage {
		return nil
	}
	for ; c.next < len(c.img.chunks); c.next++ {
		start, chunk := c.img.start(c.next), c.img.chunks[c.next]
		written := map[uint16]int64{chunkRaw: chunk.end - start, chunkFill: c.blockSize}[chunk.kind]
		if err := cmp.Or(c.asRead.add(c.img, start, chunk.end-start), c.asWritten.add(c.img, start, written)); err != nil {
			return err
		}
	}
	if want != uint32(c.asRead) && want != uint32(c.asWritten) {
		return errors.New("damaged: wrong CRC")
	}
	return nil
}

type runningCRC uint32

func (c *runningCRC) add(img *image, start, length int64) error {
	_, err := io.CopyN(c, io.NewSectionReader(img, start, length), length)
	return err
}

func (c *runningCRC) Write(p []byte) (int, error) {
	*c = runningCRC(crc32.Update(uint32(*c), crc32.IEEETable, p))
	return len(p), nil
}
