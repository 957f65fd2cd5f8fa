package sigblock

import (
	"crypto"

	"github.com/imglint/imglint/apk/internal/signkey"
)

// A digestKind is a way of hashing an APK's contents. Android prefers the greater.
type digestKind int

const (
	chunkedSHA256 digestKind = iota
	veritySHA256
	chunkedSHA512
)

func (k digestKind) hash() crypto.Hash {
	if k == chunkedSHA512 {
		return crypto.SHA512
	}
	return crypto.SHA256
}

// algorithm is what a signature algorithm ID stands for.
type algorithm struct {
	key    signkey.Algorithm
	pss    bool
	digest digestKind
}

var algorithms = map[uint32]algorithm{
	0x0101: {key: signkey.RSA, digest: chunkedSHA256, pss: true},
	0x0102: {key: signkey.RSA, digest: chunkedSHA512, pss: true},
	0x0103: {key: signkey.RSA, digest: chunkedSHA256},
	0x0104: {key: signkey.RSA, digest: chunkedSHA512},
	0x0201: {key: signkey.EC, digest: chunkedSHA256},
	0x0202: {key: signkey.EC, digest: chunkedSHA512},
	0x0301: {key: signkey.DSA, digest: chunkedSHA256},
	0x0421: {key: signkey.RSA, digest: veritySHA256},
	0x0423: {key: signkey.EC, digest: veritySHA256},
	0x0425: {key: signkey.DSA, digest: veritySHA256},
}

func (a algorithm) method() signkey.Method {
	return signkey.Method{Key: a.key, Hash: a.digest.hash(), PSS: a.pss}
}

// verify checks a signature with the key in an encoded SubjectPublicKeyInfo.
func (a algorithm) verify(publicKey, message, signature []byte) (bool, error) {
	key, err := signkey.ParseKey(publicKey)
	if err != nil {
		return false, err
	}
	return key.Verify(a.method(), message, signature)
}
