package kxml

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf32BE = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	utf32LE = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
)

// signatures are the openings that give an encoding away, in the order tried.
var signatures = []struct {
	prefix   string
	isMark   bool // a byte-order mark, and so no part of the text
	encoding encoding.Encoding
}{
	{"\x00\x00\xfe\xff", true, utf32BE},
	{"\xff\xfe\x00\x00", true, utf32LE},
	{"\x00\x00\x00<", false, utf32BE},
	{"<\x00\x00\x00", false, utf32LE},
	{"\x00<\x00?", false, utf16BE},
	{"<\x00?\x00", false, utf16LE},
	{"\xfe\xff", true, utf16BE},
	{"\xff\xfe", true, utf16LE},
}

var declaredEncoding = regexp.MustCompile(`encoding[^"']*(?:"([^"]*)"|'([^']*)')`)

// decodeDetected decodes data in the encoding that it announces. The bytes that
// Android looks at to find out are not decoded again: each is one character.
func decodeDetected(data []byte) ([]char, error) {
	const sniffed = 4
	if len(data) < sniffed {
		return widen(data), nil
	}
	for _, s := range signatures {
		if rest, ok := bytes.CutPrefix(data, []byte(s.prefix)); ok {
			if s.isMark {
				data = rest
			}
			return appendDecoded(nil, data, s.encoding)
		}
	}
	if bytes.HasPrefix(data, []byte("<?xm")) {
		return decodeDeclared(data)
	}
	head := bytes.TrimPrefix(data[:sniffed], []byte("\ufeff"))
	return appendUTF8(widen(head), data[sniffed:]), nil
}

// decodeDeclared decodes a document that opens with a declaration in ASCII.
func decodeDeclared(data []byte) ([]char, error) {
	const androidBufferSize = 8192
	end := bytes.IndexByte(data, '>') + 1
	if end == 0 || end > androidBufferSize {
		return nil, &SyntaxError{Line: 1, Message: "the XML declaration does not end"}
	}
	head, rest := data[:end], data[end:]
	if !bytes.Contains(head, []byte("encoding")) {
		return appendUTF8(widen(head), rest), nil
	}
	var name string
	if m := declaredEncoding.FindSubmatch(head); m != nil {
		name = string(m[1]) + string(m[2])
	}
	enc := encodingNamed(name)
	if enc == nil {
		return nil, &SyntaxError{Line: 1, Message: fmt.Sprintf("the declared encoding %q is unknown", name)}
	}
	return appendDecoded(widen(head), rest, enc)
}

// encodingNamed returns nil for an unknown name. Android knows ICU's aliases,
// such as "utf8" and "cp1252", which the two indexes cover between them.
func encodingNamed(name string) encoding.Encoding {
	if strings.ContainsAny(name, " \t\r\n") {
		return nil
	}
	if enc, _ := ianaindex.IANA.Encoding(name); enc != nil {
		return enc
	}
	enc, _ := htmlindex.Get(strings.ReplaceAll(name, "_", "-"))
	return enc
}

func appendDecoded(dst []char, data []byte, enc encoding.Encoding) ([]char, error) {
	text, err := enc.NewDecoder().Bytes(data)
	if err != nil {
		return nil, &SyntaxError{Line: 1, Message: "the file is not in the encoding that it announces"}
	}
	return appendUTF8(dst, text), nil
}

// appendUTF8 decodes data, with U+FFFD for each ill-formed sequence.
func appendUTF8(dst []char, data []byte) []char {
	if !utf8.Valid(data) {
		data, _ = unicode.UTF8.NewDecoder().Bytes(data) // replaces and never fails
	}
	dst = slices.Grow(dst, len(data))
	for _, r := range string(data) {
		dst = utf16.AppendRune(dst, r)
	}
	return dst
}

// widen makes a character of each byte.
func widen(data []byte) []char {
	chars := make([]char, len(data))
	for i, b := range data {
		chars[i] = char(b)
	}
	return chars
}

func toString(chars []char) string {
	var b strings.Builder
	b.Grow(len(chars))
	for _, c := range chars {
		if c >= utf8.RuneSelf {
			return string(utf16.Decode(chars))
		}
		b.WriteByte(byte(c))
	}
	return b.String()
}
