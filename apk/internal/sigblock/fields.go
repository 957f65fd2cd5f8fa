package sigblock

import (
	"encoding/binary"

	"github.com/imglint/imglint/apk/internal/sigerr"
)

// fields reads the little-endian numbers and length-prefixed values that make up a signature.
// After a failure it returns zero values, and err holds the first cause.
type fields struct {
	rest []byte
	err  error
}

func (f *fields) more() bool { return f.err == nil && len(f.rest) > 0 }

func (f *fields) uint32() uint32 {
	if f.err == nil && len(f.rest) < 4 {
		f.err = sigerr.Errorf("Remaining buffer too short to contain a number. Remaining: %d", len(f.rest))
	}
	if f.err != nil {
		return 0
	}
	n := binary.LittleEndian.Uint32(f.rest)
	f.rest = f.rest[4:]
	return n
}

// int reads a number as Java does, with a sign.
func (f *fields) int() int { return int(int32(f.uint32())) }

func (f *fields) bytes() []byte {
	size := f.uint32()
	if f.err == nil && uint64(size) > uint64(len(f.rest)) {
		f.err = sigerr.Errorf("Length-prefixed field longer than remaining buffer. Field length: %d, remaining: %d", size, len(f.rest))
	}
	if f.err != nil {
		return nil
	}
	value := f.rest[:size:size]
	f.rest = f.rest[size:]
	return value
}

// nested returns the fields inside the next value. They inherit a failure to read it.
func (f *fields) nested() *fields {
	value := f.bytes()
	return &fields{rest: value, err: f.err}
}
