// Package signkey reads signers' certificates and checks signatures with their keys.
//
// It accepts what Android accepts and crypto/x509 does not: certificates that
// are not DER, negative serial numbers and moduli, short keys, DSA and MD5.
// A certificate's own signature, dates and extensions are never looked at.
package signkey

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/binary"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/imglint/imglint/apk/internal/ber"
)

// Certificate holds the parts of an X.509 certificate that signatures refer to.
type Certificate struct {
	Raw       []byte
	Serial    []byte // the content octets of the integer
	Issuer    Name
	Subject   Name
	PublicKey []byte // an encoded SubjectPublicKeyInfo
}

// ParseCertificate reads the certificate at the start of data. The result points into data.
func ParseCertificate(data []byte) (Certificate, error) {
	r := ber.NewReader(data)
	whole := r.Read(ber.Sequence)
	outer := r.Inside(whole)
	body := outer.Enter(ber.Sequence)
	outer.Read(ber.Sequence)  // signature algorithm
	outer.Read(ber.BitString) // signature

	c := Certificate{Raw: whole.Raw}
	body.Optional(ber.Context0) // version
	c.Serial = body.Read(ber.Integer).Content
	body.Read(ber.Sequence) // signature algorithm
	c.Issuer = body.Read(ber.Sequence).Raw
	body.Read(ber.Sequence) // validity
	c.Subject = body.Read(ber.Sequence).Raw
	c.PublicKey = body.Read(ber.Sequence).Raw
	return c, r.Err()
}

// Name is an encoded X.500 distinguished name.
type Name []byte

// Equal compares names as Java does: case, spacing and string types do not count.
func (n Name) Equal(other Name) bool {
	if string(n) == string(other) {
		return true
	}
	a, b := n.format(foldText), other.format(foldText)
	return a != "" && a == b
}

// String returns the name in the form of RFC 2253, or as much of it as can be read.
func (n Name) String() string {
	return n.format(func(s string) string { return s })
}

func foldText(s string) string {
	return strings.ToLower(strings.Join(strings.Fields(s), " "))
}

// maxNameParts keeps formatting cheap; real names have fewer than ten parts.
const maxNameParts = 64

func (n Name) format(mapText func(string) string) string {
	var parts []string
	for sets := ber.NewReader(n).Enter(ber.Sequence); sets.More(); {
		for set := sets.Enter(ber.Set); set.More() && len(parts) < maxNameParts; {
			pair := set.Enter(ber.Sequence)
			kind, value := pair.Read(ber.ObjectIdentifier), pair.Next()
			if pair.Err() == nil {
				parts = append(parts, formatPart(kind, mapText(decodeText(value))))
			}
		}
	}
	slices.Reverse(parts)
	return strings.Join(parts, ",")
}

const oidEmailAddress = "\x2a\x86\x48\x86\xf7\x0d\x01\x09\x01"

func formatPart(kind ber.Value, text string) string {
	// Package pkix knows how to escape the text, but prints e-mail addresses in hexadecimal.
	commonName := pkix.Name{CommonName: text}.String()
	escaped := strings.TrimPrefix(commonName, "CN=")
	if label, ok := nameLabels[string(kind.Content)]; ok {
		return label + "=" + escaped
	}
	var oid asn1.ObjectIdentifier
	if _, err := asn1.Unmarshal(kind.Raw, &oid); err != nil {
		return "?=" + escaped
	}
	return oid.String() + "=" + escaped
}

var nameLabels = map[string]string{
	"\x55\x04\x03":  "CN",
	"\x55\x04\x05":  "SERIALNUMBER",
	"\x55\x04\x06":  "C",
	"\x55\x04\x07":  "L",
	"\x55\x04\x08":  "ST",
	"\x55\x04\x09":  "STREET",
	"\x55\x04\x0a":  "O",
	"\x55\x04\x0b":  "OU",
	oidEmailAddress: "EMAILADDRESS",
}

func decodeText(v ber.Value) string {
	var units []uint16
	switch {
	case v.Tag == ber.BMPString:
		for b := v.Content; len(b) >= 2; b = b[2:] {
			units = append(units, binary.BigEndian.Uint16(b))
		}
	case utf8.Valid(v.Content):
		return string(v.Content)
	default: // Latin-1
		for _, b := range v.Content {
			units = append(units, uint16(b))
		}
	}
	return string(utf16.Decode(units))
}
