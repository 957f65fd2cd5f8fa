package signkey

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	_ "crypto/md5" // the hashes register themselves with package crypto
	_ "crypto/sha1"
	_ "crypto/sha256"
	_ "crypto/sha512"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/imglint/imglint/apk/internal/ber"
)

// Algorithm is a kind of key.
type Algorithm string

// The kinds of key that Android accepts.
const (
	RSA Algorithm = "RSA"
	DSA Algorithm = "DSA"
	EC  Algorithm = "EC"
)

var keyAlgorithms = map[string]Algorithm{
	"\x2a\x86\x48\x86\xf7\x0d\x01\x01\x01": RSA, // 1.2.840.113549.1.1.1
	"\x2a\x86\x48\xce\x38\x04\x01":         DSA, // 1.2.840.10040.4.1
	"\x2a\x86\x48\xce\x3d\x02\x01":         EC,  // 1.2.840.10045.2.1
}

var curves = map[string]func() elliptic.Curve{
	"\x2b\x81\x04\x00\x21":             elliptic.P224, // 1.3.132.0.33
	"\x2a\x86\x48\xce\x3d\x03\x01\x07": elliptic.P256, // 1.2.840.10045.3.1.7
	"\x2b\x81\x04\x00\x22":             elliptic.P384, // 1.3.132.0.34
	"\x2b\x81\x04\x00\x23":             elliptic.P521, // 1.3.132.0.35
}

// Key is a public key.
type Key struct {
	Algorithm Algorithm
	Bits      int

	numbers []*big.Int // RSA: n, e. DSA: p, q, g, y.
	point   *ecdsa.PublicKey
}

// ParseKey reads a SubjectPublicKeyInfo. Beside an error, the key still has its
// Algorithm if that much could be read.
func ParseKey(data []byte) (Key, error) {
	info := ber.NewReader(data).Enter(ber.Sequence)
	identifier := info.Enter(ber.Sequence)
	key := Key{Algorithm: keyAlgorithms[identifier.OID()]}
	bits := info.Read(ber.BitString)
	if len(bits.Content) == 0 {
		return key, ber.ErrSyntax
	}
	bits.Content = bits.Content[1:] // after the count of unused bits

	switch key.Algorithm {
	case RSA:
		r := info.Inside(bits).Enter(ber.Sequence)
		key.numbers = []*big.Int{readUnsigned(r), readUnsigned(r)}
	case DSA:
		r := identifier.Enter(ber.Sequence)
		key.numbers = []*big.Int{readUnsigned(r), readUnsigned(r), readUnsigned(r), readUnsigned(info.Inside(bits))}
	case EC:
		point, err := parsePoint(identifier.OID(), bits.Content)
		if err != nil {
			return key, err
		}
		key.point, key.Bits = point, point.Params().BitSize
		return key, nil
	default:
		return key, errors.New("unsupported key algorithm")
	}
	key.Bits = key.numbers[0].BitLen()
	return key, info.Err()
}

// readUnsigned ignores the sign, as Android does: some tools leave out a modulus's leading zero.
func readUnsigned(r *ber.Reader) *big.Int {
	return new(big.Int).SetBytes(r.Read(ber.Integer).Content)
}

func parsePoint(curveID string, data []byte) (*ecdsa.PublicKey, error) {
	newCurve, ok := curves[curveID]
	if !ok {
		return nil, errors.New("unsupported elliptic curve")
	}
	curve := newCurve()
	if x, y := elliptic.UnmarshalCompressed(curve, data); x != nil {
		const uncompressed = 4
		size := len(data) - 1
		data = slices.Concat([]byte{uncompressed}, x.FillBytes(make([]byte, size)), y.FillBytes(make([]byte, size)))
	}
	return ecdsa.ParseUncompressedPublicKey(curve, data)
}

// Equal reports whether k and other are the same key, however each was encoded.
func (k Key) Equal(other Key) bool {
	if k.point != nil && other.point != nil {
		return k.point.Equal(other.point)
	}
	return k.Algorithm == other.Algorithm &&
		slices.EqualFunc(k.numbers, other.numbers, func(a, b *big.Int) bool { return a.Cmp(b) == 0 })
}

// Method is a way of signing.
type Method struct {
	Key  Algorithm
	Hash crypto.Hash
	PSS  bool // for RSA, in place of PKCS #1 v1.5; the salt is as long as the hash
}

// String returns Java's name for the method, such as SHA256withRSA.
func (m Method) String() string {
	name := strings.ReplaceAll(m.Hash.String(), "-", "") + "with" + string(m.Key)
	switch {
	case m.Key == EC:
		return name + "DSA"
	case m.PSS:
		return name + "/PSS"
	}
	return name
}

// Verify reports whether signature is k's over message. An error means that
// the key cannot be used with the method at all.
func (k Key) Verify(m Method, message, signature []byte) (bool, error) {
	if k.Algorithm != m.Key {
		return false, fmt.Errorf("the key is for %s, not %s", k.Algorithm, m.Key)
	}
	digest := Sum(m.Hash, message)
	switch k.Algorithm {
	case RSA:
		return k.verifyRSA(m, digest, signature)
	case DSA:
		return k.verifyDSA(digest, signature)
	default:
		return ecdsa.VerifyASN1(k.point, digest, signature), nil
	}
}

// Sum returns the digest of the parts, joined.
func Sum(algorithm crypto.Hash, parts ...[]byte) []byte {
	h := algorithm.New()
	for _, part := range parts {
		h.Write(part)
	}
	return h.Sum(nil)
}
