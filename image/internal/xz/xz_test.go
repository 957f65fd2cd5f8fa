package xz

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	library "github.com/ulikunitz/xz"

	"github.com/imglint/imglint/image/internal/imagetest"
)

func decode(packed []byte) ([]byte, error) { return io.ReadAll(NewDecoder(bytes.NewReader(packed), 0)) }

func fixtures(tb testing.TB) map[string][]byte {
	tb.Helper()
	names, _ := filepath.Glob("testdata/*.xz")
	if len(names) == 0 {
		tb.Fatal("no fixtures")
	}
	files := make(map[string][]byte)
	for _, name := range names {
		data, err := os.ReadFile(name)
		if err != nil {
			tb.Fatal(err)
		}
		files[filepath.Base(name)] = data
	}
	return files
}

// mixture returns noise, words and runs, in stretches long enough to fill chunks.
func mixture(size int) []byte {
	source := rand.NewChaCha8([32]byte{})
	rng := rand.New(source)
	var data []byte
	for len(data) < size {
		noise := make([]byte, 1000+rng.IntN(150_000))
		source.Read(noise)
		data = append(data, noise...)
		for range rng.IntN(50_000) {
			data = append(data, noise[rng.IntN(100)*9:][:1+rng.IntN(8)]...)
		}
		data = append(data, make([]byte, rng.IntN(50_000))...)
	}
	return data[:size]
}

func compress(tb testing.TB, data []byte, window int) []byte {
	tb.Helper()
	var out bytes.Buffer
	w, err := library.WriterConfig{DictCap: window}.NewWriter(&out)
	if err != nil {
		tb.Fatal(err)
	}
	if _, err := w.Write(data); errors.Join(err, w.Close()) != nil {
		tb.Fatal("cannot compress")
	}
	return out.Bytes()
}

func TestFilesFromXZ(t *testing.T) {
	want := imagetest.Gunzip(t, "testdata/plain.gz")
	for name, packed := range fixtures(t) {
		if got, err := decode(packed); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s: got %d other bytes, %v", name, len(got), err)
		}
		twice := slices.Concat(packed, make([]byte, 8), packed)
		if got, err := decode(twice); err != nil || !bytes.Equal(got, slices.Concat(want, want)) {
			t.Errorf("%s twice: got %d other bytes, %v", name, len(got), err)
		}
	}
}

func TestReadKeepsOnlyTheWindow(t *testing.T) {
	want := mixture(4 << 20)
	d := NewDecoder(bytes.NewReader(compress(t, want, 1<<17)), 0)
	if got, err := io.ReadAll(d); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("got %d other bytes, %v", len(got), err)
	}
	if cap(d.out) > len(want)/2 {
		t.Errorf("kept %d of %d bytes", cap(d.out), len(want))
	}
}

func TestPrefixStopsEarlyAndResumes(t *testing.T) {
	want := mixture(1 << 20)
	d := NewDecoder(bytes.NewReader(compress(t, want, 1<<20)), len(want))
	for _, n := range []int{1, 300_000, 5, len(want) + 1} {
		got, err := d.Prefix(n)
		if err != nil || len(got) < min(n, len(want)) || !bytes.HasPrefix(want, got) || n < len(want) && len(got) == len(want) {
			t.Errorf("Prefix(%d): got %d bytes, %v", n, len(got), err)
		}
	}
}

func TestPrefixPausesWithinAChunk(t *testing.T) {
	const longestMatch = 273
	want := bytes.Repeat([]byte("one chunk holds all of this. "), 5000)
	d := NewDecoder(bytes.NewReader(compress(t, want, 1<<20)), len(want))
	for n := 1; n < len(want); n += 997 {
		got, err := d.Prefix(n)
		if err != nil || len(got) < n || len(got) >= n+longestMatch || !bytes.HasPrefix(want, got) {
			t.Fatalf("Prefix(%d): got %d bytes, %v", n, len(got), err)
		}
	}
	if got, err := d.Prefix(len(want) + 1); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %d of %d bytes, %v", len(got), len(want), err)
	}
}

func TestEveryCutAndFlipIsRefused(t *testing.T) {
	packed := fixtures(t)["default.xz"]
	for i := range packed {
		if _, err := decode(packed[:i]); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatalf("cut at %d: got %v", i, err)
		}
		damaged := slices.Clone(packed)
		damaged[i] ^= 1 << (i % 8)
		if _, err := decode(damaged); err == nil {
			t.Fatalf("flip at %d: no error", i)
		}
	}
}

func FuzzDecoder(f *testing.F) {
	for _, packed := range fixtures(f) {
		f.Add(packed)
	}
	const limit = 8 << 20
	f.Fuzz(func(t *testing.T, packed []byte) {
		read, _ := io.ReadAll(io.LimitReader(NewDecoder(bytes.NewReader(packed), 0), limit))
		if prefix, err := NewDecoder(bytes.NewReader(packed), 0).Prefix(len(read)); err != nil || !bytes.HasPrefix(prefix, read) {
			t.Errorf("Read gave %d bytes that Prefix does not: %v", len(read), err)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	plain := mixture(2 << 20)
	packed := compress(b, plain, len(plain))
	b.SetBytes(int64(len(plain)))
	for b.Loop() {
		if _, err := NewDecoder(bytes.NewReader(packed), len(plain)).Prefix(len(plain)); err != nil {
			b.Fatal(err)
		}
	}
}
