// Package spool gives random access to streams that cannot seek.
//
// A stream is read only as far as it is needed. Pages of zeros are not kept, the first other pages
// stay in memory, and the rest go to a temporary file that the system removes however the process
// ends.
package spool

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
)

// UnknownSize is the size of a stream that does not declare one.
const UnknownSize = -1

// limits are in bytes.
type limits struct {
	stream   int64 // what one stream inflates to
	inflated int64 // what all streams inflate to
	disk     int64 // the temporary files at any moment
}

// The largest downloads inflate to about 25 GiB, and hold images that inflate once more.
var defaultLimits = limits{stream: 64 << 30, inflated: 256 << 30, disk: 96 << 30}

// A Spooler holds the streams of one firmware to common limits. It is safe for concurrent use.
type Spooler struct {
	ctx      context.Context
	progress progress
	limits   limits
	inflated atomic.Int64
	disk     atomic.Int64

	mu      sync.Mutex
	streams map[*Stream]bool // those that are open; nil once the spooler is closed
}

// New returns a spooler that stops inflating when ctx is done. If progress is not nil, it receives
// a bar for each long stream.
func New(ctx context.Context, progressOut io.Writer) *Spooler {
	return &Spooler{ctx: ctx, progress: progress{out: progressOut}, limits: defaultLimits, streams: make(map[*Stream]bool)}
}

// Open returns a stream of what r yields, which must be size bytes unless that is UnknownSize.
// The name labels its progress bar.
func (s *Spooler) Open(name string, r io.Reader, size int64) (*Stream, error) {
	if size > s.limits.stream {
		return nil, s.errTooLong()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.streams == nil {
		return nil, fs.ErrClosed
	}
	stream := &Stream{spooler: s, name: name, size: size, source: r}
	s.streams[stream] = true
	return stream, nil
}

// Close closes every stream that is still open.
func (s *Spooler) Close() error {
	s.mu.Lock()
	streams := slices.Collect(maps.Keys(s.streams))
	s.streams = nil
	s.mu.Unlock()
	var errs []error
	for _, stream := range streams {
		errs = append(errs, stream.Close())
	}
	return errors.Join(errs...)
}

func (s *Spooler) forget(stream *Stream) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.streams, stream)
}

func (s *Spooler) errTooLong() error {
	return fmt.Errorf("inflates to more than the limit of %d GiB", s.limits.stream>>30)
}

// admit accounts for n more bytes of a stream that has yielded length bytes so far.
func (s *Spooler) admit(length int64, n int) error {
	if length+int64(n) > s.limits.stream {
		return s.errTooLong()
	}
	if s.inflated.Add(int64(n)) > s.limits.inflated {
		return fmt.Errorf("the inputs inflate to more than the limit of %d GiB", s.limits.inflated>>30)
	}
	return s.ctx.Err()
}
