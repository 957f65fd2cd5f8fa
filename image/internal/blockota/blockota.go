// Package blockota reads a partition of a block-based OTA, which is a transfer list of commands
// and a file with the new blocks that they write.
package blockota

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/imglint/imglint/image/internal/extent"
)

const (
	blockSize  = 4096
	maxVersion = 4
	// maxListSize bounds a transfer list, and with it the ranges. Full ones stay below 1 MiB.
	maxListSize = 8 << 20
)

var errIncremental = errors.New("an incremental OTA, which needs the build that it updates; use the full OTA or the factory image")

// A List says where a partition's new blocks go.
type List struct {
	// NewSize is the length of the new data in bytes.
	NewSize int64

	imageSize int64
	new       []extent.Extent
}

// Parse reads the transfer list of a full OTA.
func Parse(r io.Reader) (*List, error) {
	limited := &io.LimitedReader{R: r, N: maxListSize}
	lines := bufio.NewScanner(limited)
	lines.Buffer(nil, maxListSize+1)
	var list List
	var version, line int
	for lines.Scan() {
		var err error
		switch text := strings.TrimSpace(lines.Text()); {
		case limited.N == 0:
			return nil, fmt.Errorf("the transfer list is larger than the limit of %d MiB", maxListSize>>20)
		case line == 0:
			if version, _ = strconv.Atoi(text); version < 1 || version > maxVersion {
				err = fmt.Errorf("unsupported version %.20q; use the factory image", text)
			}
		case line == 1 || line < 4 && version > 1: // totals for a progress bar and the stash
		default:
			err = list.add(text)
		}
		if line++; err != nil {
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	if list.NewSize == 0 {
		return nil, errors.New("truncated: the transfer list writes no blocks")
	}
	return &list, nil
}

func (l *List) add(line string) error {
	command, ranges, _ := strings.Cut(line, " ")
	switch command {
	case "":
		return nil
	case "move", "bsdiff", "imgdiff", "stash", "free", "compute_hash_tree":
		return errIncremental
	case "new", "zero", "erase":
	default:
		return fmt.Errorf("unknown command %.20q; use the factory image", command)
	}
	bounds, ok := parseRanges(ranges)
	if !ok {
		return fmt.Errorf("damaged: %.40q is not a set of ranges", ranges)
	}
	for i := 0; i < len(bounds); i += 2 {
		e := extent.Extent{Start: bounds[i], Length: bounds[i+1] - bounds[i], Offset: l.NewSize}
		if e.Length <= 0 {
			return fmt.Errorf("damaged: a range in %.40q is empty", ranges)
		}
		l.imageSize = max(l.imageSize, bounds[i+1])
		if command == "new" {
			l.new = append(l.new, e)
			l.NewSize += e.Length
		}
	}
	return nil
}

// parseRanges turns "4,0,2,7,9" into the byte offsets of blocks 0, 2, 7 and 9.
func parseRanges(text string) (bounds []int64, ok bool) {
	for field := range strings.SplitSeq(text, ",") {
		block, err := strconv.ParseUint(field, 10, 28) // a tebibyte
		if err != nil {
			return nil, false
		}
		bounds = append(bounds, int64(block)*blockSize)
	}
	count := len(bounds) - 1
	return bounds[1:], count%2 == 0 && bounds[0] == int64(count)*blockSize
}

// Image returns the partition, given the new data. Blocks that are zeroed or erased read as zeros.
func (l *List) Image(data *io.SectionReader) (*io.SectionReader, error) {
	if data.Size() != l.NewSize {
		return nil, fmt.Errorf("truncated or damaged: the list writes %d bytes, but the new data has %d", l.NewSize, data.Size())
	}
	extents := make([]extent.Extent, len(l.new))
	for i, e := range l.new {
		e.Source = data
		extents[i] = e
	}
	return extent.Join(l.imageSize, extents)
}
