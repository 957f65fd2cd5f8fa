// Package extent puts an image together from ranges of other files.
package extent

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"sort"

	"github.com/imglint/imglint/internal/blockcache"
	"github.com/imglint/imglint/internal/saferio"
)

// An Extent is a range of an image.
type Extent struct {
	Start, Length int64
	// Source holds the bytes from Offset on. If it is nil, they are zeros.
	Source io.ReaderAt
	Offset int64
}

func (e Extent) end() int64 { return e.Start + e.Length }

// Join returns an image of size bytes. The extents may come in any order, but must not overlap.
// What none of them covers reads as zeros. Join keeps the slice.
func Join(size int64, extents []Extent) (*io.SectionReader, error) {
	extents = slices.DeleteFunc(extents, func(e Extent) bool { return e.Length == 0 })
	slices.SortFunc(extents, func(a, b Extent) int { return cmp.Compare(a.Start, b.Start) })
	var end int64
	for _, e := range extents {
		if e.Start < 0 || e.Length < 0 || e.Start > size || e.Length > size-e.Start {
			return nil, fmt.Errorf("damaged: %d bytes at offset %d lie outside the image of %d bytes", e.Length, e.Start, size)
		}
		if e.Start < end {
			return nil, fmt.Errorf("damaged: offset %d of the image is written twice", e.Start)
		}
		end = e.end()
	}
	return io.NewSectionReader(blockcache.Pieces(size, table(extents).read), 0, size), nil
}

// Concat returns the parts one after the other.
func Concat(parts []*io.SectionReader) (*io.SectionReader, error) {
	var size int64
	extents := make([]Extent, len(parts))
	for i, part := range parts {
		extents[i] = Extent{Start: size, Length: part.Size(), Source: part}
		size += part.Size()
	}
	return Join(size, extents)
}

// A table is sorted.
type table []Extent

func (t table) read(p []byte, off int64) (int, error) {
	i := sort.Search(len(t), func(i int) bool { return t[i].end() > off })
	switch {
	case i == len(t):
	case off < t[i].Start:
		p = blockcache.Clip(p, t[i].Start-off)
	default:
		if p = blockcache.Clip(p, t[i].end()-off); t[i].Source != nil {
			return len(p), saferio.ReadFull(t[i].Source, p, t[i].Offset+off-t[i].Start)
		}
	}
	clear(p)
	return len(p), nil
}
