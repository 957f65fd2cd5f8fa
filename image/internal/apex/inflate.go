package apex

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"sort"
	"sync"

	"github.com/klauspost/compress/flate"
)

const (
	pageSize = 64 << 10
	// Checkpoints lie at least minSpacing apart, and further if that would make too many.
	minSpacing     = 256 << 10
	maxCheckpoints = 64
	// maxWork bounds the bytes inflated for one stream, repeats included. Only a stream without
	// block boundaries to resume from comes near it.
	maxWork = 8 << 30
)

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

func inflate(packed *io.SectionReader, size int64, cache *Cache) *io.SectionReader {
	z := &inflater{packed: packed, size: size, cache: cache, checkpoints: make([]flate.InflateCheckpoint, 1)}
	return io.NewSectionReader(z, 0, size)
}

// ReadAt relies on the enclosing section to keep reads within the size.
func (z *inflater) ReadAt(p []byte, off int64) (int, error) {
	n := 0
	for n < len(p) {
		at := off + int64(n)
		page, err := z.page(at - at%pageSize)
		if err != nil {
			return n, err
		}
		n += copy(p[n:], page[at%pageSize:])
	}
	return n, nil
}

func (z *inflater) page(start int64) ([]byte, error) {
	z.mu.Lock()
	defer z.mu.Unlock()
	key := pageKey{z, start}
	if page := z.cache.get(key); page != nil {
		return page, nil
	}
	page := make([]byte, min(pageSize, z.size-start))
	if err := z.fill(page, start); err != nil {
		z.stream = nil
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("truncated: the compressed data ends early")
		}
		return nil, err
	}
	z.cache.put(key, page)
	return page, nil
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
	if gap >= max(minSpacing, z.size/maxCheckpoints) && z.cache.reserve(len(c.Window)) {
		c.Window = bytes.Clone(c.Window)
		z.checkpoints = append(z.checkpoints, c)
	}
}
