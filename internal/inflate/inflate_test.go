package inflate

import (
	"bytes"
	"compress/gzip"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
)

// packed returns size bytes that compress to about half, and their gzip file.
func packed(tb testing.TB, size, level int) (data, file []byte) {
	random := rand.New(rand.NewPCG(1, 2))
	data = make([]byte, size)
	for i := range data {
		data[i] = byte(random.IntN(16))
	}
	var out bytes.Buffer
	z, err := gzip.NewWriterLevel(&out, level)
	if err != nil {
		tb.Fatal(err)
	}
	z.Name = "App.apk"
	z.Write(data)
	z.Close()
	return data, out.Bytes()
}

type countingReader struct {
	io.ReaderAt
	bytes int
}

func (c *countingReader) ReadAt(p []byte, off int64) (int, error) {
	n, err := c.ReaderAt.ReadAt(p, off)
	c.bytes += n
	return n, err
}

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

func TestReadInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, level := range []int{gzip.NoCompression, gzip.HuffmanOnly, gzip.BestSpeed, 6} {
		want, file := packed(t, 3<<20+17, level)
		counter := &countingReader{ReaderAt: bytes.NewReader(file)}
		r, err := OpenGzip(io.NewSectionReader(counter, 0, int64(len(file))), NewCache())
		if err != nil || r.Size() != int64(len(want)) {
			t.Fatalf("level %d: %v", level, err)
		}
		// Going backwards, each read has to resume from a checkpoint.
		for end := len(want); end > 0; {
			start := max(0, end-1-random.IntN(2*pageSize))
			got := make([]byte, end-start)
			if _, err := r.ReadAt(got, int64(start)); err != nil || !bytes.Equal(got, want[start:end]) {
				t.Fatalf("level %d: wrong bytes from %d to %d: %v", level, start, end, err)
			}
			end = start
		}
		if counter.bytes > 8*len(file) {
			t.Errorf("level %d: read the stream %d times", level, counter.bytes/len(file))
		}
	}
}

func TestShortStream(t *testing.T) {
	_, file := packed(t, 1000, 6)
	stream := file[10+len("App.apk\x00"):]
	for size, stream := range map[int64][]byte{1000: stream[:len(stream)/2], 2000: stream, 1: nil} {
		if _, err := io.ReadAll(Open(section(stream), size, NewCache())); err == nil || !strings.Contains(err.Error(), "truncated") {
			t.Errorf("size %d: got %v", size, err)
		}
	}
}

func FuzzOpenGzip(f *testing.F) {
	_, file := packed(f, 1000, 6)
	f.Add(file)
	f.Fuzz(func(t *testing.T, file []byte) {
		r, err := OpenGzip(section(file), NewCache())
		if err != nil {
			return
		}
		if n, err := io.Copy(io.Discard, r); err == nil && n != r.Size() {
			t.Errorf("read %d of %d bytes without an error", n, r.Size())
		}
	})
}
