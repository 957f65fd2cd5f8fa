// Package ber reads ASN.1 values in the Basic Encoding Rules.
//
// Shipped APKs hold certificates and PKCS #7 blocks with padded and indefinite
// lengths, which Android accepts and Go's DER parsers do not.
package ber

import "errors"

// A Tag is the identifier octet of a value.
type Tag byte

// The tags that certificates and PKCS #7 use.
const (
	Integer          Tag = 0x02
	BitString        Tag = 0x03
	OctetString      Tag = 0x04
	ObjectIdentifier Tag = 0x06
	BMPString        Tag = 0x1e
	Sequence         Tag = 0x30
	Set              Tag = 0x31
	Context0         Tag = 0xa0
	Context1         Tag = 0xa1
)

const (
	constructed      = 0x20
	longTag          = 0x1f
	indefiniteLength = 0x80
	maxDepth         = 32 // of values with an indefinite length
)

// ErrSyntax reports a value that is cut short or is not the one expected.
var ErrSyntax = errors.New("malformed ASN.1")

// A Value is one encoded value. Its slices point into the input.
type Value struct {
	Tag     Tag
	Content []byte
	Raw     []byte // header and content
}

// A Reader reads consecutive values. After a failure it returns zero values,
// and so do all readers that share its root: check Err once, at the end.
type Reader struct {
	rest []byte
	err  *error
}

// NewReader returns a reader of the values in data.
func NewReader(data []byte) *Reader { return &Reader{rest: data, err: new(error)} }

// Err returns ErrSyntax if any read has failed.
func (r *Reader) Err() error { return *r.err }

// More reports whether a value is left.
func (r *Reader) More() bool { return *r.err == nil && len(r.rest) > 0 }

// At reports whether the next value has the given tag.
func (r *Reader) At(tag Tag) bool { return r.More() && Tag(r.rest[0]) == tag }

// Next reads a value of any type.
func (r *Reader) Next() Value {
	if r.More() {
		if v, ok := parse(r.rest, 0); ok {
			r.rest = r.rest[len(v.Raw):]
			return v
		}
	}
	*r.err = ErrSyntax
	return Value{}
}

// Read reads a value that must have the given tag.
func (r *Reader) Read(tag Tag) Value {
	if !r.At(tag) {
		*r.err = ErrSyntax
	}
	return r.Next()
}

// Optional reads the next value if it has the given tag, and else returns the zero Value.
func (r *Reader) Optional(tag Tag) Value {
	if !r.At(tag) {
		return Value{}
	}
	return r.Next()
}

// Enter reads a value with the given tag and returns a reader of its content.
func (r *Reader) Enter(tag Tag) *Reader { return r.Inside(r.Read(tag)) }

// Inside returns a reader of v's content that fails together with r.
func (r *Reader) Inside(v Value) *Reader { return &Reader{rest: v.Content, err: r.err} }

// OID reads an object identifier and returns its content octets, which serve as a map key.
func (r *Reader) OID() string { return string(r.Read(ObjectIdentifier).Content) }

func parse(data []byte, depth int) (Value, bool) {
	if len(data) < 2 || data[0]&longTag == longTag {
		return Value{}, false
	}
	if data[1] == indefiniteLength {
		return parseIndefinite(data, depth)
	}
	start, length := 2, uint64(data[1])
	if length > indefiniteLength {
		start += int(length - indefiniteLength)
		if start > len(data) {
			return Value{}, false
		}
		length = 0
		for _, b := range data[2:start] {
			if length = length<<8 | uint64(b); length > uint64(len(data)) {
				return Value{}, false
			}
		}
	}
	if length > uint64(len(data)-start) {
		return Value{}, false
	}
	end := start + int(length)
	return Value{Tag(data[0]), data[start:end:end], data[:end:end]}, true
}

// parseIndefinite reads a value whose content ends at two zero bytes.
func parseIndefinite(data []byte, depth int) (Value, bool) {
	if data[0]&constructed == 0 || depth == maxDepth {
		return Value{}, false
	}
	for end := 2; end+2 <= len(data); {
		if data[end] == 0 && data[end+1] == 0 {
			return Value{Tag(data[0]), data[2:end:end], data[: end+2 : end+2]}, true
		}
		child, ok := parse(data[end:], depth+1)
		if !ok {
			break
		}
		end += len(child.Raw)
	}
	return Value{}, false
}
