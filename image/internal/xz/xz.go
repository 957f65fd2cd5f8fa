// Package xz decodes xz streams.
//
// It is here for OTA payloads, which need what the xz library lacks: the branch filters that
// update_engine applies, memory that follows the output rather than a size in the header, and the
// speed of decoding straight into the result, no further than it is read.
package xz

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"math"
)

const (
	magic = "\xFD7zXZ\x00"
	// maxWindow bounds the output that must be kept. xz -9 asks for 64 MiB.
	maxWindow = 128 << 20
)

var (
	errData     = errors.New("damaged: invalid xz data")
	errChecksum = errors.New("damaged: wrong xz checksum")
)

// Detect reports whether head is the start of an xz stream.
func Detect(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// A Decoder decodes concatenated streams. Use either Read or Prefix, not both.
type Decoder struct {
	in       *bufio.Reader
	consumed int64
	err      error

	out   []byte // the output, less what Read has dropped
	done  int    // how much of out is decoded; the rest belongs to an unfinished chunk
	ready int    // how much of out is final
	taken int    // how much of out Read has returned

	stream *stream // nil between streams
	block  *block  // nil between blocks
	coder  rangeDecoder
	model  model
}

// NewDecoder returns a decoder of r, with room for capacity bytes of output at first.
func NewDecoder(r io.Reader, capacity int) *Decoder {
	return &Decoder{in: bufio.NewReader(r), out: make([]byte, 0, capacity)}
}

// Prefix returns the output from its start: at least n bytes, or all if there are fewer. A later
// call goes on from there, and leaves the earlier result unchanged.
func (d *Decoder) Prefix(n int) ([]byte, error) {
	for d.ready < n && d.err == nil {
		d.err = d.step(n)
	}
	if d.err != nil && d.err != io.EOF {
		return nil, d.err
	}
	return d.out[:d.ready], nil
}

// Read returns the next bytes of the output.
func (d *Decoder) Read(p []byte) (int, error) {
	for d.taken == d.ready {
		if d.err != nil {
			return 0, d.err
		}
		d.dropUnneeded()
		// A caller that has enough may not read on, so the end of a block that fails its check is withheld.
		if d.err = d.step(math.MaxInt); d.err != nil && d.err != io.EOF {
			d.ready = d.taken
		}
	}
	n := copy(p, d.out[d.taken:d.ready])
	d.taken += n
	return n, nil
}

// dropUnneeded drops output that no match can reach, once that is worth moving the rest.
func (d *Decoder) dropUnneeded() {
	n := d.taken
	if d.block != nil {
		n = min(n, d.block.keptFrom(len(d.out)))
	}
	if n == 0 || n < len(d.out)/4 {
		return
	}
	d.out = d.out[:copy(d.out, d.out[n:])]
	d.done, d.ready, d.taken = d.done-n, d.ready-n, d.taken-n
	if d.block != nil {
		d.block.origin -= n
		d.block.start -= n
	}
}

// step reads the next header or chunk. It may pause within a chunk, once the output has the wanted length.
func (d *Decoder) step(wanted int) error {
	if d.stream == nil {
		return d.startStream()
	}
	if d.block == nil {
		return d.startBlock()
	}
	b := d.block
	if b.unfilter != nil {
		wanted = math.MaxInt
	}
	more, err := d.readChunk(b, wanted)
	if err != nil || more && b.unfilter != nil {
		return err
	}
	if b.unfilter != nil {
		b.unfilter(d.out[b.start:])
	}
	if b.check != nil {
		b.check.Write(d.out[d.ready:d.done])
	}
	d.ready = d.done
	if more {
		return nil
	}
	return d.endBlock(b)
}

// read fills p with input that must be there.
func (d *Decoder) read(p []byte) error {
	n, err := io.ReadFull(d.in, p)
	d.consumed += int64(n)
	if err == io.EOF {
		return io.ErrUnexpectedEOF
	}
	return err
}
