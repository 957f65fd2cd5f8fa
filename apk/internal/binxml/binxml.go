// Package binxml parses Android's compiled XML as libandroidfw's ResXMLTree
// does. Strings and attributes are decoded only on request.
package binxml

import (
	"errors"
	"fmt"

	"github.com/imglint/imglint/apk/internal/limit"
	"github.com/imglint/imglint/apk/internal/res"
)

// The kinds of chunk.
const (
	firstNodeKind    = 0x0100
	startElementKind = 0x0102
	endElementKind   = 0x0103
	textKind         = 0x0104
	lastNodeKind     = 0x017f
	resourceMapKind  = 0x0180
)

const (
	nodeHeaderSize = 16
	elementSize    = 20
	attributeSize  = 20

	maxDepth      = 256
	maxElements   = 200_000
	maxAttributes = 2_000_000
	maxText       = 32 << 20 // strings may overlap, so the file's size is no bound
)

// Document is a parsed file. It is not safe for concurrent use.
type Document struct {
	Root *Element // nil if the file has no element

	// IDs holds the resource IDs of the attributes named by the pool's first strings.
	IDs []uint32

	data    []byte
	source  *res.Source
	pool    res.Pool
	strings []string // those decoded so far
	decoded int      // their total size
	err     error

	elements, attributes int
	spare                []Element
}

// Parse builds the tree under the first element of data.
func Parse(data []byte) (*Document, error) {
	if len(data) < res.HeaderSize {
		return nil, errors.New("too short for binary XML")
	}
	// Android checks neither the kind of the outer chunk nor its alignment.
	offset, size := res.U16(data[2:]), res.U32(data[4:])
	if offset > size || size > int64(len(data)) {
		return nil, errors.New("not binary XML, or cut short")
	}
	d := &Document{data: data[:size], source: res.FromBytes(data[:size])}
	offset, err := d.readPreamble(offset)
	if err != nil {
		return nil, err
	}
	d.strings = make([]string, min(d.pool.Len(), maxAttributes))
	if err := d.readNodes(offset); err != nil {
		return nil, err
	}
	return d, d.err
}

// Err returns the first limit that decoding the document's strings passed.
func (d *Document) Err() error { return d.err }

// readPreamble reads the chunks before the first node and returns its offset.
func (d *Document) readPreamble(offset int64) (int64, error) {
	hasPool := false
	for offset < d.source.Size() {
		c, err := res.ReadChunk(d.source, offset, d.source.Size())
		if err != nil {
			return 0, err
		}
		switch {
		case c.Kind == res.PoolKind:
			if d.pool, err = res.ReadPool(d.source, c); err != nil {
				return 0, err
			}
			hasPool = true
		case c.Kind == resourceMapKind:
			d.IDs = make([]uint32, (c.End-c.Body)/4)
			for i := range d.IDs {
				d.IDs[i] = uint32(res.U32(d.data[c.Body+4*int64(i):]))
			}
		case c.Kind >= firstNodeKind && c.Kind <= lastNodeKind:
			if !hasPool {
				return 0, errors.New("binary XML has no string pool")
			}
			return offset, nil
		}
		offset = c.End
	}
	return 0, errors.New("binary XML has no nodes")
}

// readNodes stops at the root's end, as Android's callers do. The file's end
// closes any element that is still open.
func (d *Document) readNodes(offset int64) error {
	var open []*Element
	for offset < d.source.Size() && (d.Root == nil || len(open) > 0) {
		c, err := res.ReadChunk(d.source, offset, d.source.Size())
		if err != nil {
			return err
		}
		body := d.data[c.Body:c.End]
		if c.Body-c.Offset < nodeHeaderSize || len(body) < minBodySize(c.Kind) {
			return fmt.Errorf("XML node at offset %d is too short", offset)
		}
		switch {
		case c.Kind == startElementKind:
			if open, err = d.startElement(open, c); err != nil {
				return err
			}
		case c.Kind == endElementKind && len(open) > 0:
			open = open[:len(open)-1]
		case c.Kind == textKind && len(open) > 0:
			e := open[len(open)-1]
			e.texts = append(e.texts, uint32(res.U32(body)))
		}
		offset = c.End
	}
	return nil
}

func minBodySize(kind int) int {
	switch {
	case kind == startElementKind:
		return elementSize
	case kind == textKind:
		return 4 + res.ValueSize
	case kind >= firstNodeKind && kind <= endElementKind:
		return 8
	}
	return 0
}

// startElement adds the element in c to the innermost open one, and opens it.
func (d *Document) startElement(open []*Element, c res.Chunk) ([]*Element, error) {
	body := d.data[c.Body:c.End]
	e := d.newElement()
	*e = Element{document: d, first: c.Body + res.U16(body[8:]), stride: res.U16(body[10:]), count: res.U16(body[12:])}
	if e.first+e.stride*e.count > c.End || e.count > 0 && e.first+e.stride*(e.count-1)+attributeSize > d.source.Size() {
		return nil, fmt.Errorf("attributes of the element at offset %d do not fit it", c.Offset)
	}
	d.elements++
	d.attributes += int(e.count)
	switch {
	case len(open) == maxDepth:
		return nil, limit.Errorf("XML nested more than %d deep", maxDepth)
	case d.elements > maxElements || d.attributes > maxAttributes:
		return nil, limit.Errorf("XML with more than %d elements or %d attributes", maxElements, maxAttributes)
	}
	e.Name, _ = d.string(uint32(res.U32(body[4:])))
	if len(open) == 0 {
		d.Root = e
	} else {
		parent := open[len(open)-1]
		parent.Children = append(parent.Children, e)
	}
	return append(open, e), nil
}

// newElement allocates elements in batches.
func (d *Document) newElement() *Element {
	const batch = 32
	if len(d.spare) == 0 {
		d.spare = make([]Element, batch)
	}
	e := &d.spare[0]
	d.spare = d.spare[1:]
	return e
}

func (d *Document) string(index uint32) (string, bool) {
	if int64(index) >= int64(len(d.strings)) || d.err != nil {
		return "", false
	}
	if s := d.strings[index]; s != "" {
		return s, true
	}
	s, ok, err := d.pool.String(index)
	d.strings[index], d.err = s, err
	d.spend(len(s))
	return s, ok
}

func (d *Document) spend(size int) {
	if d.decoded += size; d.decoded > maxText {
		d.err = limit.Errorf("XML with more than %d bytes of text", maxText)
	}
}
