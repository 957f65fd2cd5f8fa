package apktest

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"
)

// Signing says how an APK is signed.
type Signing struct {
	Key Key

	// Schemes defaults to V1|V2, which every release accepts, and V3 as well if
	// there is a lineage.
	Schemes Scheme

	// Lineage holds the keys that Key was rotated from, oldest first. Only v3
	// carries it; the oldest key signs v1 and v2.
	Lineage []PastKey

	// CoSigners sign v1 and v2 too. V3 allows a single signer.
	CoSigners []Key
}

// Scheme is a set of signature schemes.
type Scheme int

// The signature schemes.
const (
	V1 Scheme = 1 << iota
	V2
	V3
)

// PastKey is a key in a rotation lineage, with the trust that it keeps.
type PastKey struct {
	Key          Key
	Capabilities Capability
}

// Capability is a set of things for which a past key is still trusted.
type Capability int

// The capabilities of a past key.
const (
	InstalledData Capability = 1 << iota
	SharedUser
	Permission
	Rollback
	Auth

	// DefaultCapabilities are those that apksigner gives.
	DefaultCapabilities = InstalledData | SharedUser | Permission | Auth
)

const (
	ecdsaWithSHA256 = 0x0201

	v2BlockID       uint32 = 0x7109871a
	v3BlockID       uint32 = 0xf05368c0
	lineageAttrID   uint32 = 0x3ba06f8c
	strippingAttrID uint32 = 0xbeeff00d
)

func (s Signing) uses(scheme Scheme) bool {
	switch {
	case s.Key == "":
		return false
	case s.Schemes == 0:
		return scheme != V3 || len(s.Lineage) > 0
	}
	return s.Schemes&scheme != 0
}

// originalSigners returns the keys that sign v1 and v2.
func (s Signing) originalSigners() []Key {
	first := s.Key
	if len(s.Lineage) > 0 {
		first = s.Lineage[0].Key
	}
	return append([]Key{first}, s.CoSigners...)
}

// addBlock inserts the APK Signing Block into a zip file that has no comment.
func (s Signing) addBlock(archive []byte) []byte {
	if !s.uses(V2) && !s.uses(V3) {
		return archive
	}
	const endSize, directoryOffsetAt, magic = 22, 16, "APK Sig Block 42"
	endAt := len(archive) - endSize
	end := archive[endAt:]
	directoryAt := int(binary.LittleEndian.Uint32(end[directoryOffsetAt:]))
	entries, directory := archive[:directoryAt], archive[directoryAt:endAt]
	digest := contentDigest(entries, directory, end)

	var pairs []byte
	if s.uses(V2) {
		pairs = append(pairs, blockPair(v2BlockID, s.v2Signers(digest))...)
	}
	if s.uses(V3) {
		pairs = append(pairs, blockPair(v3BlockID, s.v3Signer(digest))...)
	}
	size := u32(len(pairs)+8+len(magic), 0)
	block := slices.Concat(size, pairs, size, []byte(magic))
	return slices.Concat(entries, block, directory, end[:directoryOffsetAt], u32(directoryAt+len(block)), u16(0))
}

func blockPair(id uint32, signers []byte) []byte {
	pair := tagged(id, prefixed(signers))
	return slices.Concat(u32(len(pair), 0), pair)
}

func (s Signing) v2Signers(digest []byte) []byte {
	var attrs, signers []byte
	if s.uses(V3) {
		attrs = prefixed(tagged(strippingAttrID, u32(3)))
	}
	for _, key := range s.originalSigners() {
		signers = append(signers, signer(key, digest, nil, attrs)...)
	}
	return signers
}

func (s Signing) v3Signer(digest []byte) []byte {
	const firstAPILevel = 28
	var attrs []byte
	if len(s.Lineage) > 0 {
		attrs = prefixed(tagged(lineageAttrID, s.encodeLineage()))
	}
	return signer(s.Key, digest, u32(firstAPILevel, math.MaxInt32), attrs)
}

// signer encodes a v2 signer or, with a range of API levels, a v3 signer.
func signer(key Key, digest, apiRange, attrs []byte) []byte {
	byAlgorithm := func(data []byte) []byte { return prefixed(prefixed(u32(ecdsaWithSHA256), prefixed(data))) }
	signed := slices.Concat(byAlgorithm(digest), prefixed(prefixed(key.Certificate())), apiRange, prefixed(attrs))
	publicKey := key.derive().certificate.RawSubjectPublicKeyInfo
	return prefixed(prefixed(signed), apiRange, byAlgorithm(key.sign(signed)), prefixed(publicKey))
}

// encodeLineage writes the chain in which each key vouches for the next.
func (s Signing) encodeLineage() []byte {
	const version = 1
	chain := append(slices.Clone(s.Lineage), PastKey{s.Key, DefaultCapabilities})
	lineage := u32(version)
	signedWith := 0
	for i, link := range chain {
		signed := slices.Concat(prefixed(link.Key.Certificate()), u32(signedWith))
		var signature []byte
		if i > 0 {
			signature = chain[i-1].Key.sign(signed)
		}
		if signedWith = ecdsaWithSHA256; i == len(chain)-1 {
			signedWith = 0
		}
		lineage = append(lineage, prefixed(prefixed(signed), u32(int(link.Capabilities), signedWith), prefixed(signature))...)
	}
	return lineage
}

// contentDigest is the two-level SHA-256 that v2 and v3 sign.
func contentDigest(sections ...[]byte) []byte {
	var sums []byte
	for _, section := range sections {
		for piece := range slices.Chunk(section, 1<<20) {
			h := sha256.New()
			h.Write(append([]byte{0xa5}, u32(len(piece))...))
			h.Write(piece)
			sums = h.Sum(sums)
		}
	}
	sum := sha256.Sum256(slices.Concat([]byte{0x5a}, u32(len(sums)/sha256.Size), sums))
	return sum[:]
}

// prefixed joins parts and puts their length in front.
func prefixed(parts ...[]byte) []byte {
	data := slices.Concat(parts...)
	return append(u32(len(data)), data...)
}

func tagged(id uint32, data []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(nil, id), data...)
}
