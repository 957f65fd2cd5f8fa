package kxml

import "fmt"

// char is a UTF-16 code unit. Android's parser classifies and looks ahead in
// those, so this one does too.
type char = uint16

const eof = -1

// scanner reads the document and the entities that are being expanded in it.
// Its methods panic with a [bailout] on a mistake.
type scanner struct {
	rest      []char   // what is unread of the innermost source
	suspended [][]char // the same for the sources around it, the document first
	expansion int      // counts towards maxExpansion

	document []char
	counted  int // how much of document newlines covers
	newlines int
}

// bailout carries an error up to [parse].
type bailout struct{ err error }

func (s *scanner) failf(format string, args ...any) {
	panic(bailout{&SyntaxError{Line: s.line(), Message: fmt.Sprintf(format, args...)}})
}

// charge accounts for n characters that the file itself does not hold.
func (s *scanner) charge(n int) {
	if s.expansion += n; s.expansion > maxExpansion {
		panic(bailout{fmt.Errorf("line %d: %w: entities and defaults expand to more than %d characters", s.line(), ErrLimit, maxExpansion)})
	}
}

// line returns the line that has been reached in the document itself.
func (s *scanner) line() int {
	unread := s.rest
	if len(s.suspended) > 0 {
		unread = s.suspended[0]
	}
	end := len(s.document) - len(unread)
	for _, c := range s.document[s.counted:end] {
		if c == '\n' {
			s.newlines++
		}
	}
	s.counted = end
	return s.newlines + 1
}

// push makes an entity's text the next thing to be read.
func (s *scanner) push(text []char) {
	const overhead = 16 // so that empty and recursive entities count too
	s.charge(len(text) + overhead)
	s.suspended = append(s.suspended, s.rest)
	s.rest = text
}

// has reports whether n characters are left, and leaves entities that have been
// read. It is a mistake to look from inside an entity past its end.
func (s *scanner) has(n int) bool {
	return len(s.rest) >= n || s.resume(n)
}

func (s *scanner) resume(n int) bool {
	for len(s.rest) < n && len(s.suspended) > 0 {
		if len(s.rest) > 0 {
			s.failf("an entity ends in the middle of markup")
		}
		last := len(s.suspended) - 1
		s.rest, s.suspended = s.suspended[last], s.suspended[:last]
	}
	return len(s.rest) >= n
}

// peek returns the next character, or eof.
func (s *scanner) peek() rune {
	if !s.has(1) {
		return eof
	}
	return rune(s.rest[0])
}

func (s *scanner) advance(n int) { s.rest = s.rest[n:] }

// accept consumes c if it comes next.
func (s *scanner) accept(c rune) bool {
	if s.peek() != c {
		return false
	}
	s.advance(1)
	return true
}

// at reports whether the ASCII text comes next.
func (s *scanner) at(text string) bool {
	if !s.has(len(text)) {
		return false
	}
	for i := range len(text) {
		if s.rest[i] != char(text[i]) {
			return false
		}
	}
	return true
}

func (s *scanner) expect(text string) {
	if !s.at(text) {
		s.unexpected(`"` + text + `"`)
	}
	s.advance(len(text))
}

func (s *scanner) unexpected(wanted string) {
	if !s.has(1) {
		s.failf("the file ends where %s should follow", wanted)
	}
	const shown = 12
	s.failf("expected %s but found %q", wanted, toString(s.rest[:min(shown, len(s.rest))]))
}

// skipSpace skips white space, which to Android is any control character too.
func (s *scanner) skipSpace() {
	for s.has(1) && s.rest[0] <= ' ' {
		s.advance(1)
	}
}

// until consumes the rest of a construct with its closing delimiter, and
// returns what came before the delimiter.
func (s *scanner) until(delimiter, construct string) []char {
	var text []char
	for !s.at(delimiter) {
		if !s.has(len(delimiter)) {
			s.failf("the file ends inside %s", construct)
		}
		text = append(text, s.rest[0])
		s.advance(1)
	}
	s.advance(len(delimiter))
	return text
}

func (s *scanner) name() string {
	if !startsName(s.peek()) {
		s.unexpected("a name")
	}
	name := make([]char, 0, 64)
	for c := s.peek(); continuesName(c); c = s.peek() {
		name = append(name, char(c))
		s.advance(1)
	}
	return toString(name)
}

func (s *scanner) comment() {
	s.expect("<!--")
	s.until("--", "a comment")
	if !s.accept('>') {
		s.failf(`a comment contains "--"`)
	}
}

func (s *scanner) instruction() {
	s.expect("<?")
	s.until("?>", "a processing instruction")
}

// token is the kind of construct that comes next.
type token int

const (
	tokenEnd token = iota
	tokenStartTag
	tokenEndTag
	tokenText
	tokenCDATA
	tokenComment
	tokenInstruction
	tokenXMLDecl
	tokenDoctype
	tokenElementDecl
	tokenAttlistDecl
	tokenEntityDecl
	tokenNotationDecl
)

// peekToken tells from as few characters as Android does what comes next.
func (s *scanner) peekToken() token {
	switch c := s.peek(); {
	case c == eof:
		return tokenEnd
	case c != '<':
		return tokenText
	case !s.has(4):
		s.failf("the file ends inside a tag or just after it")
	}
	switch s.rest[1] {
	case '/':
		return tokenEndTag
	case '?':
		// Only a space will do: "<?xml\n" opens an ordinary instruction.
		const lower = 0x20
		if s.has(6) && s.rest[2]|lower == 'x' && s.rest[3]|lower == 'm' && s.rest[4]|lower == 'l' && s.rest[5] == ' ' {
			return tokenXMLDecl
		}
		return tokenInstruction
	case '!':
		return s.peekDeclaration()
	}
	return tokenStartTag
}

func (s *scanner) peekDeclaration() token {
	switch c := s.rest[2]; {
	case c == '-':
		return tokenComment
	case c == '[':
		return tokenCDATA
	case c == 'D':
		return tokenDoctype
	case c == 'A':
		return tokenAttlistDecl
	case c == 'N':
		return tokenNotationDecl
	case c == 'E' && s.rest[3] == 'N':
		return tokenEntityDecl
	case c != 'E' || s.rest[3] != 'L':
		s.failf(`"<!" opens neither a comment nor a declaration`)
	}
	return tokenElementDecl
}

func isLetter(c rune) bool { return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' }
func isDigit(c rune) bool  { return '0' <= c && c <= '9' }
func isQuote(c rune) bool  { return c == '"' || c == '\'' }

func startsName(c rune) bool { return isLetter(c) || c == '_' || c == ':' || c >= 0xc0 }

func continuesName(c rune) bool {
	return startsName(c) || isDigit(c) || c == '-' || c == '.' || c >= 0xb7
}
