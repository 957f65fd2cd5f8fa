package arsc

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/imglint/imglint/apk/internal/res"
)

func words(values ...uint32) []byte {
	b, _ := binary.Append(nil, binary.LittleEndian, values)
	return b
}

func chunk(kind uint32, header []byte, body ...[]byte) []byte {
	content := slices.Concat(body...)
	size := uint32(res.HeaderSize + len(header))
	return slices.Concat(words(kind|size<<16, size+uint32(len(content))), header, content)
}

// Debian's aapt2 writes neither compact entries, 16-bit offsets nor aliases.
func TestEncodings(t *testing.T) {
	const decimal, staged = uint32(res.Decimal) << 24, 0x7fff0000
	full, compact := words(8, 0, decimal|8, 42), words(decimal|compactFlag<<16, 42)
	// In each, entry 0 is absent and entry 1 is 42.
	for name, test := range map[string]struct {
		flags, slots uint32
		index, entry []byte
	}{
		"dense":            {0, 2, words(0xffffffff, 0), full},
		"sparse":           {sparseFlag, 1, words(1), full},
		"compact, 16 bits": {offset16Flag, 2, words(0xffff), compact},
	} {
		header := words(1|test.flags<<8, test.slots, uint32(24+len(test.index)), 4)
		data := chunk(tableKind, words(1), chunk(packageKind, append(words(0x7f), make([]byte, 276)...),
			chunk(specKind, words(1, 2), words(0, 0)),
			chunk(typeKind, header, test.index, test.entry),
			chunk(aliasKind, words(1), words(staged, 0x7f010001))))
		table, err := Open(res.FromBytes(data))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for id, want := range map[ID]uint32{0x7f010000: 0, 0x7f010001: 42, 0x7f010002: 0, staged: 42} {
			if e, ok, err := table.Entry(id, 35); err != nil || ok != (want != 0) || e.Value.Data != want {
				t.Errorf("%s: %#x = %+v, %t, %v; want %d", name, id, e.Value, ok, err, want)
			}
		}
	}
}
