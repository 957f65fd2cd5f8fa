package xz

const (
	states         = 12
	literalStates  = 7 // the states below this one follow a literal
	positionStates = 16
	minMatch       = 2
	// Distance slots from this one on have direct bits in the middle.
	firstDirectSlot = 14
	alignBits       = 4
)

var afterLiteral = [states]uint8{0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5}

// A model is the state of LZMA, which may carry over from one chunk to the next.
type model struct {
	contextBits, literalMask, positionMask int // lc, lp and pb

	state  uint8
	recent [4]uint32 // the last distances, less one

	isMatch, isLongRepeat                [states][positionStates]uint16
	isRepeat, isOlder, isThird, isFourth [states]uint16
	slots                                [4][64]uint16
	lowBits                              [128]uint16
	align                                [1 << alignBits]uint16
	matchLength, repeatLength            lengthModel
	literals                             [16][0x300]uint16
}

type lengthModel struct {
	choices     [2]uint16
	short, long [positionStates][8]uint16
	longest     [256]uint16
}

func (m *model) setProperties(b byte) error {
	lc, lp, pb := int(b%9), int(b/9%5), int(b/45)
	if lc+lp > 4 || pb > 4 {
		return errData
	}
	m.contextBits, m.literalMask, m.positionMask = lc, 1<<lp-1, 1<<pb-1
	return nil
}

func (m *model) reset() {
	m.state, m.recent = 0, [4]uint32{}
	makeEven(m.isRepeat[:], m.isOlder[:], m.isThird[:], m.isFourth[:], m.lowBits[:], m.align[:])
	for i := range states {
		makeEven(m.isMatch[i][:], m.isLongRepeat[i][:])
	}
	for i := range m.slots {
		makeEven(m.slots[i][:])
	}
	for i := range m.literals {
		makeEven(m.literals[i][:])
	}
	for _, l := range []*lengthModel{&m.matchLength, &m.repeatLength} {
		makeEven(l.choices[:], l.longest[:])
		for i := range positionStates {
			makeEven(l.short[i][:], l.long[i][:])
		}
	}
}

func makeEven(tables ...[]uint16) {
	for _, table := range tables {
		for i := range table {
			table[i] = even
		}
	}
}

// decode fills out from pos to at least stop, and returns how far it got. The dictionary began at
// origin, which is negative if its start was dropped, and matches reach back at most window bytes.
func (m *model) decode(r *rangeDecoder, out []byte, pos, stop, origin int, window int64) (int, error) {
	floor := max(origin, 0)
	for pos < stop {
		position := (pos - origin) & m.positionMask
		if !r.bit(&m.isMatch[m.state][position]) {
			previous := 0
			if pos > floor {
				previous = int(out[pos-1])
			}
			literal := &m.literals[((pos-origin)&m.literalMask<<8|previous)<<m.contextBits>>8]
			if m.state < literalStates {
				out[pos] = byte(r.tree(literal[:0x100]))
			} else {
				out[pos] = r.guidedLiteral(literal, out[pos-1-int(m.recent[0])])
			}
			m.state = afterLiteral[m.state]
			pos++
			continue
		}
		end := pos + m.match(r, position)
		if int64(m.recent[0]) >= min(int64(pos-floor), window) || end > len(out) {
			return pos, errData
		}
		// A match may overlap its own output, so each round can copy twice as much.
		for from := pos - 1 - int(m.recent[0]); pos < end; {
			pos += copy(out[pos:end], out[from:pos])
		}
	}
	return pos, nil
}

// match decodes a match, returns its length and leaves its distance in recent[0].
func (m *model) match(r *rangeDecoder, position int) int {
	state, recent := m.state, &m.recent
	switch {
	case !r.bit(&m.isRepeat[state]):
		m.advance(7, 10)
		length := m.matchLength.decode(r, position)
		*recent = [4]uint32{m.distance(r, length), recent[0], recent[1], recent[2]}
		return length
	case !r.bit(&m.isOlder[state]):
		if !r.bit(&m.isLongRepeat[state][position]) {
			m.advance(9, 11)
			return 1
		}
	case !r.bit(&m.isThird[state]):
		recent[0], recent[1] = recent[1], recent[0]
	case !r.bit(&m.isFourth[state]):
		recent[0], recent[1], recent[2] = recent[2], recent[0], recent[1]
	default:
		*recent = [4]uint32{recent[3], recent[0], recent[1], recent[2]}
	}
	m.advance(8, 11)
	return m.repeatLength.decode(r, position)
}

func (m *model) advance(fromLiteral, fromMatch uint8) {
	if m.state < literalStates {
		m.state = fromLiteral
	} else {
		m.state = fromMatch
	}
}

func (m *model) distance(r *rangeDecoder, length int) uint32 {
	slot := r.tree(m.slots[min(length-minMatch, 3)][:])
	if slot < 4 {
		return slot
	}
	bits := slot>>1 - 1
	base := (2 | slot&1) << bits
	if slot < firstDirectSlot {
		return base + r.reverseTree(m.lowBits[base-slot:], bits)
	}
	base += r.direct(bits-alignBits) << alignBits
	return base + r.reverseTree(m.align[:], alignBits)
}

func (l *lengthModel) decode(r *rangeDecoder, position int) int {
	switch {
	case !r.bit(&l.choices[0]):
		return minMatch + int(r.tree(l.short[position][:]))
	case !r.bit(&l.choices[1]):
		return minMatch + 8 + int(r.tree(l.long[position][:]))
	}
	return minMatch + 16 + int(r.tree(l.longest[:]))
}
