package blockcodec

import (
	"encoding/binary"
	"errors"
)

const lz4MinMatch = 4

// LZ4Prefix decodes an LZ4 block until dst is full, and ignores the rest of src, which may be
// padding. The LZ4 library can do neither.
func LZ4Prefix(dst, src []byte) (int, error) {
	n := 0
	for n < len(dst) && len(src) > 0 {
		token := src[0]
		var length int
		length, src = lz4Length(token>>4, src[1:])
		copied := copy(dst[n:], src[:min(length, len(src))])
		n, src = n+copied, src[copied:]
		if n == len(dst) || len(src) < 2 {
			break
		}
		distance := int(binary.LittleEndian.Uint16(src))
		if distance == 0 || distance > n {
			return n, errors.New("lz4: a match lies before the start of the block")
		}
		length, src = lz4Length(token&0xF, src[2:])
		// A match may overlap its own output, so each round can copy twice as much.
		for from, end := n-distance, min(n+length+lz4MinMatch, len(dst)); n < end; {
			n += copy(dst[n:end], dst[from:n])
		}
	}
	return n, nil
}

// lz4Length completes a length that begins in half a token, and returns the rest of src.
func lz4Length(nibble byte, src []byte) (int, []byte) {
	length := int(nibble)
	for more := nibble == 0xF; more && len(src) > 0; src = src[1:] {
		length += int(src[0])
		more = src[0] == 0xFF
	}
	return length, src
}
