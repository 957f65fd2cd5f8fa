package apktest

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/hex"
	"math/big"
	"sync"
	"time"
)

// Key is a P-256 signing key with a self-signed certificate, both derived from
// the name. Anyone can derive it, so it is fit for tests only.
type Key string

// Certificate returns the key's certificate in DER, which must not be modified.
func (k Key) Certificate() []byte { return k.derive().certificate.Raw }

// Digest returns the SHA-256 of the certificate in lower-case hexadecimal.
func (k Key) Digest() string {
	sum := sha256.Sum256(k.Certificate())
	return hex.EncodeToString(sum[:])
}

type keyPair struct {
	private     *ecdsa.PrivateKey
	certificate *x509.Certificate
}

var keyPairs sync.Map // from Key to keyPair

func (k Key) derive() keyPair {
	if pair, ok := keyPairs.Load(k); ok {
		return pair.(keyPair)
	}
	scalar := sha256.Sum256([]byte(k))
	scalar[0] &= 0x7f // below the order of the curve
	private := must(ecdsa.ParseRawPrivateKey(elliptic.P256(), scalar[:]))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1),
		Subject:      pkix.Name{CommonName: string(k)},
		NotBefore:    time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC),
		NotAfter:     time.Date(2120, 1, 1, 0, 0, 0, 0, time.UTC),
	}
	// Without a source of randomness, ECDSA signs by RFC 6979.
	der := must(x509.CreateCertificate(nil, template, template, &private.PublicKey, private))
	pair := keyPair{private, must(x509.ParseCertificate(der))}
	keyPairs.Store(k, pair)
	return pair
}

func (k Key) sign(message []byte) []byte {
	sum := sha256.Sum256(message)
	return must(k.derive().private.Sign(nil, sum[:], crypto.SHA256))
}
