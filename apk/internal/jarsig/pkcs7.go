package jarsig

import (
	"bytes"
	"crypto"
	"errors"
	"slices"

	"github.com/imglint/imglint/apk/internal/ber"
	"github.com/imglint/imglint/apk/internal/sigerr"
	"github.com/imglint/imglint/apk/internal/signkey"
)

// Object identifiers and their stems, as content octets.
const (
	oidPKCS1         = "\x2a\x86\x48\x86\xf7\x0d\x01\x01"     // 1.2.840.113549.1.1
	oidSignedData    = "\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02" // 1.2.840.113549.1.7.2
	oidContentType   = "\x2a\x86\x48\x86\xf7\x0d\x01\x09\x03" // 1.2.840.113549.1.9.3
	oidMessageDigest = "\x2a\x86\x48\x86\xf7\x0d\x01\x09\x04" // 1.2.840.113549.1.9.4
	oidMD5           = "\x2a\x86\x48\x86\xf7\x0d\x02\x05"     // 1.2.840.113549.2.5
	oidOIW           = "\x2b\x0e\x03\x02"                     // 1.3.14.3.2
	oidNIST          = "\x60\x86\x48\x01\x65\x03\x04"         // 2.16.840.1.101.3.4
	oidX957          = "\x2a\x86\x48\xce\x38\x04"             // 1.2.840.10040.4
	oidX962          = "\x2a\x86\x48\xce\x3d"                 // 1.2.840.10045
)

var hashes = map[string]crypto.Hash{
	oidMD5:               crypto.MD5,
	oidOIW + "\x1a":      crypto.SHA1,
	oidNIST + "\x02\x04": crypto.SHA224,
	oidNIST + "\x02\x01": crypto.SHA256,
	oidNIST + "\x02\x02": crypto.SHA384,
	oidNIST + "\x02\x03": crypto.SHA512,
}

// keyAlgorithms holds the IDs of keys and of signatures. Where the ID names a
// hash too, Android ignores that and uses the signer's digest algorithm.
var keyAlgorithms = map[string]signkey.Algorithm{
	oidPKCS1 + "\x01":        signkey.RSA,
	oidPKCS1 + "\x04":        signkey.RSA, // with MD5
	oidPKCS1 + "\x05":        signkey.RSA, // with SHA-1
	oidOIW + "\x1d":          signkey.RSA, // with SHA-1
	oidPKCS1 + "\x0e":        signkey.RSA, // with SHA-224
	oidPKCS1 + "\x0b":        signkey.RSA, // with SHA-256
	oidPKCS1 + "\x0c":        signkey.RSA, // with SHA-384
	oidPKCS1 + "\x0d":        signkey.RSA, // with SHA-512
	oidX957 + "\x01":         signkey.DSA,
	oidX957 + "\x03":         signkey.DSA, // with SHA-1
	oidNIST + "\x03\x01":     signkey.DSA, // with SHA-224
	oidNIST + "\x03\x02":     signkey.DSA, // with SHA-256
	oidX962 + "\x02\x01":     signkey.EC,
	oidX962 + "\x04\x01":     signkey.EC, // with SHA-1
	oidX962 + "\x04\x03\x01": signkey.EC, // with SHA-224
	oidX962 + "\x04\x03\x02": signkey.EC, // with SHA-256
	oidX962 + "\x04\x03\x03": signkey.EC, // with SHA-384
	oidX962 + "\x04\x03\x04": signkey.EC, // with SHA-512
}

// maxBlockItems bounds the certificates and the signer infos of one block, which as a rule has one of each.
const maxBlockItems = 16

// signedData is a PKCS #7 signature block.
type signedData struct {
	contentType  string
	certificates []signkey.Certificate
	signers      []signerInfo
}

type signerInfo struct {
	issuer     signkey.Name
	serial     []byte
	method     signkey.Method
	attributes ber.Value // the signed ones; zero if there are none
	signature  []byte
}

// verifyBlock returns the certificate of the first signer in block whose signature over message holds.
func verifyBlock(block, message []byte, apiLevel int) ([]byte, error) {
	data, err := parseSignedData(block)
	if err != nil {
		return nil, err
	}
	if apiLevel < apiAnySignerInfo {
		data.signers = data.signers[:min(1, len(data.signers))]
	}
	var first []byte
	for _, signer := range data.signers {
		certificate, err := data.verify(signer, message)
		if err != nil {
			return nil, err
		}
		if first == nil {
			first = certificate
		}
	}
	if first == nil {
		return nil, sigerr.Errorf("Failed to verify signature: no verified SignerInfos")
	}
	return first, nil
}

func parseSignedData(block []byte) (*signedData, error) {
	info := ber.NewReader(block).Enter(ber.Sequence)
	if info.OID() != oidSignedData {
		return nil, errors.New("not a PKCS #7 signature")
	}
	r := info.Enter(ber.Context0).Enter(ber.Sequence)
	r.Read(ber.Integer) // version
	r.Read(ber.Set)     // digest algorithms
	data := &signedData{contentType: r.Enter(ber.Sequence).OID()}
	for bag := r.Inside(r.Optional(ber.Context0)); bag.More(); {
		if len(data.certificates) == maxBlockItems {
			return nil, sigerr.Limit("certificates in a JAR signature", maxBlockItems)
		}
		c, err := signkey.ParseCertificate(bag.Next().Raw)
		if err != nil {
			return nil, err
		}
		data.certificates = append(data.certificates, c)
	}
	r.Optional(ber.Context1) // revocation lists
	for signers := r.Enter(ber.Set); signers.More(); {
		if len(data.signers) == maxBlockItems {
			return nil, sigerr.Limit("signer infos in a JAR signature", maxBlockItems)
		}
		data.signers = append(data.signers, readSignerInfo(signers.Enter(ber.Sequence)))
	}
	return data, r.Err()
}

func readSignerInfo(r *ber.Reader) signerInfo {
	var s signerInfo
	r.Read(ber.Integer) // version
	id := r.Enter(ber.Sequence)
	s.issuer = id.Read(ber.Sequence).Raw
	s.serial = id.Read(ber.Integer).Content
	s.method.Hash = hashes[r.Enter(ber.Sequence).OID()]
	s.attributes = r.Optional(ber.Context0)
	s.method.Key = keyAlgorithms[r.Enter(ber.Sequence).OID()]
	s.signature = r.Read(ber.OctetString).Content
	return s
}

// verify returns the signer's certificate, or nil if its signature does not hold.
// An error means that the signer is malformed, which spoils the whole block.
func (d *signedData) verify(s signerInfo, message []byte) ([]byte, error) {
	if s.method.Hash == 0 || s.method.Key == "" {
		return nil, errors.New("unsupported signature algorithm")
	}
	if s.attributes.Raw != nil {
		contentType, digest, err := readSignedAttributes(s.attributes)
		if err != nil || contentType != d.contentType || !bytes.Equal(digest, signkey.Sum(s.method.Hash, message)) {
			return nil, err
		}
		// The attributes are signed as a set, in the order in which they stand.
		message = slices.Concat([]byte{byte(ber.Set)}, s.attributes.Raw[1:])
	}
	i := slices.IndexFunc(d.certificates, func(c signkey.Certificate) bool {
		return bytes.Equal(trimInteger(c.Serial), trimInteger(s.serial)) && c.Issuer.Equal(s.issuer)
	})
	if i < 0 {
		return nil, nil
	}
	key, err := signkey.ParseKey(d.certificates[i].PublicKey)
	if err != nil {
		return nil, err
	}
	if ok, err := key.Verify(s.method, message, s.signature); !ok {
		return nil, err
	}
	return d.certificates[i].Raw, nil
}

// trimInteger drops leading bytes that only repeat the sign.
func trimInteger(n []byte) []byte {
	for len(n) > 1 && (n[0] == 0 && n[1] < 0x80 || n[0] == 0xff && n[1] >= 0x80) {
		n = n[1:]
	}
	return n
}

func readSignedAttributes(attributes ber.Value) (contentType string, digest []byte, err error) {
	values := map[string]*ber.Reader{}
	r := ber.NewReader(attributes.Content)
	for r.More() {
		attribute := r.Enter(ber.Sequence)
		id := attribute.OID()
		if values[id] != nil {
			return "", nil, sigerr.Errorf("Duplicate PKCS9Attribute")
		}
		values[id] = attribute.Enter(ber.Set)
	}
	types, digests := values[oidContentType], values[oidMessageDigest]
	if types == nil || digests == nil {
		return "", nil, errors.New("the signed attributes lack the content type or the message digest")
	}
	contentType, digest = types.OID(), digests.Read(ber.OctetString).Content
	if types.More() || digests.More() {
		return "", nil, errors.New("a single-valued signed attribute has several values")
	}
	return contentType, digest, r.Err()
}
