package spool

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"sync"

	"github.com/imglint/imglint/internal/saferio"
)

const (
	pageSize = 64 << 10
	// memoryPages is how many pages of a stream stay in memory, so that small files and a look at
	// the start of large ones need no temporary file.
	memoryPages = 16
	// hole stands for a page of zeros.
	hole = -1
)

var (
	zeros   [pageSize]byte
	buffers = sync.Pool{New: func() any { return new([pageSize]byte) }}
)

// A Stream is an io.ReaderAt. It is safe for concurrent use.
type Stream struct {
	spooler *Spooler
	name    string
	size    int64

	mu     sync.Mutex
	source io.Reader // nil once it has ended
	err    error     // spoils what was read before, too
	length int64     // read from source so far
	pages  []int32   // for each page a hole, or its place in memory and then in file
	memory [][]byte
	file   *os.File
	onDisk int64 // bytes
}

// ReadAt reads the source as far as need be. A read that reaches the end also verifies it.
func (s *Stream) ReadAt(p []byte, off int64) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.fill(off + int64(len(p))); err != nil {
		return 0, err
	}
	for done := 0; done < len(p); {
		at := off + int64(done)
		if at < 0 || at >= s.length {
			return done, io.EOF
		}
		within := at % pageSize
		part := p[done:][:min(int64(len(p)-done), pageSize-within, s.length-at)]
		switch place := int64(s.pages[at/pageSize]); {
		case place == hole:
			clear(part)
		case place < memoryPages:
			copy(part, s.memory[place][within:])
		default:
			if err := saferio.ReadFull(s.file, part, (place-memoryPages)*pageSize+within); err != nil {
				return done, err
			}
		}
		done += len(part)
	}
	return len(p), nil
}

// Verify reads the source to its end, which is where formats have their checksums.
func (s *Stream) Verify() error {
	_, err := s.Whole()
	return err
}

// Whole verifies the stream and returns all of it.
func (s *Stream) Whole() (*io.SectionReader, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.fill(math.MaxInt64); err != nil {
		return nil, err
	}
	return io.NewSectionReader(s, 0, s.length), nil
}

// Close removes what was spooled.
func (s *Stream) Close() error {
	s.spooler.forget(s)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.spooler.progress.end(s)
	s.spooler.disk.Add(-s.onDisk)
	file := s.file
	s.source, s.err, s.pages, s.memory, s.file, s.onDisk = nil, fs.ErrClosed, nil, nil, nil, 0
	if file == nil {
		return nil
	}
	return file.Close()
}

// fill reads the source up to offset end.
func (s *Stream) fill(end int64) error {
	for s.source != nil && (s.length < end || s.length == s.size) {
		if s.err = s.readPage(); s.err != nil {
			s.source = nil
		}
		if s.source == nil {
			s.spooler.progress.end(s)
		} else {
			s.spooler.progress.show(s)
		}
	}
	return s.err
}

func (s *Stream) readPage() error {
	buffer := buffers.Get().(*[pageSize]byte)
	defer buffers.Put(buffer)
	// Not io.ReadFull, which cannot tell a source that ends from one that is cut off.
	n := 0
	for n < pageSize && s.source != nil {
		more, err := s.source.Read(buffer[n:])
		n += more
		switch {
		case err == io.EOF:
			s.source = nil
		case errors.Is(err, io.ErrUnexpectedEOF):
			return errors.New("truncated: the compressed data ends early")
		case err != nil:
			return err
		}
	}
	if err := s.spooler.admit(s.length, n); err != nil {
		return err
	}
	s.length += int64(n)
	switch {
	case s.size != UnknownSize && s.length > s.size:
		return fmt.Errorf("damaged: inflates to more than the %d bytes that it should have", s.size)
	case s.source == nil && s.length < s.size:
		return fmt.Errorf("truncated: inflates to %d of %d bytes", s.length, s.size)
	}
	return s.keep(buffer[:n])
}

func (s *Stream) keep(page []byte) error {
	switch {
	case bytes.Equal(page, zeros[:len(page)]):
		s.pages = append(s.pages, hole)
		return nil
	case len(s.memory) < memoryPages:
		s.pages = append(s.pages, int32(len(s.memory)))
		s.memory = append(s.memory, bytes.Clone(page))
		return nil
	}
	s.pages = append(s.pages, int32(memoryPages+s.onDisk/pageSize))
	s.onDisk += pageSize
	if limit := s.spooler.limits.disk; s.spooler.disk.Add(pageSize) > limit {
		return fmt.Errorf("needs more than the limit of %d GiB of temporary space; unpack it first", limit>>30)
	}
	var err error
	if s.file == nil {
		s.file, err = createTemp()
	}
	if err == nil {
		_, err = s.file.Write(page)
	}
	if err != nil {
		// Not wrapped: a missing temporary folder must not pass for a missing input.
		return fmt.Errorf("cannot spool it: %v; set %s to a folder with room", err, tempVariable)
	}
	return nil
}
