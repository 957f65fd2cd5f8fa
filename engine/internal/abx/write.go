package abx

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ErrTooLong reports a name or a value that the binary form cannot hold.
var ErrTooLong = errors.New("a value in binary XML is limited to 65535 bytes")

// Node is an element to be written, in either form.
type Node struct {
	name     string
	attrs    []typedAttr
	children []*Node
}

// A typedAttr has its value twice: as text and, unless that is all, as the data of its type.
type typedAttr struct {
	name, text string
	kind       byte
	data       []byte
}

// NewNode returns a root element.
func NewNode(name string) *Node { return &Node{name: name} }

// Add appends a child element to n, and returns the child.
func (n *Node) Add(name string) *Node {
	child := NewNode(name)
	n.children = append(n.children, child)
	return child
}

func (n *Node) set(name, text string, kind byte, data []byte) *Node {
	n.attrs = append(n.attrs, typedAttr{name, text, kind, data})
	return n
}

// String adds an attribute and returns n, as do the methods for the other types.
func (n *Node) String(name, value string) *Node { return n.set(name, value, typeString, nil) }

// Optional adds a string attribute, unless value is empty.
func (n *Node) Optional(name, value string) *Node {
	if value == "" {
		return n
	}
	return n.String(name, value)
}

// Interned adds a string attribute whose value the binary form stores only once.
func (n *Node) Interned(name, value string) *Node { return n.set(name, value, typeInterned, nil) }

// Bool adds a boolean attribute.
func (n *Node) Bool(name string, value bool) *Node {
	if value {
		return n.set(name, "true", typeTrue, nil)
	}
	return n.set(name, "false", typeFalse, nil)
}

// Int adds a 32-bit attribute in decimal.
func (n *Node) Int(name string, value int) *Node {
	return n.set(name, strconv.Itoa(int(int32(value))), typeInt, binary.BigEndian.AppendUint32(nil, uint32(value)))
}

// IntHex adds a 32-bit attribute in hexadecimal.
func (n *Node) IntHex(name string, value int) *Node {
	return n.set(name, strconv.FormatInt(int64(int32(value)), 16), typeIntHex, binary.BigEndian.AppendUint32(nil, uint32(value)))
}

// Long adds a 64-bit attribute in decimal.
func (n *Node) Long(name string, value int64) *Node {
	return n.set(name, strconv.FormatInt(value, 10), typeLong, binary.BigEndian.AppendUint64(nil, uint64(value)))
}

// LongHex adds a 64-bit attribute in hexadecimal.
func (n *Node) LongHex(name string, value int64) *Node {
	return n.set(name, strconv.FormatInt(value, 16), typeLongHex, binary.BigEndian.AppendUint64(nil, uint64(value)))
}

// Bytes adds an attribute that is hexadecimal as text.
func (n *Node) Bytes(name string, value []byte) *Node {
	return n.set(name, hex.EncodeToString(value), typeBytesHex, value)
}

// Binary returns the document whose root is n as binary XML. Its only error is [ErrTooLong].
func (n *Node) Binary() ([]byte, error) {
	e := &encoder{out: append([]byte(magic), startDocument|typeNull), interned: map[string]int{}}
	e.node(n)
	if e.tooLong {
		return nil, ErrTooLong
	}
	return append(e.out, endDocument|typeNull), nil
}

type encoder struct {
	out      []byte
	interned map[string]int
	tooLong  bool
}

func (e *encoder) node(n *Node) {
	e.token(startTag|typeInterned, n.name)
	for _, attr := range n.attrs {
		e.token(attribute|attr.kind, attr.name)
		switch attr.kind {
		case typeString:
			e.sized(appendModifiedUTF8(nil, attr.text))
		case typeInterned:
			e.internedString(attr.text)
		case typeBytesHex:
			e.sized(attr.data)
		default:
			e.out = append(e.out, attr.data...)
		}
	}
	for _, child := range n.children {
		e.node(child)
	}
	e.token(endTag|typeInterned, n.name)
}

func (e *encoder) token(first byte, name string) {
	e.out = append(e.out, first)
	e.internedString(name)
}

func (e *encoder) internedString(s string) {
	if index, ok := e.interned[s]; ok {
		e.out = binary.BigEndian.AppendUint16(e.out, uint16(index))
		return
	}
	e.out = binary.BigEndian.AppendUint16(e.out, newString)
	e.sized(appendModifiedUTF8(nil, s))
	if index := len(e.interned); index < newString {
		e.interned[s] = index
	}
}

func (e *encoder) sized(data []byte) {
	e.tooLong = e.tooLong || len(data) > math.MaxUint16
	e.out = append(binary.BigEndian.AppendUint16(e.out, uint16(len(data))), data...)
}

// Text returns the document whose root is n as text, laid out as by Android's FastXmlSerializer.
func (n *Node) Text() []byte {
	return n.appendText([]byte("<?xml version='1.0' encoding='utf-8' standalone='yes' ?>\n"), "")
}

func (n *Node) appendText(out []byte, indent string) []byte {
	out = fmt.Appendf(out, "%s<%s", indent, n.name)
	for _, attr := range n.attrs {
		out = fmt.Appendf(out, ` %s="%s"`, attr.name, escape(attr.text))
	}
	if len(n.children) == 0 {
		return append(out, " />\n"...)
	}
	out = append(out, ">\n"...)
	for _, child := range n.children {
		out = child.appendText(out, indent+"    ")
	}
	return fmt.Appendf(out, "%s</%s>\n", indent, n.name)
}

var escapes = map[rune]string{'<': "&lt;", '>': "&gt;", '&': "&amp;", '"': "&quot;"}

func escape(s string) string {
	var escaped strings.Builder
	for _, r := range s {
		if r < ' ' {
			fmt.Fprintf(&escaped, "&#%d;", r)
		} else if entity, ok := escapes[r]; ok {
			escaped.WriteString(entity)
		} else {
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}
