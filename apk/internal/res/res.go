// Package res reads what binary XML and resource tables share: chunks, typed
// values and string pools, as laid out in libandroidfw's ResourceTypes.h.
package res

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
)

// HeaderSize is the size of the header that every chunk starts with.
const HeaderSize = 8

// Chunk is the position and extent of a chunk.
type Chunk struct {
	Kind   int
	Offset int64
	Body   int64 // where the header ends
	End    int64
}

// ReadChunk reads the header of the chunk at offset, which must end by end.
func ReadChunk(s *Source, offset, end int64) (Chunk, error) {
	b, err := s.Bytes(offset, HeaderSize)
	if err != nil {
		return Chunk{}, err
	}
	headerSize, size := U16(b[2:]), U32(b[4:])
	if headerSize < HeaderSize || headerSize > size || (headerSize|size)%4 != 0 || size > end-offset {
		return Chunk{}, fmt.Errorf("chunk at offset %d has a bad size (%d, with a header of %d)", offset, size, headerSize)
	}
	return Chunk{Kind: int(U16(b)), Offset: offset, Body: offset + headerSize, End: offset + size}, nil
}

// Header returns the first size bytes of the chunk's header.
func (c Chunk) Header(s *Source, size int64) ([]byte, error) {
	if c.Body-c.Offset < size {
		return nil, fmt.Errorf("chunk at offset %d has a short header", c.Offset)
	}
	return s.Bytes(c.Offset, size)
}

// U16 decodes an unsigned 16-bit field into a type that offsets can be summed in.
func U16(b []byte) int64 { return int64(binary.LittleEndian.Uint16(b)) }

// U32 is like [U16] for a 32-bit field.
func U32(b []byte) int64 { return int64(binary.LittleEndian.Uint32(b)) }

// Type says how to read a value's data.
type Type uint8

// The types of value.
const (
	Null             Type = 0x00
	Reference        Type = 0x01
	Attribute        Type = 0x02
	String           Type = 0x03
	Float            Type = 0x04
	DynamicReference Type = 0x07
	Decimal          Type = 0x10
	Hex              Type = 0x11
	Boolean          Type = 0x12
	firstColor       Type = 0x1c
	lastColor        Type = 0x1f
)

// ValueSize is the size of an encoded value.
const ValueSize = 8

// Value is a typed value.
type Value struct {
	Type Type
	Data uint32
	Text string // of a String, once its pool has been asked
}

// DecodeValue decodes the value at the start of b.
func DecodeValue(b []byte) Value { return Value{Type: Type(b[3]), Data: uint32(U32(b[4:]))} }

// IsNull reports whether v is undefined, @empty or @null.
func (v Value) IsNull() bool { return v.Type == Null || v.IsReference() && v.Data == 0 }

// IsReference reports whether Data is a resource ID.
func (v Value) IsReference() bool { return v.Type == Reference || v.Type == DynamicReference }

// IsInt reports whether v is a number, a boolean or a colour.
func (v Value) IsInt() bool { return v.Type >= Decimal && v.Type <= lastColor }

// Int returns Data as a signed number.
func (v Value) Int() int { return int(int32(v.Data)) }

// String follows TypedValue.coerceToString, but leaves dimensions and
// fractions as their encoded number.
func (v Value) String() string {
	switch {
	case v.IsNull():
		return ""
	case v.Type == String:
		return v.Text
	case v.IsReference():
		return "@" + strconv.Itoa(v.Int())
	case v.Type == Attribute:
		return "?" + strconv.Itoa(v.Int())
	case v.Type == Float:
		return strconv.FormatFloat(float64(math.Float32frombits(v.Data)), 'g', -1, 32)
	case v.Type == Hex:
		return fmt.Sprintf("%#x", v.Data)
	case v.Type == Boolean:
		return strconv.FormatBool(v.Data != 0)
	case v.Type >= firstColor && v.Type <= lastColor:
		return fmt.Sprintf("#%x", v.Data)
	}
	return strconv.Itoa(v.Int())
}
