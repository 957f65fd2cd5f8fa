package sigblock

import (
	"bytes"
	"slices"

	"github.com/imglint/imglint/apk/internal/sigerr"
	"github.com/imglint/imglint/apk/internal/signkey"
)

const maxLineage = 256

// Ancestor is one step of a rotation lineage.
type Ancestor struct {
	Certificate []byte
	Flags       uint32
}

// level is an Ancestor with the proof that the one before it handed over.
type level struct {
	Ancestor
	signedData []byte
	signature  []byte
	signedWith uint32 // the algorithm of signature, as the signed data states it
	signsWith  uint32 // the algorithm of the next level's signature
	publicKey  []byte
}

// verifyLineage checks a proof-of-rotation record, which must end in the current certificate.
func verifyLineage(f *fields, current []byte) ([]Ancestor, error) {
	var lineage []Ancestor
	var previous level
	f.uint32() // the version, which Android ignores
	for n := 1; f.more(); n++ {
		if n > maxLineage {
			return nil, sigerr.Limit("certificates in a lineage", maxLineage)
		}
		l, err := readLevel(f.nested())
		if err != nil {
			return nil, sigerr.Errorf("Failed to parse Proof-of-rotation record: certificate #%d: %w", n, err)
		}
		if n > 1 {
			if err := previous.vouchesFor(l, n); err != nil {
				return nil, err
			}
		}
		if slices.ContainsFunc(lineage, func(a Ancestor) bool { return bytes.Equal(a.Certificate, l.Certificate) }) {
			return nil, sigerr.Errorf("Encountered duplicate entries in Proof-of-rotation record at certificate #%d.  All signing certificates should be unique", n)
		}
		lineage, previous = append(lineage, l.Ancestor), l
	}
	if len(lineage) > 0 && !bytes.Equal(previous.Certificate, current) {
		return nil, sigerr.Errorf("Terminal certificate in Proof-of-rotation record does not match APK signing certificate")
	}
	return lineage, f.err
}

func readLevel(f *fields) (level, error) {
	var l level
	l.signedData, l.Flags, l.signsWith, l.signature = f.bytes(), f.uint32(), f.uint32(), f.bytes()
	signed := fields{rest: l.signedData, err: f.err}
	l.Certificate, l.signedWith = signed.bytes(), signed.uint32()
	if signed.err != nil {
		return level{}, signed.err
	}
	c, err := signkey.ParseCertificate(l.Certificate)
	l.publicKey = c.PublicKey
	return l, err
}

// vouchesFor checks that l's key signed next, the nth level.
func (l level) vouchesFor(next level, n int) error {
	a, known := algorithms[l.signsWith]
	if !known {
		return sigerr.Errorf("Unknown signature algorithm: %#x", l.signsWith)
	}
	ok, err := a.verify(l.publicKey, next.signedData, next.signature)
	switch {
	case err != nil:
		return sigerr.Errorf("Failed to verify signature over signed data for certificate #%d when verifying Proof-of-rotation record: %w", n, err)
	case !ok:
		return sigerr.Errorf("Unable to verify signature of certificate #%d using %v when verifying Proof-of-rotation record", n, a.method())
	case next.signedWith != l.signsWith:
		return sigerr.Errorf("Signing algorithm ID mismatch for certificate #%d when verifying Proof-of-rotation record", n)
	}
	return nil
}
