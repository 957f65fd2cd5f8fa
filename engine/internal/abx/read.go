package abx

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/imglint/imglint/engine/internal/kxml"
)

const maxDepth = 1000

var entities = map[string]string{"lt": "<", "gt": ">", "amp": "&", "apos": "'", "quot": `"`}

// Parse reads data as Android's BinaryXmlPullParser does. It returns what
// [kxml.Parse] would for the same document as text, but with no line numbers.
//
// That parser takes the end of the file for the end of the document, unless
// it comes in or right after a start tag. So a file that is cut short may give
// no error: see [kxml.Element.Closed].
func Parse(data []byte) (roots []*kxml.Element, err error) {
	if !Is(data) {
		return nil, &kxml.SyntaxError{Message: "the file is not binary XML"}
	}
	d := &decoder{data: data, offset: len(magic)}
	for d.err == nil && d.token() {
	}
	for _, e := range d.open {
		e.Text = string(e.text)
	}
	return d.roots, d.err
}

type decoder struct {
	data     []byte
	offset   int
	short    bool // a read has passed the end, and returned zeros
	err      error
	interned []string

	roots []*kxml.Element
	open  []openElement
}

type openElement struct {
	*kxml.Element
	text []byte
}

// token reads one token, and reports whether the document goes on.
func (d *decoder) token() bool {
	first := d.number(1)
	switch first & eventMask {
	case startDocument:
	case endDocument:
		return false
	case startTag:
		d.startTag()
	case endTag:
		d.endTag()
	case attribute: // outside a start tag it belongs to nothing
		d.attribute(first)
	case text, cdata:
		d.addText(d.string())
	case entityRef:
		d.addText(d.entity())
	case whitespace, instruction, comment, doctype:
		d.string()
	default:
		d.failf("%#02x is not a token", first)
	}
	return !d.short
}

func (d *decoder) startTag() {
	e := &kxml.Element{Name: d.internedString()}
	if d.short {
		return
	}
	for d.err == nil && d.offset < len(d.data) && d.data[d.offset]&eventMask == attribute {
		if attr, ok := d.attribute(d.number(1)); ok {
			e.Attrs = append(e.Attrs, attr)
		}
	}
	if d.offset == len(d.data) {
		d.failf("the file ends inside <%s>", e.Name)
	}
	switch {
	case d.err != nil:
		return
	case len(d.open) == maxDepth:
		d.err = fmt.Errorf("%w: more than %d nested elements", kxml.ErrLimit, maxDepth)
		return
	case len(d.open) == 0:
		d.roots = append(d.roots, e)
	default:
		parent := d.open[len(d.open)-1]
		parent.Children = append(parent.Children, e)
	}
	d.open = append(d.open, openElement{Element: e})
}

// endTag closes the innermost element. Android does not compare the names.
func (d *decoder) endTag() {
	d.internedString()
	if last := len(d.open) - 1; last >= 0 && !d.short && d.err == nil {
		e := d.open[last]
		e.Text, e.Closed = string(e.text), true
		d.open = d.open[:last]
	}
}

// attribute reads the attribute that the byte first opens. It reports false for a null one.
func (d *decoder) attribute(first uint64) (kxml.Attr, bool) {
	attr := kxml.Attr{Name: d.internedString()}
	switch first &^ eventMask {
	case typeNull:
		return attr, false
	case typeString:
		attr.Value = d.string()
	case typeInterned:
		attr.Value = d.internedString()
	case typeBytesHex:
		attr.Value = hex.EncodeToString(d.sized())
	case typeBytesBase64:
		attr.Value = base64.StdEncoding.EncodeToString(d.sized())
	case typeInt:
		attr.Value = strconv.FormatInt(int64(int32(d.number(4))), 10)
	case typeIntHex:
		attr.Value = strconv.FormatInt(int64(int32(d.number(4))), 16)
	case typeLong:
		attr.Value = strconv.FormatInt(int64(d.number(8)), 10)
	case typeLongHex:
		attr.Value = strconv.FormatInt(int64(d.number(8)), 16)
	case typeFloat:
		attr.Value = strconv.FormatFloat(float64(math.Float32frombits(uint32(d.number(4)))), 'g', -1, 32)
	case typeDouble:
		attr.Value = strconv.FormatFloat(math.Float64frombits(d.number(8)), 'g', -1, 64)
	case typeTrue:
		attr.Value = "true"
	case typeFalse:
		attr.Value = "false"
	default:
		d.failf("%#02x is not a type of attribute", first&^eventMask)
	}
	return attr, true
}

func (d *decoder) addText(s string) {
	if len(d.open) > 0 {
		e := &d.open[len(d.open)-1]
		e.text = append(e.text, s...)
	}
}

func (d *decoder) entity() string {
	name := d.string()
	if value, ok := entities[name]; ok || d.short {
		return value
	}
	digits, isNumeric := strings.CutPrefix(name, "#")
	code, err := strconv.ParseUint(digits, 10, 16)
	if !isNumeric || err != nil {
		d.failf("%q is not an entity", name)
		return ""
	}
	return string(rune(code))
}

func (d *decoder) internedString() string {
	switch index := int(d.number(2)); {
	case d.short:
	case index == newString:
		s := d.string()
		if len(d.interned) < newString {
			d.interned = append(d.interned, s)
		}
		return s
	case index < len(d.interned):
		return d.interned[index]
	default:
		d.failf("string %d is not defined", index)
	}
	return ""
}

func (d *decoder) string() string { return decodeModifiedUTF8(d.sized()) }

func (d *decoder) sized() []byte { return d.bytes(int(d.number(2))) }

// number reads a big-endian number of size bytes.
func (d *decoder) number(size int) (n uint64) {
	for _, b := range d.bytes(size) {
		n = n<<8 | uint64(b)
	}
	return n
}

func (d *decoder) bytes(size int) []byte {
	if size > len(d.data)-d.offset {
		d.offset, d.short = len(d.data), true
		return nil
	}
	d.offset += size
	return d.data[d.offset-size : d.offset]
}

func (d *decoder) failf(format string, args ...any) {
	if d.err == nil {
		d.err = &kxml.SyntaxError{Message: fmt.Sprintf(format, args...) + fmt.Sprintf(" (at byte %d)", d.offset)}
	}
}
