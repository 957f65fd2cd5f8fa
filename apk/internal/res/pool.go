package res

import (
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/imglint/imglint/apk/internal/limit"
)

// PoolKind is the kind of a string pool's chunk.
const PoolKind = 0x0001

const (
	poolHeaderSize = 28
	utf8Flag       = 1 << 8
	maxStringSize  = 4 << 20
)

// Pool is a string pool. The zero Pool is empty.
type Pool struct {
	source     *Source
	count      int64
	offsets    int64 // where the index starts
	start, end int64 // of the characters
	unit       int64 // 1 for UTF-8, 2 for UTF-16
}

// ReadPool checks the header of the pool in c.
func ReadPool(s *Source, c Chunk) (Pool, error) {
	h, err := c.Header(s, poolHeaderSize)
	if err != nil {
		return Pool{}, err
	}
	p := Pool{source: s, count: U32(h[8:]), offsets: c.Body, start: c.Offset + U32(h[20:]), end: c.End, unit: 2}
	if p.count == 0 {
		return Pool{}, nil
	}
	if U32(h[16:])&utf8Flag != 0 {
		p.unit = 1
	}
	if styles := U32(h[12:]); styles > 0 {
		p.end = c.Offset + U32(h[24:])
	}
	if p.offsets+4*p.count > c.End || p.end > c.End || p.start+p.unit > p.end {
		return Pool{}, fmt.Errorf("string pool at offset %d does not fit its chunk", c.Offset)
	}
	return p, nil
}

// Len returns the number of strings.
func (p *Pool) Len() int64 { return p.count }

// String returns the string at index, and false if there is none or it is
// malformed: Android minds a bad string only when it needs it.
func (p *Pool) String(index uint32) (string, bool, error) {
	if int64(index) >= p.count {
		return "", false, nil
	}
	b, err := p.source.Bytes(p.offsets+4*int64(index), 4)
	if err != nil {
		return "", false, err
	}
	offset := p.start + U32(b)/p.unit*p.unit
	if offset >= p.end {
		return "", false, nil
	}
	var prefix [4]byte
	if b, err = p.source.Bytes(offset, min(4, p.end-offset)); err != nil {
		return "", false, err
	}
	copy(prefix[:], b)
	if p.unit == 1 {
		_, skip := length8(prefix[:]) // the length in UTF-16 comes first
		length, size := length8(prefix[skip:])
		return p.utf8At(offset+skip+size, length)
	}
	length := U16(prefix[:])
	if length&0x8000 != 0 {
		return p.utf16At(offset+4, length&0x7fff<<16|U16(prefix[2:]))
	}
	return p.utf16At(offset+2, length)
}

func length8(b []byte) (length, size int64) {
	if b[0]&0x80 == 0 {
		return int64(b[0]), 1
	}
	return int64(b[0]&0x7f)<<8 | int64(b[1]), 2
}

func (p *Pool) utf8At(offset, length int64) (string, bool, error) {
	// aapt wrote only the low 15 bits of a length; the terminator tells the rest.
	for ; offset+length < p.end; length += 1 << 15 {
		b, err := p.characters(offset, length+1)
		if err != nil {
			return "", false, err
		}
		if b[length] == 0 {
			return decodeUTF8(b[:length]), true, nil
		}
	}
	return "", false, nil
}

func (p *Pool) utf16At(offset, length int64) (string, bool, error) {
	if offset+2*length+2 > p.end {
		return "", false, nil
	}
	b, err := p.characters(offset, 2*length+2)
	if err != nil || U16(b[2*length:]) != 0 {
		return "", false, err
	}
	return DecodeUTF16(b[:2*length]), true, nil
}

func (p *Pool) characters(offset, size int64) ([]byte, error) {
	if size > maxStringSize {
		return nil, limit.Errorf("string of %d bytes", size)
	}
	return p.source.Bytes(offset, size)
}

// DecodeUTF16 decodes little-endian UTF-16.
func DecodeUTF16(b []byte) string {
	text := make([]byte, 0, 128) // on the stack for nearly all strings
	for ; len(b) >= 2; b = b[2:] {
		if b[0] < utf8.RuneSelf && b[1] == 0 {
			text = append(text, b[0])
			continue
		}
		r := rune(U16(b))
		if utf16.IsSurrogate(r) && len(b) >= 4 {
			if r = utf16.DecodeRune(r, rune(U16(b[2:]))); r != utf8.RuneError {
				b = b[2:]
			}
		}
		text = utf8.AppendRune(text, r)
	}
	return string(text)
}

// decodeUTF8 also joins the surrogate pairs that aapt2 encodes one by one.
func decodeUTF8(b []byte) string {
	if utf8.Valid(b) {
		return string(b)
	}
	surrogate := func(b []byte) rune { return 0xd000 | rune(b[1]&0x3f)<<6 | rune(b[2]&0x3f) }
	var s strings.Builder
	for len(b) > 0 {
		r, size := utf8.DecodeRune(b)
		if size == 1 && len(b) >= 6 && b[0] == 0xed && b[3] == 0xed {
			r, size = utf16.DecodeRune(surrogate(b), surrogate(b[3:])), 6
		}
		s.WriteRune(r)
		b = b[size:]
	}
	return s.String()
}
