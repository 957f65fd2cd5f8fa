// Package codec lists the compression formats of whole files and archive members.
package codec

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"io"
	"regexp"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/imglint/imglint/image/internal/xz"
)

const (
	// maxWindow bounds the history that a stream may ask for, as the zstd program does.
	maxWindow = 128 << 20
	maxBuffer = 64 << 10
)

// A Codec is a compression format.
type Codec struct {
	Name string
	// Detect reports whether head is the start of a stream. It is nil if streams have no signature.
	Detect func(head []byte) bool
	open   func(io.Reader) (io.Reader, error)
}

// The codecs.
var (
	Gzip    = Codec{"gzip", hasPrefix("\x1F\x8B\x08"), func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }}
	XZ      = Codec{"xz", xz.Detect, func(r io.Reader) (io.Reader, error) { return xz.NewDecoder(r, 0), nil }}
	LZ4     = Codec{"lz4", hasPrefix("\x04\x22\x4D\x18", "\x02\x21\x4C\x18"), func(r io.Reader) (io.Reader, error) { return lz4.NewReader(r), nil }}
	Zstd    = Codec{"zstd", hasPrefix("\x28\xB5\x2F\xFD", "\x50\x2A\x4D\x18"), openZstd}
	Bzip2   = Codec{"bzip2", regexp.MustCompile(`^BZh[1-9]1AY&SY`).Match, func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }}
	Brotli  = Codec{"brotli", nil, func(r io.Reader) (io.Reader, error) { return brotli.NewReader(r), nil }}
	Deflate = Codec{"deflate", nil, func(r io.Reader) (io.Reader, error) { return flate.NewReader(r), nil }}
)

// NewReader returns what packed decompresses to. It needs no closing.
func (c Codec) NewReader(packed *io.SectionReader) (io.Reader, error) {
	size := packed.Size()
	return c.open(bufio.NewReaderSize(io.NewSectionReader(packed, 0, size), int(min(size, maxBuffer))))
}

func openZstd(r io.Reader) (io.Reader, error) {
	// Without concurrency a decoder starts no goroutine.
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
}

func hasPrefix(signatures ...string) func([]byte) bool {
	return func(head []byte) bool {
		for _, signature := range signatures {
			if bytes.HasPrefix(head, []byte(signature)) {
				return true
			}
		}
		return false
	}
}
