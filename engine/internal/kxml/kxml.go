// Package kxml reads text XML as Android does: with the KXmlParser that
// Xml.newPullParser returns, which processes namespaces and document types.
//
// That parser is not a conforming one, and its quirks decide whether a
// configuration file counts. It accepts repeated attributes, several root
// elements and a file that ends between tags with elements still open. It
// refuses a byte-order mark and anything before the XML declaration.
package kxml

import (
	"errors"
	"fmt"
	"slices"
)

// ErrLimit reports a document that is nested too deeply or that expands too
// far. It is imglint's refusal and says nothing of what Android would do.
var ErrLimit = errors.New("XML exceeds a safety limit")

const (
	maxDepth = 1000
	// maxExpansion bounds, in characters, the work that entities and default
	// attributes may add to a document.
	maxExpansion = 1 << 22
)

// Element is an element whose start tag was read in full.
type Element struct {
	Name     string // without its prefix
	Line     int    // where the start tag begins
	Attrs    []Attr // in file order, repeats included, without xmlns declarations
	Children []*Element
	Text     string // the character data directly inside, joined
	Closed   bool   // its end tag was read
}

// Attr is an attribute.
type Attr struct {
	Name  string // without its prefix
	Value string
}

// Attr returns the value of the named attribute, or "" if there is none.
func (e *Element) Attr(name string) string {
	value, _ := e.LookupAttr(name)
	return value
}

// LookupAttr finds an attribute as getAttributeValue(null, name) does: in any
// namespace, and the last of several.
func (e *Element) LookupAttr(name string) (string, bool) {
	for _, attr := range slices.Backward(e.Attrs) {
		if attr.Name == name {
			return attr.Value, true
		}
	}
	return "", false
}

// SyntaxError is a mistake at which Android's parser throws.
type SyntaxError struct {
	Line    int
	Message string

	// Unchecked is empty if the parser throws an XmlPullParserException, which
	// callers catch. Otherwise it is how the message of a RuntimeException
	// begins, and a caller that does not catch those takes its process down.
	Unchecked string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("line %d: %s", e.Line, e.Message)
}

// Parse reads data as the parser does when it is given a Reader: as UTF-8,
// whatever the declaration says.
//
// It returns the top-level elements. On an error, which is a [*SyntaxError] or
// wraps [ErrLimit], they hold all that came before it. An empty file is no
// error, nor is one that ends between tags: see [Element.Closed].
func Parse(data []byte) (roots []*Element, err error) {
	return parse(appendUTF8(nil, data))
}

// ParseDetect is like [Parse], but takes the encoding from a byte-order mark
// or the declaration, as setInput(stream, null) does.
func ParseDetect(data []byte) (roots []*Element, err error) {
	chars, err := decodeDetected(data)
	if err != nil {
		return nil, err
	}
	return parse(chars)
}
