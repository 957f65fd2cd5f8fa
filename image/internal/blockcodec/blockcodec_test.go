package blockcodec

import (
	"bytes"
	"compress/flate"
	"compress/zlib"
	"errors"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// The tests of the file systems cover what the real tools write, LZO included.
var codecs = []struct {
	name          string
	encode        func(testing.TB, []byte) []byte
	whole, prefix Decoder
}{
	{"lz4", encodeLZ4, LZ4, LZ4Prefix},
	{"lzma", encodeMicroLZMA, nil, MicroLZMAPrefix},
	{"zstd", streaming(func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) }), Zstd, ZstdPrefix},
	{"deflate", streaming(func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, 6) }), nil, DeflatePrefix},
	{"zlib", streaming(func(w io.Writer) (io.WriteCloser, error) { return zlib.NewWriterLevel(w, 6) }), Zlib, nil},
	{"xz", streaming(func(w io.Writer) (io.WriteCloser, error) { return xz.NewWriter(w) }), XZ, nil},
}

func streaming(newWriter func(io.Writer) (io.WriteCloser, error)) func(testing.TB, []byte) []byte {
	return func(tb testing.TB, data []byte) []byte {
		var packed bytes.Buffer
		w, err := newWriter(&packed)
		if err != nil {
			tb.Fatal(err)
		}
		if _, err := w.Write(data); errors.Join(err, w.Close()) != nil {
			tb.Fatal("cannot compress")
		}
		return packed.Bytes()
	}
}

func encodeLZ4(tb testing.TB, data []byte) []byte {
	packed := make([]byte, lz4.CompressBlockBound(len(data)))
	n, err := lz4.CompressBlock(data, packed, nil)
	if err != nil {
		tb.Fatal(err)
	}
	return packed[:n]
}

func encodeMicroLZMA(tb testing.TB, data []byte) []byte {
	config := lzma.WriterConfig{Size: int64(len(data))}
	classic := streaming(func(w io.Writer) (io.WriteCloser, error) { return config.NewWriter(w) })(tb, data)
	return append([]byte{^classic[0]}, classic[lzma.HeaderLen+1:]...)
}

// sample returns literals mixed with short, long and overlapping matches.
func sample(rng *rand.Rand, size int) []byte {
	data := []byte{1}
	for len(data) < size {
		for range rng.IntN(40) {
			data = append(data, byte(rng.Uint32()))
		}
		for distance, n := 1+rng.IntN(len(data))>>rng.IntN(12), rng.IntN(600); n > 0; n-- {
			data = append(data, data[len(data)-distance])
		}
	}
	return data[:size]
}

func TestDecoders(t *testing.T) {
	for _, codec := range codecs {
		t.Run(codec.name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 1))
			data := sample(rng, 50_000)
			packed := codec.encode(t, data)
			check := func(decoder Decoder, size int) {
				got := make([]byte, size)
				if err := decoder.Fill(got, packed); err != nil || !bytes.Equal(got, data[:size]) {
					t.Fatalf("wrong first %d bytes: %v", size, err)
				}
				if decoder.Fill(make([]byte, len(data)), packed[:len(packed)/2]) == nil {
					t.Fatal("half a stream passed")
				}
			}
			if codec.prefix != nil {
				for range 50 {
					check(codec.prefix, 1+rng.IntN(len(data)))
				}
				check(codec.prefix, len(data))
			}
			if codec.whole != nil {
				check(codec.whole, len(data))
				for _, size := range []int{len(data) - 1, len(data) + 1} {
					if codec.whole.Fill(make([]byte, size), packed) == nil {
						t.Errorf("%d bytes passed for %d", len(data), size)
					}
				}
			}
		})
	}
}

// FuzzDecoders also holds LZ4Prefix against the library.
func FuzzDecoders(f *testing.F) {
	data := sample(rand.New(rand.NewPCG(1, 1)), 2000)
	for _, codec := range codecs {
		f.Add(codec.encode(f, data), uint16(len(data)))
	}
	f.Fuzz(func(t *testing.T, src []byte, size uint16) {
		want, got := make([]byte, size), make([]byte, size)
		for i, decoder := range []Decoder{LZO, Zlib, XZ, Zstd, ZstdPrefix, DeflatePrefix, MicroLZMA, MicroLZMAPrefix, LZ4Prefix} {
			if n, err := decoder(got, src); err == nil && n > len(got) {
				t.Errorf("decoder %d: %d bytes in room for %d", i, n, len(got))
			}
		}
		if n, err := LZ4(want, src); err == nil {
			if err := Decoder(LZ4Prefix).Fill(got[:n], src); err != nil || !bytes.Equal(got[:n], want[:n]) {
				t.Errorf("LZ4Prefix differs from the library: %v", err)
			}
		}
	})
}
