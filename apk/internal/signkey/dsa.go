package signkey

import (
	"errors"
	"math/big"
	"slices"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"
)

// maxPrimeBits is BoringSSL's bound on p.
const maxPrimeBits = 10000

// verifyDSA follows FIPS 186-4, section 4.7. crypto/dsa is deprecated, and
// puts no bound on the work that a key can ask for.
func (k Key) verifyDSA(digest, signature []byte) (bool, error) {
	p, q, g, y := k.numbers[0], k.numbers[1], k.numbers[2], k.numbers[3]
	if k.Bits > maxPrimeBits || !slices.Contains([]int{160, 224, 256}, q.BitLen()) ||
		!isBelow(q, p) || !isBelow(g, p) || !isBelow(y, p) {
		return false, errors.New("bad DSA parameters")
	}
	r, s := new(big.Int), new(big.Int)
	var pair cryptobyte.String
	input := cryptobyte.String(signature)
	if !input.ReadASN1(&pair, asn1.SEQUENCE) || !input.Empty() ||
		!pair.ReadASN1Integer(r) || !pair.ReadASN1Integer(s) || !pair.Empty() ||
		!isBelow(r, q) || !isBelow(s, q) {
		return false, nil
	}
	w := new(big.Int).ModInverse(s, q)
	if w == nil {
		return false, nil
	}
	power := func(base, factor *big.Int) *big.Int {
		u := new(big.Int).Mul(factor, w)
		return new(big.Int).Exp(base, u.Mod(u, q), p)
	}
	z := new(big.Int).SetBytes(digest[:min(len(digest), q.BitLen()/8)])
	v := new(big.Int).Mul(power(g, z), power(y, r))
	return v.Mod(v, p).Mod(v, q).Cmp(r) == 0, nil
}

// isBelow reports whether 0 < x < limit.
func isBelow(x, limit *big.Int) bool { return x.Sign() > 0 && x.Cmp(limit) < 0 }
