package jarsig

import (
	"bytes"
	"crypto"
	"encoding/base64"
	"strings"

	"github.com/imglint/imglint/apk/internal/sigerr"
)

const (
	maxSections   = 1 << 18
	maxNameLength = 70 // of an attribute
)

// manifest is a parsed MANIFEST.MF or signature file.
type manifest struct {
	main     section
	sections map[string]section
	names    []string // of the sections, in order and without repeats
	repeated bool     // whether a name heads several sections
}

// A section is the text of a group of attributes, with the blank lines that end it.
// Attributes are parsed again when asked for, because a boot asks for very few.
type section string

// parseManifest accepts and refuses what Android's StrictJarManifestReader does.
func parseManifest(text string) (*manifest, error) {
	s := scanner{text: text}
	s.skipSection()
	expected := min(strings.Count(text, "\nName: "), maxSections)
	m := &manifest{main: section(text[:s.pos]), sections: make(map[string]section, expected), names: make([]string, 0, expected)}
	merged := map[string][]byte{}
	for start := s.pos; s.next(); start = s.pos {
		if !strings.EqualFold(s.name, "Name") {
			return nil, sigerr.Errorf("Entry is not named")
		}
		if len(m.names) == maxSections {
			return nil, sigerr.Limit("entries in a JAR manifest", maxSections)
		}
		name := s.value()
		s.skipSection()
		first, seen := m.sections[name]
		switch {
		case !seen:
			m.sections[name] = section(text[start:s.pos])
			m.names = append(m.names, name)
		case merged[name] == nil:
			merged[name] = append([]byte(first), text[start:s.pos]...)
		default:
			merged[name] = append(merged[name], text[start:s.pos]...)
		}
	}
	for name, joined := range merged {
		m.sections[name], m.repeated = section(joined), true
	}
	return m, s.err
}

// get returns the last value of an attribute.
func (sec section) get(name string) (value string, ok bool) {
	for s := (scanner{text: string(sec)}); s.err == nil && s.pos < len(s.text); {
		if s.next() && strings.EqualFold(s.name, name) {
			value, ok = s.value(), true
		}
	}
	return value, ok
}

// digest is an attribute that holds a hash.
type digest struct {
	hash    crypto.Hash
	encoded string
}

// digestNames lists the hashes that Android reads in attributes, best first.
var digestNames = []struct {
	name string
	hash crypto.Hash
}{{"SHA-512", crypto.SHA512}, {"SHA-384", crypto.SHA384}, {"SHA-256", crypto.SHA256}, {"SHA1", crypto.SHA1}}

// digest returns the strongest digest whose attribute ends in suffix. Android ignores the others.
func (sec section) digest(suffix string) (digest, bool) {
	for _, d := range digestNames {
		if encoded, ok := sec.get(d.name + suffix); ok {
			return digest{d.hash, encoded}, true
		}
	}
	return digest{}, false
}

func (d digest) equals(sum []byte) bool {
	encoding := base64.RawStdEncoding
	if strings.HasSuffix(d.encoded, "=") {
		encoding = base64.StdEncoding
	}
	want, err := encoding.DecodeString(d.encoded)
	return err == nil && bytes.Equal(want, sum)
}

func (d digest) matches(text string) bool {
	h := d.hash.New()
	var buffer [512]byte // a manifest can have megabytes; do not copy it whole
	for len(text) > 0 {
		n := copy(buffer[:], text)
		h.Write(buffer[:n])
		text = text[n:]
	}
	return d.equals(h.Sum(nil))
}

// scanner steps through the attributes of a manifest.
type scanner struct {
	text       string
	pos        int
	name       string
	raw        string // the value, with the breaks of continued lines
	sectionEnd bool   // whether a blank line followed the attribute
	err        error
}

func (s *scanner) skipSection() {
	for s.next() {
	}
}

// next reads an attribute. It returns false once at the end of each section.
// A last line without a line break does not count.
func (s *scanner) next() bool {
	if s.sectionEnd || s.err != nil {
		s.sectionEnd = false
		return false
	}
	name, rest, found := strings.Cut(s.text[s.pos:], ":")
	switch {
	case !found:
		s.pos = len(s.text)
		return false
	case !strings.HasPrefix(rest, " "):
		s.err = sigerr.Errorf("Invalid value for attribute '%.70s'", name)
		return false
	case !isAttributeName(name):
		s.err = sigerr.Errorf("Invalid attribute name %.70q", name)
		return false
	}
	s.name = name
	s.pos += len(name) + len(": ")
	return s.scanValue()
}

func (s *scanner) scanValue() bool {
	for start := s.pos; ; s.pos++ {
		s.pos += lineLength(s.text[s.pos:])
		s.raw = s.text[start:s.pos]
		breaks := s.skipLineBreaks()
		switch rest := s.text[s.pos:]; {
		case strings.HasPrefix(rest, "\x00"):
			s.err = sigerr.Errorf("NUL character in a manifest")
			return false
		case breaks != 1 || !strings.HasPrefix(rest, " "):
			s.sectionEnd = breaks > 1
			return breaks > 0
		}
	}
}

func lineLength(text string) int {
	for i := range len(text) {
		if c := text[i]; c <= '\r' && (c == '\r' || c == '\n' || c == 0) {
			return i
		}
	}
	return len(text)
}

func (s *scanner) skipLineBreaks() (count int) {
	for ; ; count++ {
		switch rest := s.text[s.pos:]; {
		case strings.HasPrefix(rest, "\r\n"):
			s.pos += 2
		case strings.HasPrefix(rest, "\r"), strings.HasPrefix(rest, "\n"):
			s.pos++
		default:
			return count
		}
	}
}

// value returns the attribute's value with continued lines joined.
func (s *scanner) value() string {
	raw := s.raw
	n := lineLength(raw)
	if n == len(raw) {
		return raw
	}
	var joined strings.Builder
	joined.Grow(len(raw))
	for ; n < len(raw); n = lineLength(raw) {
		joined.WriteString(raw[:n])
		_, raw, _ = strings.Cut(raw[n:], " ")
	}
	joined.WriteString(raw)
	return joined.String()
}

func isAttributeName(name string) bool {
	for _, c := range []byte(name) {
		if !('a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '-' || c == '_') {
			return false
		}
	}
	return name != "" && len(name) <= maxNameLength
}
