package apk_test

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/binary"
	"errors"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/imglint/imglint/apk"
)

// This file builds the signing blocks that apksigner will not write.

const (
	schemeV2ID  = 0x7109871a
	schemeV3ID  = 0xf05368c0
	schemeV31ID = 0x1b93ad61

	algorithmPSS   = 0x0101
	algorithmPKCS1 = 0x0103
)

func blockWords(words ...uint32) (out []byte) {
	for _, w := range words {
		out = binary.LittleEndian.AppendUint32(out, w)
	}
	return out
}

// blockFields puts its length before each value.
func blockFields(values ...[]byte) (out []byte) {
	for _, v := range values {
		out = slices.Concat(out, blockWords(uint32(len(v))), v)
	}
	return out
}

type blockKey struct {
	private     *rsa.PrivateKey
	certificate *x509.Certificate
}

func newBlockKey(t testing.TB, bits int) blockKey {
	t.Helper()
	private, err := rsa.GenerateKey(rand.Reader, bits)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	if err != nil {
		t.Fatal(err)
	}
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		t.Fatal(err)
	}
	return blockKey{private, certificate}
}

// blockBuilder signs one archive.
type blockBuilder struct {
	t       testing.TB
	archive []byte
	digest  []byte
}

func newBlockBuilder(t testing.TB, archive []byte) blockBuilder {
	directory, end := directoryOffsetOf(archive), len(archive)-22
	var sums []byte
	for _, section := range [][]byte{archive[:directory], archive[directory:end], archive[end:]} {
		for chunk := range slices.Chunk(section, 1<<20) {
			sum := sha256.Sum256(append([]byte{0xa5}, blockFields(chunk)...))
			sums = append(sums, sum[:]...)
		}
	}
	digest := sha256.Sum256(slices.Concat([]byte{0x5a}, blockWords(uint32(len(sums)/sha256.Size)), sums))
	return blockBuilder{t, archive, digest[:]}
}

func (b blockBuilder) sign(key blockKey, algorithm uint32, message []byte) []byte {
	var opts crypto.SignerOpts = crypto.SHA256
	if algorithm == algorithmPSS {
		opts = &rsa.PSSOptions{Hash: crypto.SHA256, SaltLength: rsa.PSSSaltLengthEqualsHash}
	}
	signature, err := crypto.SignMessage(key.private, rand.Reader, message, opts)
	if err != nil {
		b.t.Fatal(err)
	}
	return signature
}

// signer builds a signer. sdkRange is nil for v2.
func (b blockBuilder) signer(key blockKey, algorithm uint32, sdkRange []byte, attributes ...[]byte) []byte {
	records := func(value []byte) []byte { return blockFields(append(blockWords(algorithm), blockFields(value)...)) }
	signed := slices.Concat(blockFields(records(b.digest), blockFields(key.certificate.Raw)), sdkRange, blockFields(blockFields(attributes...)))
	return slices.Concat(blockFields(signed), sdkRange, blockFields(records(b.sign(key, algorithm, signed)), key.certificate.RawSubjectPublicKeyInfo))
}

func (b blockBuilder) signerV3(key blockKey, minSDK, maxSDK uint32, attributes ...[]byte) []byte {
	return b.signer(key, algorithmPKCS1, blockWords(minSDK, maxSDK), attributes...)
}

// lineage builds the attribute from pairs of keys: one that vouches, and the one vouched for.
func (b blockBuilder) lineage(steps ...[2]blockKey) []byte {
	out := blockWords(0x3ba06f8c, 1)
	for _, step := range steps {
		signed := append(blockFields(step[1].certificate.Raw), blockWords(algorithmPKCS1)...)
		signature := b.sign(step[0], algorithmPKCS1, signed)
		out = append(out, blockFields(slices.Concat(blockFields(signed), blockWords(0, algorithmPKCS1), blockFields(signature)))...)
	}
	return out
}

func schemePair(id uint32, signers ...[]byte) []byte {
	value := blockFields(blockFields(signers...))
	return append(blockWords(uint32(4+len(value)), 0, id), value...)
}

func (b blockBuilder) build(pairs ...[]byte) []byte {
	body := slices.Concat(pairs...)
	size := blockWords(uint32(len(body)+24), 0)
	block := slices.Concat(size, body, size, []byte("APK Sig Block 42"))
	directory := directoryOffsetOf(b.archive)
	out := slices.Concat(b.archive[:directory], block, b.archive[directory:])
	binary.LittleEndian.PutUint32(out[len(out)-6:], uint32(directory+len(block)))
	return out
}

func TestSigningBlockRules(t *testing.T) {
	const newest = math.MaxInt32
	b := newBlockBuilder(t, signedFixture(t, "unsigned.apk"))
	// With 1025 bits, a PSS message is a byte shorter than the modulus.
	old, rotated := newBlockKey(t, 1024), newBlockKey(t, 1025)
	root := [2]blockKey{old, old}
	lineage := b.lineage(root, [2]blockKey{old, rotated})
	rotationAt := func(api uint32) []byte { return blockWords(0x559f8b02, api) }
	forPreviews := blockWords(0xc2a6b3ba)

	v3 := func(signers ...[]byte) []byte { return b.build(schemePair(schemeV3ID, signers...)) }
	v31 := func(announced uint32, signer []byte) []byte {
		return b.build(schemePair(schemeV3ID, b.signerV3(old, 28, newest, rotationAt(announced))), schemePair(schemeV31ID, signer))
	}
	v2 := func(count int, signer []byte) []byte {
		return b.build(schemePair(schemeV2ID, slices.Repeat([][]byte{signer}, count)...))
	}
	rotatedAt34, plainV2 := b.signerV3(rotated, 34, newest, lineage), b.signer(old, algorithmPKCS1, nil)
	widened := b.signerV3(old, 30, newest)
	widened[bytes.LastIndex(widened, blockWords(30, newest))] = 28

	for _, tc := range []struct {
		name   string
		data   []byte
		api    int
		signer blockKey
		reason string
	}{
		{name: "PSS", data: v2(1, b.signer(old, algorithmPSS, nil)), api: 24, signer: old},
		{name: "PSS with an odd key size", data: v2(1, b.signer(rotated, algorithmPSS, nil)), api: 24, signer: rotated},
		{name: "PSS over other data", data: v2(1, withFlippedBit(b.signer(old, algorithmPSS, nil), "", 30)), api: 24, reason: "SHA256withRSA/PSS signature did not verify"},
		{name: "unknown algorithm", data: v2(1, b.signer(old, 0x999, nil)), api: 24, reason: "No supported signatures found"},
		{name: "no v2 signer", data: v2(0, nil), api: 24, reason: "No signers found"},
		{name: "cut signer", data: v2(1, plainV2[:50]), api: 24, reason: "longer than remaining buffer"},
		{name: "eleven signers before the limit", data: v2(11, plainV2), api: 33, signer: old},
		{name: "eleven signers", data: v2(11, plainV2), api: 34, reason: "maximum of 10 signers"},
		{name: "v3.1 in range", data: v31(34, rotatedAt34), api: 34, signer: rotated},
		{name: "v3.1 out of range", data: v31(34, rotatedAt34), api: 33, signer: old},
		{name: "v3.1 unknown", data: v31(34, []byte("junk")), api: 32, signer: old},
		{name: "v3.1 broken", data: v31(34, []byte("junk")), api: 33, reason: "Failed to parse/verify signer"},
		{name: "v3.1 retargeted", data: v31(33, rotatedAt34), api: 33, reason: "but the v3.1 block was targeting 34"},
		{name: "v3.1 stripped", data: v3(b.signerV3(old, 28, newest, rotationAt(33))), api: 33, reason: "a v3.1 block was not found"},
		{name: "v3.1 for previews", data: v31(33, b.signerV3(rotated, 33, newest, lineage, forPreviews)), api: 33, signer: old},
		{name: "v3.1 after previews", data: v31(33, b.signerV3(rotated, 33, newest, lineage, forPreviews)), api: 34, signer: rotated},
		{name: "v3 signer by range", data: v3(b.signerV3(old, 28, 33), rotatedAt34), api: 34, signer: rotated},
		{name: "v3 ranges overlap", data: v3(b.signerV3(old, 28, 34), rotatedAt34), api: 34, reason: "only supports one signer"},
		{name: "v3 out of range", data: v3(rotatedAt34), api: 33, reason: "No signers found"},
		{name: "v3 range altered", data: v3(widened), api: 28, reason: "minSdkVersion mismatch"},
		{name: "lineage of another key", data: v3(b.signerV3(old, 28, newest, lineage)), api: 28, reason: "Terminal certificate"},
		{name: "lineage twice", data: v3(b.signerV3(rotated, 28, newest, lineage, lineage)), api: 28, reason: "multiple Proof-of-rotation records"},
		{name: "lineage repeats a key", data: v3(b.signerV3(old, 28, newest, b.lineage(root, root))), api: 28, reason: "duplicate entries"},
		{name: "lineage not vouched for", data: v3(b.signerV3(rotated, 28, newest, b.lineage(root, [2]blockKey{rotated, rotated}))), api: 28, reason: "Unable to verify signature of certificate #2"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			asInstall.expect(t, tc.data, tc.api, tc.reason)
			if asBoot.expect(t, tc.data, tc.api, tc.reason) != nil || tc.reason != "" {
				return
			}
			if got, _ := asBoot.on(tc.data, tc.api); !bytes.Equal(got.Signers[0].Raw, tc.signer.certificate.Raw) {
				t.Error("got the other signer")
			}
		})
	}
	if _, err := asBoot.on(v2(65, plainV2), 33); !errors.Is(err, apk.ErrLimit) {
		t.Errorf("65 signers: got %v, want ErrLimit", err)
	}
}

func largeSignedAPK(t testing.TB, payloadSize int) []byte {
	b := newBlockBuilder(t, withEntry(t, signedFixture(t, "unsigned.apk"), "large", strings.Repeat("1234567", payloadSize/7)))
	return b.build(schemePair(schemeV2ID, b.signer(newBlockKey(t, 2048), algorithmPKCS1, nil)))
}

func TestVerifyManyChunks(t *testing.T) {
	data := largeSignedAPK(t, 3<<20)
	asInstall.expect(t, data, 33, "")
	for _, offset := range []int{1<<20 - 1, 1 << 20, 3 << 20} {
		asInstall.expect(t, withFlippedBit(data, "", offset), 33, "digest of contents did not verify")
	}
}

func BenchmarkSignature(b *testing.B) {
	for _, name := range []string{"v1-sha1.apk", "v1v2v3.apk"} {
		b.Run(name, func(b *testing.B) {
			data := signedFixture(b, name)
			for b.Loop() {
				if _, err := asBoot.on(data, 33); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkVerify sets verification beside plain SHA-256 on all cores.
func BenchmarkVerify(b *testing.B) {
	large, small := largeSignedAPK(b, 64<<20), largeSignedAPK(b, 4<<20)
	verify := func(b *testing.B, data []byte) {
		if _, err := asInstall.on(data, 33); err != nil {
			b.Error(err)
		}
	}
	onAllCores := func(name string, work func(*testing.B, []byte)) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(small)))
			b.RunParallel(func(pb *testing.PB) {
				for pb.Next() {
					work(b, small)
				}
			})
		})
	}
	onAllCores("plain SHA-256", func(_ *testing.B, data []byte) { sha256.Sum256(data) })
	onAllCores("many APKs", verify)
	b.Run("one large APK", func(b *testing.B) {
		b.SetBytes(int64(len(large)))
		for b.Loop() {
			verify(b, large)
		}
	})
}
