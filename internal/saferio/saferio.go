// Package saferio reads byte ranges whose position and length come from untrusted input.
package saferio

import (
	"fmt"
	"io"
	"slices"
)

// step is the most that Read allocates ahead of the bytes that have arrived.
const step = 4 << 20

// ReadFull fills p from offset off. A short read is an error, and never io.EOF, which a caller
// further up could mistake for the proper end of its own data.
func ReadFull(r io.ReaderAt, p []byte, off int64) error {
	if off < 0 {
		return fmt.Errorf("offset %d is out of range", off)
	}
	n, err := r.ReadAt(p, off)
	switch {
	case n == len(p):
		return nil
	case err == nil || err == io.EOF:
		return fmt.Errorf("truncated: %d bytes at offset %d lie past the end", len(p)-n, off+int64(n))
	default:
		return err
	}
}

// Read returns the n bytes at offset off. It allocates in steps, so that a false length ends in
// an error rather than in a huge allocation.
func Read(r io.ReaderAt, off, n int64) ([]byte, error) {
	if n < 0 {
		return nil, fmt.Errorf("length %d is out of range", n)
	}
	var data []byte
	for have := int64(0); have < n; have = int64(len(data)) {
		more := int(min(n-have, step))
		data = slices.Grow(data, more)[:len(data)+more]
		if err := ReadFull(r, data[have:], off+have); err != nil {
			return nil, err
		}
	}
	return data, nil
}
