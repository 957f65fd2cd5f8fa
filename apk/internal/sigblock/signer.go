package sigblock

import (
	"bytes"
	"slices"

	"github.com/imglint/imglint/apk/internal/sigerr"
	"github.com/imglint/imglint/apk/internal/signkey"
)

// A record is a signature or a content digest under its algorithm's ID.
type record struct {
	id    uint32
	value fields // Android reads it only if it uses the algorithm
}

// maxRecords bounds one signer's algorithms; ten are defined.
const maxRecords = 1024

// verifySigner makes the checks that v2 and v3 share. signer is positioned at the signatures.
// It returns the signer's certificate and the signed fields that follow the certificates.
func (v *verifier) verifySigner(signedData []byte, signer *fields) (certificate []byte, rest *fields, err error) {
	signatureList, publicKey := signer.nested(), signer.bytes()
	if signer.err != nil {
		return nil, nil, signer.err
	}
	signatures, err := readRecords(signatureList, "signature")
	if err != nil {
		return nil, nil, err
	}
	best, err := v.verifyBestSignature(signatures, publicKey, signedData)
	if err != nil {
		return nil, nil, err
	}
	signed := &fields{rest: signedData}
	digests, err := readRecords(signed.nested(), "digest")
	if err != nil {
		return nil, nil, err
	}
	if !slices.EqualFunc(signatures, digests, func(a, b record) bool { return a.id == b.id }) {
		return nil, nil, sigerr.Errorf("Signature algorithms don't match between digests and signatures records")
	}
	if err := v.keepDigest(digests, best); err != nil {
		return nil, nil, err
	}
	certificate, err = ownCertificate(signed.nested(), publicKey)
	return certificate, signed, err
}

func readRecords(list *fields, what string) ([]record, error) {
	var records []record
	for list.more() {
		if len(records) == maxRecords {
			return nil, sigerr.Limit(what+" records", maxRecords)
		}
		f := list.nested()
		if f.err == nil && len(f.rest) < 8 {
			f.err = sigerr.Errorf("Record too short")
		}
		id := f.uint32()
		if f.err != nil {
			return nil, sigerr.Errorf("Failed to parse %s record #%d: %w", what, len(records)+1, f.err)
		}
		records = append(records, record{id, *f})
	}
	return records, list.err
}

// verifyBestSignature checks only the strongest signature that the API level
// knows, as Android does, and returns the ID of its algorithm.
func (v *verifier) verifyBestSignature(signatures []record, publicKey, signedData []byte) (uint32, error) {
	var best *record
	for i, s := range signatures {
		a, known := algorithms[s.id]
		if !known || a.digest == veritySHA256 && v.APILevel < apiV3 {
			continue
		}
		if best == nil || a.digest > algorithms[best.id].digest {
			best = &signatures[i]
		}
	}
	switch {
	case len(signatures) == 0:
		return 0, sigerr.Errorf("No signatures found")
	case best == nil:
		return 0, sigerr.Errorf("No supported signatures found")
	}
	signature := best.value.bytes()
	if best.value.err != nil {
		return 0, sigerr.Errorf("Failed to parse signature record: %w", best.value.err)
	}
	a := algorithms[best.id]
	ok, err := a.verify(publicKey, signedData, signature)
	if err != nil {
		return 0, sigerr.Errorf("Failed to verify %v signature: %w", a.method(), err)
	}
	if !ok {
		return 0, sigerr.Errorf("%v signature did not verify", a.method())
	}
	return best.id, nil
}

// keepDigest notes the content digest of the given algorithm, on which all signers must agree.
func (v *verifier) keepDigest(digests []record, id uint32) error {
	var digest []byte
	for i, d := range digests {
		if d.id != id {
			continue
		}
		if digest = d.value.bytes(); d.value.err != nil {
			return sigerr.Errorf("Failed to parse digest record #%d: %w", i+1, d.value.err)
		}
	}
	kind := algorithms[id].digest
	if previous, ok := v.digests[kind]; ok && !bytes.Equal(previous, digest) {
		return sigerr.Errorf("%v contents digest does not match the digest specified by a preceding signer", kind.hash())
	}
	v.digests[kind] = digest
	return nil
}

// ownCertificate returns the first certificate of a signer's chain, which must hold the key that signed.
func ownCertificate(chain *fields, publicKey []byte) ([]byte, error) {
	var own, ownKey []byte
	for n := 1; chain.more(); n++ {
		encoded := chain.bytes()
		c, err := signkey.ParseCertificate(encoded)
		if err != nil {
			return nil, sigerr.Errorf("Failed to decode certificate #%d: %w", n, err)
		}
		if n == 1 {
			own, ownKey = encoded, c.PublicKey
		}
	}
	switch {
	case chain.err != nil:
		return nil, chain.err
	case own == nil:
		return nil, sigerr.Errorf("No certificates listed")
	case !sameKey(ownKey, publicKey):
		return nil, sigerr.Errorf("Public key mismatch between certificate and signature record")
	}
	return own, nil
}

// sameKey allows for Android's encoding the certificate's key afresh before it compares.
func sameKey(a, b []byte) bool {
	if bytes.Equal(a, b) {
		return true
	}
	keyA, errA := signkey.ParseKey(a)
	keyB, errB := signkey.ParseKey(b)
	return errA == nil && errB == nil && keyA.Equal(keyB)
}
