package res

import (
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/imglint/imglint/apk/internal/zipfile"
)

const (
	pageSize = 2 << 10
	maxPages = 512

	// The window is small because a table's chunk headers lie far apart.
	windowSize = 128
)

// Source is a file in memory, or one read piecemeal through a small cache. It
// is safe for concurrent use.
type Source struct {
	size int64
	data []byte

	r     io.ReaderAt // nil if the file is in memory
	mu    sync.Mutex
	pages map[int64][]byte

	// A scanner has a window in place of pages.
	window      []byte
	windowStart int64
}

// FromBytes returns a Source over data.
func FromBytes(data []byte) *Source { return &Source{size: int64(len(data)), data: data} }

// FromReader returns a Source that reads from r on demand.
func FromReader(r io.ReaderAt, size int64) *Source {
	return &Source{size: size, r: r, pages: map[int64][]byte{}}
}

// Scanner returns a view of s for bytes that are read once, and so not worth keeping.
// It is not safe for concurrent use, and each read overwrites the result of the one before.
func (s *Source) Scanner() *Source {
	if s.r == nil {
		return s
	}
	return &Source{size: s.size, r: s.r, window: make([]byte, 0, windowSize)}
}

// Size returns the size of the file.
func (s *Source) Size() int64 { return s.size }

// Bytes returns n bytes at offset, which the caller must not change.
func (s *Source) Bytes(offset, n int64) ([]byte, error) {
	if offset < 0 || n < 0 || n > s.size-offset {
		return nil, fmt.Errorf("%d bytes at offset %d lie beyond the end", n, offset)
	}
	if s.r == nil {
		return s.data[offset : offset+n], nil
	}
	if s.window != nil {
		return s.scan(offset, n)
	}
	start := offset % pageSize
	if start+n > pageSize {
		return s.read(offset, n)
	}
	page, err := s.page(offset - start)
	if err != nil {
		return nil, err
	}
	return page[start : start+n], nil
}

func (s *Source) scan(offset, n int64) ([]byte, error) {
	if offset < s.windowStart || offset+n > s.windowStart+int64(len(s.window)) {
		size := min(max(n, windowSize), s.size-offset)
		s.window, s.windowStart = slices.Grow(s.window[:0], int(size))[:size], offset
		if err := zipfile.ReadFull(s.r, s.window, offset); err != nil {
			s.window = s.window[:0]
			return nil, err
		}
	}
	return s.window[offset-s.windowStart:][:n], nil
}

func (s *Source) page(offset int64) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if page, ok := s.pages[offset]; ok {
		return page, nil
	}
	page, err := s.read(offset, min(pageSize, s.size-offset))
	if err != nil {
		return nil, err
	}
	if len(s.pages) == maxPages {
		clear(s.pages)
	}
	s.pages[offset] = page
	return page, nil
}

func (s *Source) read(offset, n int64) ([]byte, error) {
	b := make([]byte, n)
	return b, zipfile.ReadFull(s.r, b, offset)
}
