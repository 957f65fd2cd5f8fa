package kxml

// doctype is what the document type declares.
type doctype struct {
	entities map[string][]char
	defaults map[string][]Attr // by element name, in file order
	external bool              // it names a DTD, so unknown entities read as empty
}

func (p *parser) documentType() {
	if len(p.roots) > 0 {
		p.failf("a document type follows the start of the root element")
	}
	p.expect("<!DOCTYPE")
	p.spacedName()
	if p.externalID(true) {
		p.external = true
	}
	p.skipSpace()
	if p.accept('[') {
		p.internalSubset()
	}
	p.endDeclaration()
	p.skipSpace()
}

func (p *parser) internalSubset() {
	for p.skipSpace(); !p.accept(']'); p.skipSpace() {
		switch p.peekToken() {
		case tokenElementDecl:
			p.elementDeclaration()
		case tokenAttlistDecl:
			p.attlistDeclaration()
		case tokenEntityDecl:
			p.entityDeclaration()
		case tokenNotationDecl:
			p.notationDeclaration()
		case tokenInstruction:
			p.instruction()
		case tokenComment:
			p.comment()
		default:
			p.unexpected("a markup declaration")
		}
	}
}

// externalID reads a SYSTEM or PUBLIC identifier if there is one.
func (p *parser) externalID(needsSystemID bool) bool {
	switch p.peek() {
	case 'S':
		p.expect("SYSTEM")
	case 'P':
		p.expect("PUBLIC")
		p.skipSpace()
		p.quotedID()
	default:
		return false
	}
	p.skipSpace()
	if needsSystemID || isQuote(p.peek()) {
		p.quotedID()
	}
	return true
}

func (p *parser) quotedID() {
	quote := p.peek()
	if !isQuote(quote) {
		p.unexpected("a quoted identifier")
	}
	p.advance(1)
	p.until(string(quote), "a quoted identifier")
}

func (p *parser) elementDeclaration() {
	p.expect("<!ELEMENT")
	p.spacedName()
	switch p.peek() {
	case '(':
		p.contentModel()
	case 'E':
		p.expect("EMPTY")
	default:
		p.expect("ANY")
	}
	p.endDeclaration()
}

// contentModel skips balanced parentheses, which is all that Android checks.
func (p *parser) contentModel() {
	p.expect("(")
	for depth := 1; depth > 0; p.advance(1) {
		switch p.peek() {
		case '(':
			depth++
		case ')':
			depth--
		case eof:
			p.unexpected(`")"`)
		}
	}
	if c := p.peek(); c == '*' || c == '?' || c == '+' {
		p.advance(1)
	}
}

func (p *parser) attlistDeclaration() {
	p.expect("<!ATTLIST")
	element := p.spacedName()
	for ; !p.accept('>'); p.skipSpace() {
		name := p.spacedName()
		p.attributeType()
		if p.accept('#') {
			p.defaultKeyword()
		}
		if isQuote(p.peek()) {
			value := toString(p.quoted(nil, inAttribute))
			p.defaults[element] = append(p.defaults[element], Attr{name, value})
		}
	}
}

func (p *parser) attributeType() {
	if p.at("NO") {
		p.expect("NOTATION")
		p.skipSpace()
	}
	enumerated := p.accept('(')
	p.spacedName()
	if enumerated {
		for p.accept('|') {
			p.spacedName()
		}
		p.expect(")")
		p.skipSpace()
	}
}

func (p *parser) defaultKeyword() {
	switch p.peek() {
	case 'R':
		p.expect("REQUIRED")
	case 'I':
		p.expect("IMPLIED")
	default:
		p.expect("FIXED")
	}
	p.skipSpace()
}

// addDefaults gives e the declared attributes that it lacks. Of two
// declarations the later wins.
func (p *parser) addDefaults(e *Element) {
	defaults := p.defaults[e.Name]
	for i := len(defaults) - 1; i >= 0; i-- {
		p.charge(len(e.Attrs) + len(defaults[i].Name))
		if _, ok := e.LookupAttr(defaults[i].Name); !ok {
			e.Attrs = append(e.Attrs, defaults[i])
		}
	}
}

func (p *parser) entityDeclaration() {
	p.expect("<!ENTITY")
	p.skipSpace()
	parameter := p.accept('%')
	name := p.spacedName()
	var text []char // an external entity is never loaded, and reads as empty
	switch {
	case isQuote(p.peek()):
		text = p.quoted(nil, inEntityDecl)
	case p.externalID(true):
		if p.skipSpace(); p.peek() == 'N' {
			p.expect("NDATA")
			p.spacedName()
		}
	default:
		p.unexpected("the value of an entity")
	}
	if !parameter {
		p.entities[name] = text
	}
	p.endDeclaration()
}

func (p *parser) notationDeclaration() {
	p.expect("<!NOTATION")
	p.spacedName()
	if !p.externalID(false) {
		p.unexpected("SYSTEM or PUBLIC")
	}
	p.endDeclaration()
}

// spacedName reads a name and the white space around it.
func (p *parser) spacedName() string {
	p.skipSpace()
	name := p.name()
	p.skipSpace()
	return name
}

func (p *parser) endDeclaration() {
	p.skipSpace()
	p.expect(">")
}
