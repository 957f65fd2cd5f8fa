package signkey

import (
	"bytes"
	"crypto"
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"fmt"
	"math/big"
	"slices"
)

// The bounds of BoringSSL, which checks signatures on a device. crypto/rsa has
// narrower ones: no key under 1024 bits, no exponent over 31 bits.
const (
	maxModulusBits  = 16384
	maxExponentBits = 33
)

// digestInfoPrefixes holds what precedes the digest in a signature (RFC 8017, section 9.2).
var digestInfoPrefixes = map[crypto.Hash]string{
	crypto.MD5:    "\x30\x20\x30\x0c\x06\x08\x2a\x86\x48\x86\xf7\x0d\x02\x05\x05\x00\x04\x10",
	crypto.SHA1:   "\x30\x21\x30\x09\x06\x05\x2b\x0e\x03\x02\x1a\x05\x00\x04\x14",
	crypto.SHA224: "\x30\x2d\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x04\x05\x00\x04\x1c",
	crypto.SHA256: "\x30\x31\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x01\x05\x00\x04\x20",
	crypto.SHA384: "\x30\x41\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x02\x05\x00\x04\x30",
	crypto.SHA512: "\x30\x51\x30\x0d\x06\x09\x60\x86\x48\x01\x65\x03\x04\x02\x03\x05\x00\x04\x40",
}

func (k Key) verifyRSA(m Method, digest, signature []byte) (bool, error) {
	n, e := k.numbers[0], k.numbers[1]
	if k.Bits > maxModulusBits {
		return false, fmt.Errorf("RSA modulus of %d bits is too large", k.Bits)
	}
	if e.BitLen() < 2 || e.BitLen() > maxExponentBits || e.Bit(0) == 0 || n.Cmp(e) <= 0 {
		return false, errors.New("bad RSA exponent")
	}
	size := (k.Bits + 7) / 8
	s := new(big.Int).SetBytes(signature)
	if len(signature) != size || s.Cmp(n) >= 0 {
		return false, nil
	}
	s.Exp(s, e, n)
	if m.PSS {
		return isPSS(s, k.Bits-1, m.Hash, digest), nil
	}
	return isPKCS1(s.FillBytes(make([]byte, size)), m.Hash, digest), nil
}

// isPKCS1 builds the one valid encoding and compares, so that nothing can hide in the padding.
func isPKCS1(encoded []byte, hash crypto.Hash, digest []byte) bool {
	const minPadding = 8
	prefix := digestInfoPrefixes[hash]
	padding := len(encoded) - 3 - len(prefix) - len(digest)
	return padding >= minPadding && bytes.Equal(encoded,
		slices.Concat([]byte{0, 1}, bytes.Repeat([]byte{0xff}, padding), []byte{0}, []byte(prefix), digest))
}

// isPSS is EMSA-PSS-VERIFY (RFC 8017, section 9.1.2) for a message of the given number of bits.
func isPSS(message *big.Int, bits int, hash crypto.Hash, digest []byte) bool {
	const trailer = 0xbc
	size, hashSize := (bits+7)/8, hash.Size()
	zeros := size - 2*hashSize - 2
	if zeros < 0 || message.BitLen() > bits {
		return false
	}
	encoded := message.FillBytes(make([]byte, size))
	block, seed := encoded[:size-hashSize-1], encoded[size-hashSize-1:size-1]
	for counter, rest := uint32(0), block; len(rest) > 0; counter++ {
		mask := Sum(hash, seed, binary.BigEndian.AppendUint32(nil, counter))
		rest = rest[subtle.XORBytes(rest, rest, mask):]
	}
	block[0] &= 0xff >> (8*size - bits)
	salt, ok := bytes.CutPrefix(block, append(make([]byte, zeros), 1))
	return ok && encoded[size-1] == trailer && bytes.Equal(seed, Sum(hash, make([]byte, 8), digest, salt))
}
