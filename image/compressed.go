package image

import (
	"io"
	"math"

	"github.com/imglint/imglint/image/internal/codec"
	"github.com/imglint/imglint/image/internal/spool"
)

// signedCodecs are those that a file's first bytes give away.
var signedCodecs = []codec.Codec{codec.Gzip, codec.XZ, codec.LZ4, codec.Zstd, codec.Bzip2}

var compressions = compressionFormats()

func compressionFormats() []format {
	var formats []format
	for _, c := range signedCodecs {
		formats = append(formats, format{name: c.Name, detect: c.Detect, decode: decompressing(c)})
	}
	return append(formats, format{name: codec.Brotli.Name, guess: (*loader).isBrotli, decode: decompressing(codec.Brotli)})
}

// decompressing returns a decode function that spools a stream, unless its start shows that it is
// of no use.
func decompressing(c codec.Codec) func(*loader, *io.SectionReader) (*io.SectionReader, error) {
	return func(l *loader, packed *io.SectionReader) (*io.SectionReader, error) {
		stream, err := l.spool(c, packed, spool.UnknownSize)
		if err != nil {
			return nil, err
		}
		if _, err := l.detect(io.NewSectionReader(stream, 0, math.MaxInt64)); err != nil {
			return nil, err
		}
		return stream.Whole()
	}
}

// spool opens a compressed stream until the firmware is closed.
func (l *loader) spool(c codec.Codec, packed *io.SectionReader, size int64) (*spool.Stream, error) {
	r, err := c.NewReader(packed)
	if err != nil {
		return nil, err
	}
	stream, err := l.spooler.Open(l.opening, r, size)
	if err == nil {
		l.closers = append(l.closers, stream)
	}
	return stream, err
}

// isBrotli reports whether data decodes to the start of something known.
func (l *loader) isBrotli(data *io.SectionReader) bool {
	r, err := codec.Brotli.NewReader(data)
	if err != nil {
		return false
	}
	head := make([]byte, headSize)
	n, _ := io.ReadFull(r, head) // a fault further on is for decode to report
	return l.indexBySignature(head[:n]) >= 0 || n == headSize && isBlank(head)
}

// codecOf returns the codec whose signature begins head.
func codecOf(head []byte) (codec.Codec, bool) {
	for _, c := range signedCodecs {
		if c.Detect(head) {
			return c, true
		}
	}
	return codec.Codec{}, false
}
