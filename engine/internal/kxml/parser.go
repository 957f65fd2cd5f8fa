package kxml

import (
	"fmt"
	"strings"
)

// parser builds the element tree.
type parser struct {
	scanner
	doctype

	roots    []*Element
	open     []openElement
	prefixes map[string]int // how many open elements declare each prefix
	scratch  []char

	// sawText is set by any value that is not blank, even one in the document
	// type. Outside the root element Android then takes white space for text.
	sawText bool
}

// openElement is an element whose end tag is still to come.
type openElement struct {
	*Element
	tag      string   // the name with its prefix
	prefixes []string // those that it declares
	text     []char
}

func parse(document []char) (roots []*Element, err error) {
	p := &parser{
		scanner:  scanner{document: document, rest: document},
		doctype:  doctype{entities: map[string][]char{}, defaults: map[string][]Attr{}},
		prefixes: map[string]int{"xml": 1, "xmlns": 1},
	}
	defer func() {
		switch r := recover().(type) {
		case nil:
		case bailout:
			err = r.err
		default:
			panic(r)
		}
		for _, e := range p.open {
			e.Text = toString(e.text)
		}
		roots = p.roots
	}()
	if p.peekToken() == tokenXMLDecl {
		p.xmlDeclaration()
	}
	for p.next() {
	}
	return p.roots, nil
}

// next reads up to and including the next tag. It reports false at the end.
func (p *parser) next() bool {
	p.sawText = false
	text := p.scratch[:0]
	for {
		switch p.peekToken() {
		case tokenEnd:
			p.addText(text)
			return false
		case tokenStartTag:
			p.addText(text)
			p.startTag()
			return true
		case tokenEndTag:
			p.addText(text)
			p.endTag()
			return true
		case tokenText:
			text = p.text(text)
		case tokenCDATA:
			if len(p.open) == 0 {
				p.failf("a CDATA section is outside the root element")
			}
			p.expect("<![CDATA[")
			text = append(text, p.until("]]>", "a CDATA section")...)
		case tokenComment:
			p.comment()
		case tokenInstruction:
			p.instruction()
		case tokenDoctype:
			p.documentType()
		case tokenXMLDecl:
			p.failf("the XML declaration is not at the very start of the file")
		default:
			p.failf("a markup declaration is outside the document type")
		}
	}
}

func (p *parser) addText(text []char) {
	if len(p.open) > 0 {
		e := &p.open[len(p.open)-1]
		e.text = append(e.text, text...)
	}
	p.scratch = text
}

// text appends character data to dst. Outside the root it must be blank.
func (p *parser) text(dst []char) []char {
	if len(p.open) > 0 {
		return p.value(dst, '<', inText)
	}
	p.skipSpace()
	switch c := p.peek(); {
	case c == '<' || c == eof:
		if p.sawText {
			p.failf("Android refuses white space here, after a document type that declares values")
		}
	case len(p.roots) > 0:
		p.failf("text follows the root element")
	case c == '\ufeff':
		p.failf("a byte-order mark precedes the root element")
	case c == '\ufffd':
		p.failf("the file is not in UTF-8")
	default:
		p.failf("text precedes the root element")
	}
	return dst
}

func (p *parser) xmlDeclaration() {
	p.expect("<?")
	p.name()
	var attrs []Attr
	for p.skipSpace(); !p.accept('?'); p.skipSpace() {
		attrs = append(attrs, p.attribute())
	}
	p.expect(">")

	if len(attrs) == 0 || attrs[0].Name != "version" {
		p.failf("the XML declaration does not begin with a version")
	}
	attrs = attrs[1:]
	if len(attrs) > 0 && attrs[0].Name == "encoding" {
		attrs = attrs[1:]
	}
	if len(attrs) > 0 && attrs[0].Name == "standalone" {
		if v := attrs[0].Value; v != "yes" && v != "no" {
			p.failf(`standalone is %q in the XML declaration, not "yes" or "no"`, v)
		}
		attrs = attrs[1:]
	}
	if len(attrs) > 0 {
		p.failf("%q is out of place in the XML declaration, which takes version, encoding and standalone, in that order", attrs[0].Name)
	}
}

func (p *parser) startTag() {
	e := openElement{Element: &Element{Line: p.line()}}
	p.expect("<")
	e.tag = p.name()
	for p.skipSpace(); p.peek() != '/' && p.peek() != '>'; p.skipSpace() {
		e.Attrs = append(e.Attrs, p.attribute())
	}
	empty := p.accept('/')
	p.skipSpace()
	p.expect(">")

	p.declarePrefixes(&e)
	p.stripPrefixes(&e)
	p.addDefaults(e.Element)
	p.enter(e)
	if empty {
		p.leave()
	}
}

func (p *parser) attribute() Attr {
	name := p.name()
	p.skipSpace()
	if !p.accept('=') {
		p.failf("attribute %q has no value", name)
	}
	p.skipSpace()
	if !isQuote(p.peek()) {
		p.failf("the value of attribute %q is not in straight quotes", name)
	}
	p.scratch = p.quoted(p.scratch[:0], inAttribute)
	return Attr{name, toString(p.scratch)}
}

// declarePrefixes moves the xmlns attributes of e into scope.
func (p *parser) declarePrefixes(e *openElement) {
	kept := e.Attrs[:0]
	for _, attr := range e.Attrs {
		prefix, declares := strings.CutPrefix(attr.Name, "xmlns:")
		switch {
		case declares && attr.Value == "":
			p.failf("prefix %q is bound to an empty namespace", prefix)
		case declares:
			p.prefixes[prefix]++
			e.prefixes = append(e.prefixes, prefix)
		case attr.Name != "xmlns":
			kept = append(kept, attr)
		}
	}
	e.Attrs = kept
}

// stripPrefixes gives e and its attributes their local names.
func (p *parser) stripPrefixes(e *openElement) {
	for i := len(e.Attrs) - 1; i >= 0; i-- {
		attr := &e.Attrs[i]
		local, ok := p.localName(attr.Name)
		if !ok {
			panic(bailout{p.attributePrefixError(attr.Name)})
		}
		attr.Name = local
	}
	var ok bool
	if e.Name, ok = p.localName(e.tag); !ok {
		p.failf("the prefix of element %q is not declared", e.tag)
	}
}

// localName reports false if name has a prefix that is not in scope.
func (p *parser) localName(name string) (string, bool) {
	prefix, local, found := strings.Cut(name, ":")
	if !found {
		return name, true
	}
	return local, prefix != "" && p.prefixes[prefix] > 0
}

func (p *parser) attributePrefixError(name string) *SyntaxError {
	err := &SyntaxError{
		Line:      p.line(),
		Message:   fmt.Sprintf("the prefix of attribute %q is not declared", name),
		Unchecked: "illegal attribute name: " + name,
	}
	if prefix, _, _ := strings.Cut(name, ":"); prefix != "" {
		err.Unchecked = "Undefined Prefix: " + prefix
	}
	return err
}

func (p *parser) endTag() {
	p.expect("</")
	tag := p.name()
	p.skipSpace()
	p.expect(">")
	if len(p.open) == 0 {
		p.failf("</%s> has no start tag", tag)
	}
	if e := p.open[len(p.open)-1]; tag != e.tag {
		p.failf("</%s> does not match <%s> of line %d", tag, e.tag, e.Line)
	}
	p.leave()
}

func (p *parser) enter(e openElement) {
	switch depth := len(p.open); depth {
	case 0:
		p.roots = append(p.roots, e.Element)
	case maxDepth:
		panic(bailout{fmt.Errorf("line %d: %w: elements are nested more than %d deep", e.Line, ErrLimit, maxDepth)})
	default:
		parent := p.open[depth-1]
		parent.Children = append(parent.Children, e.Element)
	}
	p.open = append(p.open, e)
}

func (p *parser) leave() {
	e := p.open[len(p.open)-1]
	p.open = p.open[:len(p.open)-1]
	e.Text, e.Closed = toString(e.text), true
	for _, prefix := range e.prefixes {
		p.prefixes[prefix]--
	}
}
