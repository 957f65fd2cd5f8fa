package zipfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/imglint/imglint/apk/internal/limit"
)

// The compression methods. Android's asset loader takes any other for Store.
const (
	Store   = 0
	Deflate = 8
)

const (
	headerMagic = "PK\x03\x04"
	headerSize  = 30

	hasDescriptor = 1 << 3

	// maxRatio is the most that deflate can shrink its input by.
	maxRatio = 1032
)

// DataOffset checks an entry's local header and returns where its data starts.
func (a *Archive) DataOffset(e Entry) (int64, error) {
	offset, err := a.dataOffset(e)
	if err != nil {
		return 0, fmt.Errorf("zip entry %q: %w", e.Name, err)
	}
	return offset, nil
}

// IsAligned reports whether an entry exists, and its data starts at a multiple of alignment.
func (a *Archive) IsAligned(name string, alignment int64) bool {
	e, ok := a.Entry(name)
	if !ok {
		return false
	}
	// In a compressed image the local header costs a block of its own. Data that ends where the
	// next entry starts needs no look at it, provided that chance cannot explain the alignment.
	const beyondChance = 4096
	start := a.nextHeaderOffset(name) - e.CompressedSize
	if extra := start - e.headerOffset - headerSize - int64(len(name)); alignment >= beyondChance &&
		start%alignment == 0 && 0 <= extra && extra <= math.MaxUint16 {
		return true
	}
	offset, err := a.dataOffset(e)
	return err == nil && offset%alignment == 0
}

// nextHeaderOffset returns where the entry starts that the directory lists after this one, or 0.
func (a *Archive) nextHeaderOffset(name string) int64 {
	record := a.directory[*a.slot(name)-1:]
	_, size, _ := parseRecord(record) // index has checked it
	next, _, _ := parseRecord(record[size:])
	return next.headerOffset
}

func (a *Archive) dataOffset(e Entry) (int64, error) {
	extraOffset := e.headerOffset + headerSize + int64(len(e.Name))
	if extraOffset > a.DirectoryOffset {
		return 0, errors.New("local header runs into the directory")
	}
	header, err := a.read(e.headerOffset, headerSize+len(e.Name))
	if err != nil {
		return 0, err
	}
	if !strings.HasPrefix(header, headerMagic) {
		return 0, errors.New("local header has no signature")
	}
	if u16(header[26:]) != len(e.Name) || header[headerSize:] != e.Name {
		return 0, errors.New("local header has another name")
	}
	offset := extraOffset + int64(u16(header[28:]))
	if offset+e.CompressedSize > a.DirectoryOffset || e.Method != Deflate && offset+e.Size > a.DirectoryOffset {
		return 0, errors.New("data runs into the directory")
	}
	if u16(header[6:])&hasDescriptor != 0 {
		return offset, nil
	}
	compressedSize, size := u32(header[18:]), u32(header[22:])
	if size == math.MaxUint32 && compressedSize == math.MaxUint32 {
		extra, err := a.read(extraOffset, u16(header[28:]))
		if err != nil {
			return 0, err
		}
		if err := widen(extra, &size, &compressedSize); err != nil {
			return 0, err
		}
	}
	if size != e.Size || compressedSize != e.CompressedSize || uint32(u32(header[14:])) != e.crc {
		return 0, errors.New("local header and directory disagree on size or checksum")
	}
	return offset, nil
}

// Read returns the contents of an entry of at most maxSize bytes.
func (a *Archive) Read(e Entry, maxSize int64) ([]byte, error) {
	r, err := a.Open(e)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if e.Size > maxSize {
		return nil, limit.Errorf("zip entry %q holds %d bytes, more than %d", e.Name, e.Size, maxSize)
	}
	data := make([]byte, e.Size)
	for rest := data; ; {
		n, err := r.Read(rest)
		if err == io.EOF {
			return data, nil
		}
		if err != nil {
			return nil, err
		}
		rest = rest[n:]
	}
}

// Open streams an entry's contents. The stream fails unless it has exactly
// e.Size bytes. Closing it lets the next one reuse its buffers.
func (a *Archive) Open(e Entry) (io.ReadCloser, error) {
	offset, err := a.DataOffset(e)
	if err != nil {
		return nil, err
	}
	s := &stream{name: e.Name, left: e.Size}
	if e.Method != Deflate {
		s.source = io.NewSectionReader(a.r, offset, e.Size)
		return s, nil
	}
	if e.Size/maxRatio > e.CompressedSize {
		return nil, fmt.Errorf("zip entry %q: %d bytes cannot inflate to %d", e.Name, e.CompressedSize, e.Size)
	}
	s.inflater = inflaters.Get().(*inflater)
	s.inflater.input.Reset(io.NewSectionReader(a.r, offset, e.CompressedSize))
	s.source = s.inflater.output
	return s, s.inflater.output.(flate.Resetter).Reset(s.inflater.input, nil)
}

type inflater struct {
	input  *bufio.Reader
	output io.Reader
}

var inflaters = sync.Pool{New: func() any {
	input := bufio.NewReaderSize(nil, 64<<10)
	return &inflater{input, flate.NewReader(input)}
}}

type stream struct {
	name     string
	left     int64
	source   io.Reader
	inflater *inflater // nil for a stored entry
}

func (s *stream) Read(b []byte) (n int, err error) {
	if s.left > 0 {
		n, err = s.source.Read(b[:min(int64(len(b)), s.left)])
		s.left -= int64(n)
		if err == io.EOF && s.left > 0 {
			err = io.ErrUnexpectedEOF
		}
	} else if _, err = io.ReadFull(s.source, make([]byte, 1)); err == nil {
		err = errors.New("inflates beyond its declared size")
	}
	if err != nil && err != io.EOF {
		err = fmt.Errorf("zip entry %q: %w", s.name, err)
	}
	return n, err
}

func (s *stream) Close() error {
	if s.inflater != nil {
		s.inflater.input.Reset(nil)
		inflaters.Put(s.inflater)
	}
	s.source, s.inflater = strings.NewReader(""), nil
	return nil
}
