package spool

import (
	"io"
	"path"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/imglint/imglint/internal/printable"
)

// quietLength is how much of a stream is read before it is worth a bar.
const quietLength = 32 << 20

// progress draws the bar of one stream at a time. A bar that cannot be written is no reason to stop.
type progress struct {
	out io.Writer // nil if nobody is watching

	mu    sync.Mutex
	owner *Stream
	bar   *progressbar.ProgressBar
}

// show is called with the stream locked.
func (p *progress) show(s *Stream) {
	if p.out == nil || s.length < quietLength {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.owner == nil {
		p.owner = s
		p.bar = progressbar.NewOptions64(s.size,
			progressbar.OptionSetWriter(p.out),
			progressbar.OptionSetDescription("Unpacking "+printable.Line(path.Base(s.name))),
			progressbar.OptionShowBytes(true),
			progressbar.OptionShowCount(),
			progressbar.OptionSetWidth(20),
			progressbar.OptionSetSpinnerChangeInterval(0), // or it draws from a goroutine of its own
			progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionClearOnFinish())
	}
	if p.owner == s {
		_ = p.bar.Set64(s.length)
	}
}

func (p *progress) end(s *Stream) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.owner == s {
		_ = p.bar.Clear()
		p.owner, p.bar = nil, nil
	}
}
