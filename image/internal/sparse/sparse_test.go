package sparse

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
)

// everyChunk returns a file with 8-byte blocks and each kind of chunk, whose headers are padded
// by the given number of bytes, and the image that it expands to.
func everyChunk(padding uint16) (file []byte, image string) {
	pad := make([]byte, padding)
	chunk := func(kind, blocks uint32, body string) []byte {
		head, _ := binary.Append(nil, le, []uint32{kind, blocks, chunkHeaderSize + uint32(len(pad)+len(body))})
		return slices.Concat(head, pad, []byte(body))
	}
	crc := le.AppendUint32(nil, crc32.ChecksumIEEE([]byte("raw datafillfillfillfill")))
	sizes := uint32(fileHeaderSize+padding) | uint32(chunkHeaderSize+padding)<<16
	head, _ := binary.Append(nil, le, []uint32{magic, 1, sizes, 8, 5, 5, 0})
	file = slices.Concat(head, pad, chunk(chunkRaw, 1, "raw data"), chunk(chunkFill, 2, "fill"),
		chunk(chunkCRC32, 0, string(crc)), chunk(chunkRaw, 1, "and more"), chunk(chunkDontCare, 1, ""))
	return file, "raw datafillfillfillfilland more\x00\x00\x00\x00\x00\x00\x00\x00"
}

func TestEveryRangeOfEveryChunk(t *testing.T) {
	for _, padding := range []uint16{0, 4} {
		file, want := everyChunk(padding)
		r, err := Open(imagetest.Section(file))
		if err != nil {
			t.Fatal(err)
		}
		for end := range len(want) + 1 {
			for start := range end {
				got := bytes.Repeat([]byte{'?'}, end-start)
				if _, err := r.ReadAt(got, int64(start)); err != nil || string(got) != want[start:end] {
					t.Fatalf("[%d:%d]: got %q, %v; want %q", start, end, got, err, want[start:end])
				}
			}
		}
	}
}

func TestImageFromImg2simg(t *testing.T) {
	r, err := Open(imagetest.Section(imagetest.Gunzip(t, "../../testdata/android.simg.gz")))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, imagetest.Gunzip(t, "../../testdata/android.img.gz")) {
		t.Errorf("the expanded image differs from the original (error %v)", err)
	}
}

func TestEveryCutIsRefused(t *testing.T) {
	file, _ := everyChunk(4)
	for size := range file {
		if _, err := Open(imagetest.Section(file[:size])); err == nil || !strings.Contains(err.Error(), "truncated") {
			t.Errorf("cut at %d: got %v", size, err)
		}
	}
}

func TestDamagedHeaders(t *testing.T) {
	for offset, want := range map[int]string{
		4: "version 2", 12: "block size", 16: "cover 40 of 48", 23: "limit", 28: "wrong length", 29: "unknown type", 32: "wrong length",
		40: "wrong CRC",
	} {
		file, _ := everyChunk(0)
		file[offset]++
		if _, err := Open(imagetest.Section(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("byte %d: got %v, want %q", offset, err, want)
		}
	}
}

func TestCRCAsLibsparseWritesIt(t *testing.T) {
	file, _ := everyChunk(0)
	const crcOffset = fileHeaderSize + 3*chunkHeaderSize + 8 + 4
	le.PutUint32(file[crcOffset:], crc32.ChecksumIEEE([]byte("raw datafillfill")))
	if _, err := Open(imagetest.Section(file)); err != nil {
		t.Error(err)
	}
}

func TestJoin(t *testing.T) {
	piece := func(skipped uint32, data string) *io.SectionReader {
		file, _ := binary.Append(nil, le, []uint32{magic, 1, fileHeaderSize | chunkHeaderSize<<16, 4, 4, 3, 0,
			chunkDontCare, skipped, chunkHeaderSize, chunkRaw, 1, chunkHeaderSize + 4, le.Uint32([]byte(data)),
			chunkDontCare, 3 - skipped, chunkHeaderSize})
		return imagetest.Section(file)
	}
	r, err := Join([]*io.SectionReader{piece(0, "head"), piece(2, "tail")})
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(r); string(got) != "head\x00\x00\x00\x00tail" || err != errPastLastPiece {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := Join([]*io.SectionReader{piece(1, "this"), piece(1, "that")}); err == nil || !strings.Contains(err.Error(), "written twice") {
		t.Errorf("overlapping pieces: got %v", err)
	}
}

func FuzzOpen(f *testing.F) {
	file, _ := everyChunk(0)
	f.Add(file)
	f.Fuzz(func(t *testing.T, file []byte) {
		r, err := Open(imagetest.Section(file))
		if err != nil {
			return
		}
		if joined, err := Join([]*io.SectionReader{imagetest.Section(file)}); err != nil || joined.Size() != r.Size() {
			t.Errorf("an image that opened is no piece of the same size: %v", err)
		}
		part := make([]byte, min(r.Size(), 4096))
		for _, off := range []int64{0, r.Size() - int64(len(part))} {
			if n, err := r.ReadAt(part, off); n != len(part) {
				t.Errorf("an image that opened cannot be read at %d: %v", off, err)
			}
		}
	})
}
