package apktest

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strings"
)

const androidNamespace = "http://schemas.android.com/apk/res/android"

// element is an element of text XML.
type element struct {
	XMLName  xml.Name
	Attrs    []xml.Attr `xml:",any,attr"`
	Children []element  `xml:",any"`
	Text     string     `xml:",chardata"`
}

func parseXML(text []byte) (element, error) {
	var root element
	err := xml.NewDecoder(bytes.NewReader(text)).Decode(&root)
	return root, err
}

func (e element) attr(name string) string {
	for _, a := range e.Attrs {
		if a.Name == (xml.Name{Local: name}) {
			return a.Value
		}
	}
	return ""
}

// isAndroid accepts the bare prefix, which stands in for an undeclared namespace.
func isAndroid(name xml.Name) bool { return name.Space == androidNamespace || name.Space == "android" }

// xmlCompiler writes binary XML.
type xmlCompiler struct {
	table *table
	pool  stringPool // begins with the names that have IDs
	ids   []int
	nodes []byte
}

func compileXML(text []byte, t *table) ([]byte, error) {
	root, err := parseXML(text)
	if err != nil {
		return nil, err
	}
	c := &xmlCompiler{table: t}
	c.mapIDs(root)
	namespace := u32(c.pool.intern("android"), c.pool.intern(androidNamespace))
	c.node(chunkStartNamespace, namespace)
	if err := c.element(root); err != nil {
		return nil, err
	}
	c.node(chunkEndNamespace, namespace)
	return chunk(chunkXML, nil, c.pool.encode(), chunk(chunkResourceMap, nil, u32(c.ids...)), c.nodes), nil
}

// mapIDs puts the names of Android's attributes first in the pool. They are not
// interned: the same name outside the namespace must not share their ID.
func (c *xmlCompiler) mapIDs(e element) {
	for _, a := range e.Attrs {
		if id := attributes[a.Name.Local].id; isAndroid(a.Name) && id != 0 && !slices.Contains(c.ids, id) {
			c.ids = append(c.ids, id)
			c.pool.strings = append(c.pool.strings, a.Name.Local)
		}
	}
	for _, child := range e.Children {
		c.mapIDs(child)
	}
}

func (c *xmlCompiler) node(kind int, body ...[]byte) {
	const line = 1
	c.nodes = append(c.nodes, chunk(kind, u32(line, none), body...)...)
}

func (c *xmlCompiler) element(e element) error {
	const headerSize, attrSize = 20, 20
	attrs := slices.DeleteFunc(slices.Clone(e.Attrs), func(a xml.Attr) bool { return a.Name.Space == "xmlns" })
	// Android finds attributes by a merge, which needs them in order of ID.
	slices.SortStableFunc(attrs, func(a, b xml.Attr) int { return cmp.Compare(sortKey(a), sortKey(b)) })
	var encoded []byte
	for _, a := range attrs {
		data, err := c.attribute(a)
		if err != nil {
			return fmt.Errorf("<%s %s=%q>: %w", e.XMLName.Local, a.Name.Local, a.Value, err)
		}
		encoded = append(encoded, data...)
	}

	name := u32(none, c.pool.intern(e.XMLName.Local))
	c.node(chunkStartElement, name, u16(headerSize, attrSize, len(attrs), 0, 0, 0), encoded)
	if text := strings.TrimSpace(e.Text); text != "" {
		c.node(chunkText, u32(c.pool.intern(text)), value{typeNull, 0}.encode())
	}
	for _, child := range e.Children {
		if err := c.element(child); err != nil {
			return err
		}
	}
	c.node(chunkEndElement, name)
	return nil
}

func sortKey(a xml.Attr) int {
	if id := attributes[a.Name.Local].id; isAndroid(a.Name) && id != 0 {
		return id
	}
	return math.MaxInt
}

func (c *xmlCompiler) attribute(a xml.Attr) ([]byte, error) {
	namespace, spec := none, attribute{parse: plainAttributes[a.Name.Local]}
	if isAndroid(a.Name) {
		var known bool
		if spec, known = attributes[a.Name.Local]; !known {
			return nil, errUnknownAttribute
		}
		namespace = c.pool.intern(androidNamespace)
	} else if a.Name.Space != "" {
		namespace = c.pool.intern(a.Name.Space)
	}
	name := slices.Index(c.ids, spec.id)
	if name < 0 {
		name = c.pool.intern(a.Name.Local)
	}

	v, err := c.value(a.Value, spec.parse)
	raw := none
	if v.kind == typeString {
		raw = v.data
	}
	return slices.Concat(u32(namespace, name, raw), v.encode()), err
}

// value types text. A reference is "@type/name" or, unchecked, "@0x7f010000".
func (c *xmlCompiler) value(text string, parse valueParser) (value, error) {
	if reference, ok := strings.CutPrefix(text, "@"); ok {
		if id, ok := c.table.lookup(reference); ok {
			return value{typeReference, id}, nil
		}
		if id, ok := integer(reference); ok {
			return value{typeReference, id.data}, nil
		}
		return value{}, errUnknownResource
	}
	if parse != nil {
		v, ok := parse(text)
		if !ok {
			return value{}, errBadValue
		}
		if v.kind != typeString {
			return v, nil
		}
	}
	return value{typeString, c.pool.intern(text)}, nil
}
