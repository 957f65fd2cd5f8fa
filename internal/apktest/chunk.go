package apktest

import (
	"encoding/binary"
	"slices"
	"unicode/utf16"
)

// Chunk types, from Android's ResourceTypes.h.
const (
	chunkStringPool     = 0x0001
	chunkTable          = 0x0002
	chunkXML            = 0x0003
	chunkStartNamespace = 0x0100
	chunkEndNamespace   = 0x0101
	chunkStartElement   = 0x0102
	chunkEndElement     = 0x0103
	chunkText           = 0x0104
	chunkResourceMap    = 0x0180
	chunkPackage        = 0x0200
	chunkType           = 0x0201
	chunkTypeSpec       = 0x0202
)

// Types of a Res_value.
const (
	typeNull      = 0x00
	typeReference = 0x01
	typeString    = 0x03
	typeDecimal   = 0x10
	typeHex       = 0x11
	typeBoolean   = 0x12
)

// none is the string index that stands for no string.
const none = -1

// chunk frames a body; header is what follows the common eight bytes.
func chunk(kind int, header []byte, body ...[]byte) []byte {
	content := slices.Concat(body...)
	headerSize := 8 + len(header)
	return slices.Concat(u16(kind, headerSize), u32(headerSize+len(content)), header, content)
}

// value is a Res_value.
type value struct{ kind, data int }

func boolValue(b bool) value {
	if b {
		return value{typeBoolean, -1}
	}
	return value{typeBoolean, 0}
}

func (v value) encode() []byte { return slices.Concat(u16(8, v.kind<<8), u32(v.data)) }

// stringPool is a UTF-16 string pool in the making.
type stringPool struct {
	strings []string
	indexes map[string]int
}

// intern returns the index of s, which it adds if need be.
func (p *stringPool) intern(s string) int {
	i, ok := p.indexes[s]
	if !ok {
		if p.indexes == nil {
			p.indexes = map[string]int{}
		}
		i, p.indexes[s] = len(p.strings), len(p.strings)
		p.strings = append(p.strings, s)
	}
	return i
}

func (p *stringPool) encode() []byte {
	const headerSize, longLength = 28, 0x8000
	var offsets, data []byte
	for _, s := range p.strings {
		offsets = append(offsets, u32(len(data))...)
		units := utf16.Encode([]rune(s))
		if len(units) >= longLength {
			data = append(data, u16(longLength|len(units)>>16)...)
		}
		data = append(data, u16(len(units))...)
		data = append(data, u16(append(units, 0)...)...)
	}
	data = append(data, make([]byte, len(data)%4)...)
	return chunk(chunkStringPool, u32(len(p.strings), 0, 0, headerSize+len(offsets), 0), offsets, data)
}

func u16[T int | uint16](values ...T) []byte {
	b := make([]byte, 0, 2*len(values))
	for _, v := range values {
		b = binary.LittleEndian.AppendUint16(b, uint16(v))
	}
	return b
}

func u32(values ...int) []byte {
	b := make([]byte, 0, 4*len(values))
	for _, v := range values {
		b = binary.LittleEndian.AppendUint32(b, uint32(v))
	}
	return b
}
