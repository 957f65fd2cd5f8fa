package blockcache

import (
	"errors"
	"io"
	"slices"
	"testing"
)

func TestLeastRecentlyUsedGoesFirst(t *testing.T) {
	cache := New[int](2 * (100 + overhead))
	var loaded []int
	for _, key := range []int{1, 2, 1, 3, 1, 2} {
		data, err := cache.Get(key, func() ([]byte, error) {
			loaded = append(loaded, key)
			data := make([]byte, 100)
			data[0] = byte(key)
			return data, nil
		})
		if err != nil || int(data[0]) != key {
			t.Fatalf("key %d: got %v, %v", key, data, err)
		}
	}
	if want := []int{1, 2, 3, 2}; !slices.Equal(loaded, want) {
		t.Errorf("loaded %v, want %v", loaded, want)
	}
}

func TestFailureIsNotKept(t *testing.T) {
	cache := New[int](1000)
	for _, want := range []error{io.ErrClosedPipe, nil} {
		if _, err := cache.Get(1, func() ([]byte, error) { return nil, want }); err != want {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

// A lock around load would make this deadlock.
func TestLoadHoldsNoLock(t *testing.T) {
	cache := New[int](1000)
	inner := func() ([]byte, error) { return []byte("inner"), nil }
	if data, err := cache.Get(1, func() ([]byte, error) { return cache.Get(2, inner) }); string(data) != "inner" {
		t.Errorf("got %q, %v", data, err)
	}
}

func TestPieces(t *testing.T) {
	const text = "0123456789"
	inThrees := Pieces(8, func(p []byte, off int64) (int, error) { return copy(Clip(p, 3-off%3), text[off:]), nil })
	got := make([]byte, 10)
	if n, err := inThrees.ReadAt(got, 1); string(got[:n]) != "1234567" || err != io.EOF {
		t.Errorf("got %q, %v", got[:n], err)
	}
	stuck := Pieces(8, func([]byte, int64) (int, error) { return 0, nil })
	if _, err := stuck.ReadAt(got, 0); !errors.Is(err, io.ErrNoProgress) {
		t.Errorf("got %v", err)
	}
}
