package squashfs

import "github.com/imglint/imglint/image/internal/fserr"

const (
	metadataBlockSize    = 8192
	metadataHeaderSize   = 2
	metadataUncompressed = 0x8000
)

// A stream is a position in a table of metadata, which is a run of separately compressed blocks.
// Records cross the blocks' boundaries.
type stream struct {
	*volume
	block  int64 // where the current one is stored
	offset int   // within its contents
}

// next fills p and moves past it.
func (s *stream) next(p []byte) error {
	for len(p) > 0 {
		block, err := s.metadata.Get(s.block, s.loadBlock)
		if err != nil {
			return err
		}
		stored, contents := metadataBlock(s.block, block), block[metadataHeaderSize:]
		if s.offset >= len(contents) {
			return fserr.Damaged("a record lies outside the block at offset %d", s.block)
		}
		n := copy(p, contents[s.offset:])
		if p, s.offset = p[n:], s.offset+n; s.offset == len(contents) {
			s.block, s.offset = stored.end(), 0
		}
	}
	return nil
}

// loadBlock returns the current block's header, which leads to the next block, and its contents.
func (s *stream) loadBlock() ([]byte, error) {
	block := make([]byte, metadataHeaderSize+metadataBlockSize)
	if err := s.read(block[:metadataHeaderSize], s.block); err != nil {
		return nil, err
	}
	contents, err := s.readBlock(block[metadataHeaderSize:], metadataBlock(s.block, block))
	return block[:metadataHeaderSize+len(contents)], err
}

func metadataBlock(at int64, header []byte) storedBlock {
	word := le.Uint16(header)
	return storedBlock{at + metadataHeaderSize, uint32(word &^ metadataUncompressed), word&metadataUncompressed == 0}
}
