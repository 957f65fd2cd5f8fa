// Package inflate gives random access to deflate streams, with no temporary file.
package inflate

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/klauspost/compress/flate"

	"github.com/imglint/imglint/internal/blockcache"
)

const (
	pageSize         = 64 << 10
	pageBudget       = 12 << 20
	checkpointBudget = 24 << 20
	// Checkpoints lie at least minSpacing apart, and further if that would make too many.
	minSpacing     = 256 << 10
	maxCheckpoints = 64
	// maxWork bounds the bytes inflated for one stream, repeats included. Only a stream without
	// block boundaries to resume from comes near it.
	maxWork = 8 << 30
)

// A Cache bounds the memory of all the streams that share it. It is safe for concurrent use.
type Cache struct {
	pages           *blockcache.Cache[pageKey]
	checkpointBytes atomic.Int64 // asked for so far
}

type pageKey struct {
	owner *inflater
	start int64
}

// NewCache returns an empty cache.
func NewCache() *Cache { return &Cache{pages: blockcache.New[pageKey](pageBudget)} }

// An inflater gives random access to a deflate stream without storing what it inflates to. It
// leaves checkpoints on its way forward, and resumes from one to go back.
type inflater struct {
	packed *io.SectionReader
	size   int64
	cache  *Cache

	mu          sync.Mutex
	checkpoints []flate.InflateCheckpoint // in order; the first is the stream's start
	stream      io.Reader                 // nil at first and after an error
	position    int64                     // of stream, in inflated bytes
	work        int64
}

// Open returns a reader of the size bytes that the raw deflate stream in packed inflates to.
func Open(packed *io.SectionReader, size int64, cache *Cache) *io.SectionReader {
	z := &inflater{packed: packed, size: size, cache: cache, checkpoints: make([]flate.InflateCheckpoint, 1)}
	return io.NewSectionReader(blockcache.Pieces(size, z.readPiece), 0, size)
}

func (z *inflater) readPiece(p []byte, off int64) (int, error) {
	start := off - off%pageSize
	z.mu.Lock()
	defer z.mu.Unlock()
	page, err := z.cache.pages.Get(pageKey{z, start}, func() ([]byte, error) {
		page := make([]byte, min(pageSize, z.size-start))
		return page, z.fill(page, start)
	})
	if err != nil {
		z.stream = nil
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("truncated: the compressed data ends early")
		}
		return 0, err
	}
	return copy(p, page[off-start:]), nil
}

func (z *inflater) fill(page []byte, start int64) error {
	after := sort.Search(len(z.checkpoints), func(i int) bool { return z.checkpoints[i].UncompressedOffset > start })
	if nearest := z.checkpoints[after-1]; z.stream == nil || z.position > start || z.position < nearest.UncompressedOffset {
		z.resume(nearest)
	}
	end := start + int64(len(page))
	if z.work += end - z.position; z.work > maxWork {
		return fmt.Errorf("reading it takes more than the limit of %d GiB of decompression", maxWork>>30)
	}
	if _, err := io.CopyN(io.Discard, z.stream, start-z.position); err != nil {
		return err
	}
	z.position = end
	_, err := io.ReadFull(z.stream, page)
	return err
}

func (z *inflater) resume(from flate.InflateCheckpoint) {
	rest := io.NewSectionReader(z.packed, from.CompressedOffset, z.packed.Size()-from.CompressedOffset)
	z.stream = flate.NewReaderOpts(bufio.NewReaderSize(rest, 32<<10), flate.WithResumeFrom(from), flate.WithEobCallback(z.remember))
	z.position = from.UncompressedOffset
}

// remember is called at the end of each deflate block.
func (z *inflater) remember(c flate.InflateCheckpoint) {
	gap := c.UncompressedOffset - z.checkpoints[len(z.checkpoints)-1].UncompressedOffset
	if gap >= max(minSpacing, z.size/maxCheckpoints) && z.cache.checkpointBytes.Add(int64(len(c.Window))) <= checkpointBudget {
		c.Window = bytes.Clone(c.Window)
		z.checkpoints = append(z.checkpoints, c)
	}
}
