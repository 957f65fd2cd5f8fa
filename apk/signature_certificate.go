package apk

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/pem"
	"fmt"

	"github.com/imglint/imglint/apk/internal/signkey"
)

// CertificateInfo is what a person wants to know about a certificate.
type CertificateInfo struct {
	Subject      string // in the form of RFC 2253
	KeyAlgorithm string // "RSA", "DSA", "EC" or empty
	KeyBits      int
}

// Describe reads the subject and the key. What it cannot read stays zero.
func (c Certificate) Describe() CertificateInfo {
	parsed, _ := signkey.ParseCertificate(c.Raw)
	key, _ := signkey.ParseKey(parsed.PublicKey)
	return CertificateInfo{Subject: parsed.Subject.String(), KeyAlgorithm: string(key.Algorithm), KeyBits: key.Bits}
}

// ParseCertificate reads a certificate in DER form, or the first one in PEM text.
// It checks the outline only, since Android accepts much that breaks X.509's rules.
func ParseCertificate(pemOrDER []byte) (Certificate, error) {
	parsed, err := signkey.ParseCertificate(pemOrDER)
	if err != nil {
		parsed, err = signkey.ParseCertificate(firstPEMCertificate(pemOrDER))
	}
	if err != nil {
		return Certificate{}, fmt.Errorf("not an X.509 certificate in PEM or DER form: %w", err)
	}
	return newCertificate(parsed.Raw), nil
}

func firstPEMCertificate(text []byte) []byte {
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == "CERTIFICATE" {
			return block.Bytes
		}
	}
	return nil
}

// newCertificate copies der, so that a result does not keep a whole signing block in memory.
func newCertificate(der []byte) Certificate {
	sum := sha256.Sum256(der)
	return Certificate{Raw: bytes.Clone(der), SHA256: hex.EncodeToString(sum[:])}
}
