package sparse

import (
	"errors"
	"fmt"
	"io"

	"github.com/imglint/imglint/image/internal/extent"
)

var errPastLastPiece = errors.New("truncated: data lies past the last of the sparse pieces; name them all, or their folder")

// Join returns the image that results from flashing the pieces one after the other. Each is a
// sparse file that skips the blocks of the others.
//
// Nothing in the format says which piece is the last. So it is an error to read past the last block
// that any of them writes, which is free space if none is missing.
func Join(pieces []*io.SectionReader) (*io.SectionReader, error) {
	var extents []extent.Extent
	var size, written int64
	chunks := 0
	for i, piece := range pieces {
		img, err := parse(piece)
		if err != nil {
			return nil, fmt.Errorf("piece %d of %d: %w", i+1, len(pieces), err)
		}
		if chunks += len(img.chunks); chunks > maxChunks {
			return nil, fmt.Errorf("the pieces have more than the limit of %d chunks", maxChunks)
		}
		for j, c := range img.chunks {
			if start := img.start(j); c.kind != chunkDontCare {
				extents = append(extents, extent.Extent{Start: start, Length: c.end - start, Source: img, Offset: start})
				written = max(written, c.end)
			}
		}
		size = max(size, img.size)
	}
	return extent.Join(size, append(extents, extent.Extent{Start: written, Length: size - written, Source: missing{}}))
}

type missing struct{}

func (missing) ReadAt([]byte, int64) (int, error) { return 0, errPastLastPiece }
