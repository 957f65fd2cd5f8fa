package xz

// branchFilters undo, for a whole block, the encoder's change of relative calls to absolute ones.
// update_engine applies one of these two to data that begins like an executable.
var branchFilters = map[uint64]func(block []byte){0x04: unfilterX86, 0x08: unfilterThumb}

func unfilterThumb(code []byte) {
	for i := 0; i+4 <= len(code); i += 2 {
		high, low := uint32(le.Uint16(code[i:])), uint32(le.Uint16(code[i+2:]))
		if high&0xF800 != 0xF000 || low&0xF800 != 0xF800 {
			continue
		}
		target := (high&0x7FF<<11 | low&0x7FF) - uint32(i+4)>>1
		le.PutUint16(code[i:], uint16(0xF000|target>>11&0x7FF))
		le.PutUint16(code[i+2:], uint16(0xF800|target&0x7FF))
		i += 2
	}
}

func unfilterX86(code []byte) {
	isNear := func(top byte) bool { return top == 0x00 || top == 0xFF }
	// skipped has bit n set if the byte n+1 places back was an opcode that was left alone.
	skipped, last := 0, -4
	for i := 0; i+5 <= len(code); i++ {
		if code[i]&0xFE != 0xE8 {
			continue
		}
		skipped, last = skipped<<min(i-last-1, 3)&7, i
		back := [8]int{0, 1, 2, 2, 3, 3, 3, 3}[skipped]
		if skipped&(skipped-1) != 0 || skipped != 0 && isNear(code[i+4-back]) || !isNear(code[i+4]) {
			skipped = skipped<<1 | 1
			continue
		}
		target := le.Uint32(code[i+1:]) - uint32(i+5)
		if shift := 24 - 8*back; skipped != 0 && isNear(byte(target>>shift)) {
			target = target ^ (1<<(shift+8) - 1) - uint32(i+5)
		}
		le.PutUint32(code[i+1:], uint32(int32(target<<7)>>7))
		i += 4
	}
}
