package binxml

import (
	"iter"
	"strings"

	"github.com/imglint/imglint/apk/internal/res"
)

// Element is an element of a [Document].
type Element struct {
	Name     string
	Children []*Element

	document             *Document
	first, stride, count int64 // of the attributes
	texts                []uint32
}

// Attribute is an attribute of an [Element].
type Attribute struct {
	document *Document
	record   []byte
}

// Text returns the text that lies directly inside the element.
func (e *Element) Text() string {
	var text strings.Builder
	for _, index := range e.texts {
		s, _ := e.document.string(index)
		e.document.spend(len(s))
		text.WriteString(s)
	}
	return text.String()
}

// Attributes yields the attributes in file order.
func (e *Element) Attributes() iter.Seq[Attribute] {
	return func(yield func(Attribute) bool) {
		for i := range e.count {
			if !yield(Attribute{e.document, e.document.data[e.first+i*e.stride:][:attributeSize]}) {
				return
			}
		}
	}
}

// ByID finds an attribute as Resources.obtainAttributes does, which counts on
// ascending IDs and so never sees one that follows a greater one.
func (e *Element) ByID(id uint32) (Attribute, bool) {
	for a := range e.Attributes() {
		if found := a.id(); found >= id {
			return a, found == id
		}
	}
	return Attribute{}, false
}

// ByName finds an attribute by its namespace, empty for none, and its name.
func (e *Element) ByName(namespace, name string) (Attribute, bool) {
	for a := range e.Attributes() {
		if a.Name() != name {
			continue
		}
		if found, _ := a.stringAt(0); found == namespace {
			return a, true
		}
	}
	return Attribute{}, false
}

// Name returns the attribute's local name.
func (a Attribute) Name() string {
	name, _ := a.stringAt(4)
	return name
}

// Raw returns the attribute's source text, if the compiler kept it.
func (a Attribute) Raw() (string, bool) { return a.stringAt(8) }

// Value returns the typed value. A string that the pool lacks is null.
func (a Attribute) Value() res.Value {
	v := res.DecodeValue(a.record[12:])
	if v.Type == res.String {
		var ok bool
		if v.Text, ok = a.document.string(v.Data); !ok {
			return res.Value{}
		}
	}
	return v
}

func (a Attribute) id() uint32 {
	if index := res.U32(a.record[4:]); index < int64(len(a.document.IDs)) {
		return a.document.IDs[index]
	}
	return 0
}

func (a Attribute) stringAt(field int) (string, bool) {
	return a.document.string(uint32(res.U32(a.record[field:])))
}
