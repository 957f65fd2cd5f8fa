// Package blockcodec decompresses the small, independent blocks of compressed file systems. Output
// goes to the caller's buffer, so the input never decides how much is allocated.
package blockcodec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"sync"

	"github.com/anchore/go-lzo"
	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz/lzma"

	"github.com/imglint/imglint/image/internal/xz"
)

// maxWindow bounds the history that a stream may ask for. No file system has blocks above 1 MiB.
const maxWindow = 8 << 20

var (
	errShort = errors.New("the data ends early")
	errLong  = errors.New("the data is longer than its block")
)

// A Decoder decompresses src into dst and returns the length of the output.
type Decoder func(dst, src []byte) (int, error)

// Fill is like calling d, but output that does not fill dst is an error.
func (d Decoder) Fill(dst, src []byte) error {
	n, err := d(dst, src)
	if err == nil && n != len(dst) {
		return errShort
	}
	return err
}

// LZ4 decodes a whole LZ4 block.
func LZ4(dst, src []byte) (int, error) { return lz4.UncompressBlock(src, dst) }

// LZO decodes a whole LZO1X block.
func LZO(dst, src []byte) (int, error) { return lzo.Decompress(src, dst) }

// Zlib decodes a whole zlib stream.
func Zlib(dst, src []byte) (int, error) {
	r, err := zlib.NewReader(bytes.NewReader(src))
	if err != nil {
		return 0, err
	}
	return readWhole(dst, r)
}

// XZ decodes a whole xz stream.
func XZ(dst, src []byte) (int, error) {
	return readWhole(dst, xz.NewDecoder(bytes.NewReader(src), len(dst)))
}

// Zstd decodes a whole Zstandard frame.
func Zstd(dst, src []byte) (int, error) { return withZstd(dst, src, readWhole) }

// ZstdPrefix decodes a Zstandard frame until dst is full.
func ZstdPrefix(dst, src []byte) (int, error) { return withZstd(dst, src, readPrefix) }

var zstdDecoders, inflaters sync.Pool

func withZstd(dst, src []byte, read func([]byte, io.Reader) (int, error)) (n int, err error) {
	d, ok := zstdDecoders.Get().(*zstd.Decoder)
	if !ok {
		// Without concurrency a decoder starts no goroutine, and needs no closing.
		if d, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxWindow)); err != nil {
			return 0, err
		}
	}
	defer zstdDecoders.Put(d)
	if err := d.Reset(bytes.NewReader(src)); err != nil {
		return 0, err
	}
	return read(dst, d)
}

// DeflatePrefix decodes a raw DEFLATE stream until dst is full.
func DeflatePrefix(dst, src []byte) (int, error) {
	r, ok := inflaters.Get().(io.Reader)
	if !ok {
		r = flate.NewReader(nil)
	}
	defer inflaters.Put(r)
	if err := r.(flate.Resetter).Reset(bytes.NewReader(src), nil); err != nil {
		return 0, err
	}
	return readPrefix(dst, r)
}

// MicroLZMA decodes a MicroLZMA stream whose output is exactly as long as dst.
func MicroLZMA(dst, src []byte) (int, error) {
	r, err := newMicroLZMA(src, len(dst))
	if err != nil {
		return 0, err
	}
	return readPrefix(dst, r)
}

// MicroLZMAPrefix decodes a MicroLZMA stream until dst is full.
func MicroLZMAPrefix(dst, src []byte) (int, error) {
	r, err := newMicroLZMA(src, len(dst))
	if err != nil {
		return 0, err
	}
	n, err := readPrefix(dst, r)
	if err != nil {
		// The reader objects once to a stream that goes on, then hands over what it decoded.
		more, err := readPrefix(dst[n:], r)
		return n + more, err
	}
	return n, nil
}

// newMicroLZMA restores the classic header. MicroLZMA has none, and keeps the inverted properties
// in place of the stream's first byte, which is always zero.
func newMicroLZMA(src []byte, size int) (io.Reader, error) {
	if len(src) == 0 {
		return nil, errShort
	}
	window := max(size, lzma.MinDictCap)
	header := binary.LittleEndian.AppendUint32([]byte{^src[0]}, uint32(window))
	header = binary.LittleEndian.AppendUint64(header, uint64(size))
	stream := append(append(header, 0), src[1:]...)
	return lzma.ReaderConfig{DictCap: window}.NewReader(bytes.NewReader(stream))
}

// readPrefix reads until dst is full or r ends. Unlike io.ReadFull, it tells a stream that ends
// from one that is cut off.
func readPrefix(dst []byte, r io.Reader) (int, error) {
	n := 0
	for n < len(dst) {
		more, err := r.Read(dst[n:])
		n += more
		if err == io.EOF {
			break
		}
		if err != nil {
			return n, err
		}
	}
	return n, nil
}

// readWhole reads r to its end, which is where checksums are verified.
func readWhole(dst []byte, r io.Reader) (int, error) {
	n, err := readPrefix(dst, r)
	if err != nil || n < len(dst) {
		return n, err
	}
	extra, err := readPrefix(make([]byte, 1), r)
	if extra > 0 {
		return n, errLong
	}
	return n, err
}
