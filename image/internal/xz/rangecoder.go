package xz

import "encoding/binary"

const (
	// maxPacked is the most input that an LZMA2 chunk has.
	maxPacked = 1 << 16
	// A range below minRange takes in another byte.
	minRange = 1 << 24
	// even is the probability at which every bit starts, out of 1<<11.
	even = 1 << 10
)

// A rangeDecoder reads the bits of one chunk. It does not watch for the end of its input: what lies
// past it is harmless, and the caller checks pos afterwards.
type rangeDecoder struct {
	width, code uint32
	pos, size   int
	in          [maxPacked]byte
}

func (r *rangeDecoder) start(size int) {
	r.size = size
	r.width, r.code, r.pos = 1<<32-1, binary.BigEndian.Uint32(r.in[1:]), 5
}

// refill and decide pass the state by value, so that the loops keep it in registers.
func (r *rangeDecoder) refill(width, code uint32) (uint32, uint32) {
	if width >= minRange {
		return width, code
	}
	r.pos++
	return width << 8, code<<8 | uint32(r.in[uint16(r.pos-1)])
}

// decide decodes a bit and adapts its probability. It has no branch, since none could be predicted.
// The bit is returned as a mask of all zeros or all ones.
func decide(width, code uint32, probability *uint16) (_, _, mask uint32) {
	p := uint32(*probability)
	bound := (width >> 11) * p
	mask = uint32((int64(bound) - 1 - int64(code)) >> 63)
	*probability = uint16(p - (p-(1<<11-31)&^mask)>>5)
	return bound + (width-2*bound)&mask, code - bound&mask, mask
}

func (r *rangeDecoder) bit(probability *uint16) bool {
	width, code := r.refill(r.width, r.code)
	var mask uint32
	r.width, r.code, mask = decide(width, code, probability)
	return mask != 0
}

// tree decodes a number below len(probabilities), which is a power of two, from its highest bit.
func (r *rangeDecoder) tree(probabilities []uint16) uint32 {
	width, code := r.width, r.code
	node := uint32(1)
	for int(node) < len(probabilities) {
		var mask uint32
		width, code = r.refill(width, code)
		width, code, mask = decide(width, code, &probabilities[node])
		node = node<<1 - mask
	}
	r.width, r.code = width, code
	return node - uint32(len(probabilities))
}

// reverseTree decodes a number of the given bits, from its lowest.
func (r *rangeDecoder) reverseTree(probabilities []uint16, bits uint32) (value uint32) {
	width, code := r.width, r.code
	node := uint32(1)
	for i := range bits {
		var mask uint32
		width, code = r.refill(width, code)
		width, code, mask = decide(width, code, &probabilities[node])
		node = node<<1 - mask
		value |= mask & (1 << (i & 31))
	}
	r.width, r.code = width, code
	return value
}

// guidedLiteral decodes a byte with other probabilities for as long as it agrees with guide.
func (r *rangeDecoder) guidedLiteral(probabilities *[0x300]uint16, guide byte) byte {
	width, code := r.width, r.code
	node, agrees, rest := uint32(1), uint32(0x100), uint32(guide)
	for node < 0x100 {
		rest <<= 1
		expected := rest & agrees
		var mask uint32
		width, code = r.refill(width, code)
		width, code, mask = decide(width, code, &probabilities[agrees+expected+node])
		node = node<<1 - mask
		agrees &= expected ^ ^mask
	}
	r.width, r.code = width, code
	return byte(node)
}

// direct decodes bits that are as likely to be 0 as 1.
func (r *rangeDecoder) direct(bits uint32) (value uint32) {
	width, code := r.width, r.code
	for range bits {
		width, code = r.refill(width, code)
		width >>= 1
		zero := uint32(int32(code-width) >> 31)
		code -= width &^ zero
		value = value<<1 + 1 + zero
	}
	r.width, r.code = width, code
	return value
}

// endsCleanly reports whether the coder started cleanly, and stops so at the end of its input.
func (r *rangeDecoder) endsCleanly() bool {
	_, code := r.refill(r.width, r.code)
	return r.in[0] == 0 && code == 0 && r.pos == r.size
}
