package kxml

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

// valueContext is where a value stands, which decides what is special in it.
type valueContext int

const (
	inText valueContext = iota
	inAttribute
	inEntityDecl
)

var predefinedEntities = map[string]char{"lt": '<', "gt": '>', "amp": '&', "apos": '\'', "quot": '"'}

// quoted appends to dst the value whose opening quote comes next.
func (p *parser) quoted(dst []char, context valueContext) []char {
	quote := p.peek()
	p.advance(1)
	dst = p.value(dst, quote, context)
	p.expect(string(quote))
	return dst
}

// value appends to dst all up to the delimiter or the end of the file, with
// references resolved and line ends normalised. Tabs stay, even in attributes.
func (p *parser) value(dst []char, delimiter rune, context valueContext) []char {
	for c := p.peek(); c != delimiter && c != eof; c = p.peek() {
		p.sawText = p.sawText || c > ' '
		switch {
		case c == '&':
			dst = p.reference(dst, context)
			continue
		case c == '\r' || c == '\n':
			if c == '\r' && p.at("\r\n") {
				p.advance(1)
			}
			if c = '\n'; context == inAttribute {
				c = ' '
			}
		case c == '<' && context == inAttribute:
			p.failf(`an attribute value contains "<"; a closing quote may be missing`)
		case c == ']' && context == inText && p.at("]]>"):
			p.failf(`"]]>" is outside a CDATA section`)
		case c == '%' && context == inEntityDecl:
			p.failf("Android does not support parameter entities")
		}
		dst = append(dst, char(c))
		p.advance(1)
	}
	return dst
}

// reference reads "&name;" and appends or pushes what it stands for.
func (p *parser) reference(dst []char, context valueContext) []char {
	p.advance(1)
	var chars []char
	for !p.accept(';') {
		c := p.peek()
		if c < 0x80 && !isLetter(c) && !isDigit(c) && c != '_' && c != '-' && c != '#' {
			p.failf(`"&" opens no reference; write "&amp;" for an ampersand`)
		}
		chars = append(chars, char(c))
		p.advance(1)
	}
	name := toString(chars)
	if number, ok := strings.CutPrefix(name, "#"); ok {
		return p.characterReference(dst, number)
	}
	if context == inEntityDecl { // resolved when the entity is used
		return append(append(append(dst, '&'), chars...), ';')
	}
	if c, ok := predefinedEntities[name]; ok {
		return append(dst, c)
	}
	if text, ok := p.entities[name]; ok {
		p.push(text)
	} else if !p.external {
		p.failf("entity &%s; is not defined", name)
	}
	return dst
}

func (p *parser) characterReference(dst []char, number string) []char {
	base := 10
	digits, hex := strings.CutPrefix(number, "x")
	if hex {
		base = 16
	}
	n, err := strconv.ParseInt(digits, base, 32)
	if err != nil || n < 0 || n > unicode.MaxRune {
		p.failf("&#%s; is not a character", number)
	}
	if utf16.IsSurrogate(rune(n)) { // two in a row make one character
		return append(dst, char(n))
	}
	return utf16.AppendRune(dst, rune(n))
}
