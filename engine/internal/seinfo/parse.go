package seinfo

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/imglint/imglint/engine/internal/kxml"
)

// validName matches labels and package names. Android's \w is not limited to ASCII.
var validName = regexp.MustCompile(`^[.\pL\pM\p{Nd}\p{Pc}]+$`)

// parse returns the stanzas of one file, or Android's objection to it. An error is imglint's own.
func parse(path string, data []byte) ([]*stanza, *Problem, error) {
	roots, err := kxml.Parse(data)
	if len(roots) > 0 && roots[0].Name != "policy" {
		return nil, discard(path, roots[0].Line, "the root element is not <policy>"), nil
	}
	// Android stops reading at the root's end tag.
	if len(roots) == 0 || !roots[0].Closed {
		syntax, isSyntax := errors.AsType[*kxml.SyntaxError](err)
		switch {
		case isSyntax && syntax.Unchecked != "":
			return nil, &Problem{path, syntax.Line, syntax.Message + ", and nothing catches that exception", true}, nil
		case isSyntax:
			return nil, discard(path, syntax.Line, syntax.Message), nil
		case err != nil:
			return nil, nil, err
		case len(roots) == 0:
			return nil, discard(path, 0, "the file has no root element"), nil
		}
		return nil, &Problem{path, roots[0].Line, "the file ends before </policy>, and Android waits for that tag for ever", true}, nil
	}
	var stanzas []*stanza
	for _, e := range roots[0].Children {
		if e.Name != "signer" {
			continue
		}
		s := &stanza{path: path, line: e.Line, packages: map[string]label{}}
		if err := s.read(e); err != nil {
			return nil, discard(path, e.Line, err.Error()), nil
		}
		stanzas = append(stanzas, s)
	}
	return stanzas, nil, nil
}

func (s *stanza) read(signer *kxml.Element) error {
	if _, ok := signer.LookupAttr("signature"); ok {
		if err := s.addCertificate(signer); err != nil {
			return err
		}
	}
	for _, e := range signer.Children {
		var err error
		switch e.Name {
		case "cert":
			err = s.addCertificate(e)
		case "seinfo":
			s.label, err = readLabel(e, s.label)
		case "package":
			err = s.addPackage(e)
		}
		if err != nil {
			return err
		}
	}
	if len(s.certs) == 0 {
		return errors.New("the <signer> has no certificate")
	}
	if (s.label.value == "") == (len(s.packages) == 0) {
		return errors.New("a <signer> needs either <seinfo> or <package>, and not both")
	}
	slices.Sort(s.certs)
	s.certs = slices.Compact(s.certs)
	return nil
}

func (s *stanza) addCertificate(e *kxml.Element) error {
	text, ok := e.LookupAttr("signature")
	der, err := hex.DecodeString(text)
	if !ok || err != nil {
		return fmt.Errorf("the signature of <%s> is not a certificate in hexadecimal", e.Name)
	}
	sum := sha256.Sum256(der)
	s.certs = append(s.certs, hex.EncodeToString(sum[:]))
	return nil
}

func (s *stanza) addPackage(pkg *kxml.Element) error {
	name := pkg.Attr("name")
	for _, e := range pkg.Children {
		if e.Name != "seinfo" {
			continue
		}
		if !validName.MatchString(name) {
			return fmt.Errorf("%q is not a valid package name", name)
		}
		l, err := readLabel(e, s.packages[name])
		if err != nil {
			return err
		}
		s.packages[name] = l
	}
	return nil
}

// readLabel reads a <seinfo> element, which may repeat an earlier one but not contradict it.
func readLabel(e *kxml.Element, earlier label) (label, error) {
	value := e.Attr("value")
	if !validName.MatchString(value) {
		return label{}, fmt.Errorf("%q is not a valid seinfo", value)
	}
	if earlier.value != "" && earlier.value != value {
		return label{}, fmt.Errorf("seinfo %q contradicts %q", value, earlier.value)
	}
	return label{value, e.Line}, nil
}
