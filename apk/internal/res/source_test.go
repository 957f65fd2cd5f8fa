package res

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestSourcesReadTheSameBytes(t *testing.T) {
	data := make([]byte, 3*pageSize+17)
	seeded := rand.NewChaCha8([32]byte{})
	seeded.Read(data)
	random, size := rand.New(seeded), int64(len(data))
	paged := FromReader(bytes.NewReader(data), size)
	for name, s := range map[string]*Source{"memory": FromBytes(data), "pages": paged, "scanner": paged.Scanner()} {
		for range 2000 {
			offset := random.Int64N(size + 1)
			n := random.Int64N(min(size-offset, 3*windowSize) + 1)
			if got, err := s.Bytes(offset, n); err != nil || !bytes.Equal(got, data[offset:offset+n]) {
				t.Fatalf("%s: wrong %d bytes at offset %d (error: %v)", name, n, offset, err)
			}
		}
		if _, err := s.Bytes(size-1, 2); err == nil {
			t.Errorf("%s: read past the end", name)
		}
	}
}

func TestScannerKeepsNothingOfAFailedRead(t *testing.T) {
	s := FromReader(bytes.NewReader(make([]byte, 10)), 1000).Scanner()
	for range 2 {
		if _, err := s.Bytes(8, 4); err == nil {
			t.Fatal("read past the end of a truncated file")
		}
	}
}
