package saferio

import (
	"bytes"
	"errors"
	"io"
	"testing"
)

func TestRead(t *testing.T) {
	data := bytes.Repeat([]byte("abc"), step)
	r := bytes.NewReader(data)
	if got, err := Read(r, 1, r.Size()-1); err != nil || !bytes.Equal(got, data[1:]) {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
	for _, bad := range [][2]int64{{0, 1 << 60}, {1, r.Size()}, {-1, 1}, {0, -1}} {
		if _, err := Read(r, bad[0], bad[1]); err == nil || errors.Is(err, io.EOF) {
			t.Errorf("%d bytes at %d: got %v", bad[1], bad[0], err)
		}
	}
}
