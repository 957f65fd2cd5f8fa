// Package abx reads and writes the binary XML in which Android 12 and later
// keep their settings. It is unrelated to the binary XML inside an APK.
//
// A file is a magic number and a stream of tokens. The low half of a token's
// first byte is its XmlPullParser event, the high half the type of what follows.
package abx

import (
	"bytes"
	"unicode/utf16"
	"unicode/utf8"
)

const magic = "ABX\x00"

// Is reports whether data begins as binary XML does.
func Is(data []byte) bool { return bytes.HasPrefix(data, []byte(magic)) }

// The events.
const (
	startDocument = iota
	endDocument
	startTag
	endTag
	text
	cdata
	entityRef
	whitespace
	instruction
	comment
	doctype
	attribute = 15

	eventMask = 0x0f
)

// The types of data.
const (
	typeNull = (iota + 1) << 4
	typeString
	typeInterned
	typeBytesHex
	typeBytesBase64
	typeInt
	typeIntHex
	typeLong
	typeLongHex
	typeFloat
	typeDouble
	typeTrue
	typeFalse
)

// newString stands in place of the index of an interned string that is yet to be defined.
const newString = 0xffff

// appendModifiedUTF8 encodes s as Java does: NUL takes two bytes, and each half of a surrogate pair three.
func appendModifiedUTF8(dst []byte, s string) []byte {
	for _, unit := range utf16.Encode([]rune(s)) {
		switch {
		case unit == 0:
			dst = append(dst, 0xc0, 0x80)
		case utf16.IsSurrogate(rune(unit)):
			dst = append(dst, 0xed, 0x80|byte(unit>>6&0x3f), 0x80|byte(unit&0x3f))
		default:
			dst = utf8.AppendRune(dst, rune(unit))
		}
	}
	return dst
}

// decodeModifiedUTF8 also accepts the four-byte sequences of standard UTF-8, which some releases write.
func decodeModifiedUTF8(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	var units []uint16
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		switch {
		case bytes.HasPrefix(data, []byte{0xc0, 0x80}):
			units, size = append(units, 0), 2
		case len(data) >= 3 && data[0] == 0xed:
			units, size = append(units, 0xd000|uint16(data[1]&0x3f)<<6|uint16(data[2]&0x3f)), 3
		default:
			units = utf16.AppendRune(units, r)
		}
		data = data[size:]
	}
	return string(utf16.Decode(units))
}
