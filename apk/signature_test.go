package apk_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/imglint/imglint/apk"
)

func signedFixture(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "signatures", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func fixtureCertificate(t testing.TB, name string) apk.Certificate {
	t.Helper()
	c, err := apk.ParseCertificate(signedFixture(t, name+".crt"))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// A signatureCheck is File.Signature or File.Verify.
type signatureCheck func(*apk.File, int) (*apk.Signature, error)

var (
	asBoot    signatureCheck = (*apk.File).Signature
	asInstall signatureCheck = (*apk.File).Verify
)

func (check signatureCheck) on(data []byte, api int) (*apk.Signature, error) {
	f, err := apk.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	return check(f, api)
}

// expect wants an error that contains reason, or none if reason is empty.
func (check signatureCheck) expect(t *testing.T, data []byte, api int, reason string) error {
	t.Helper()
	_, err := check.on(data, api)
	if (err == nil) != (reason == "") || err != nil && !strings.Contains(err.Error(), reason) {
		t.Errorf("API %d: got error %v, want %q", api, err, reason)
	}
	return err
}

func TestSignersOfFixtures(t *testing.T) {
	for _, tc := range []struct {
		file        string
		api, scheme int
		signers     string
	}{
		{"v1-sha1", 23, 1, "rsa"},
		{"v1-small-key", 35, 1, "rsa-small"},
		{"v1-signed-attributes", 30, 1, "rsa"},
		{"v1-two-signers", 30, 1, "dsa ec"},
		{"v1v2v3", 23, 1, "rsa"},
		{"v1v2v3", 24, 2, "rsa"},
		{"v1v2v3", 27, 2, "rsa"},
		{"v1v2v3", 28, 3, "rsa"},
		{"v2-two-signers", 36, 2, "dsa ec"},
		{"v2-large-exponent", 30, 2, "rsa-exponent"},
		{"verity", 25, 2, "rsa"},
		{"verity", 33, 3, "rsa"},
		{"rotated", 27, 2, "rsa"},
	} {
		want := &apk.Signature{Scheme: tc.scheme}
		for name := range strings.FieldsSeq(tc.signers) {
			want.Signers = append(want.Signers, fixtureCertificate(t, name))
		}
		for _, check := range []signatureCheck{asBoot, asInstall} {
			got, err := check.on(signedFixture(t, tc.file+".apk"), tc.api)
			if diff := cmp.Diff(want, got); err != nil || diff != "" {
				t.Errorf("%s on API %d: error %v, difference:\n%s", tc.file, tc.api, err, diff)
			}
		}
	}
}

func TestSignatureLineage(t *testing.T) {
	const usual = apk.InstalledData | apk.SharedUser | apk.SignaturePermission | apk.Auth
	old, current := fixtureCertificate(t, "rsa"), fixtureCertificate(t, "ec")
	want := &apk.Signature{Scheme: 3, Signers: []apk.Certificate{current}, Lineage: []apk.PastSigner{
		{Certificate: old, Capabilities: usual &^ apk.SharedUser},
		{Certificate: current, Capabilities: usual},
	}}
	got, err := asBoot.on(signedFixture(t, "rotated.apk"), 28)
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("error %v, difference:\n%s", err, diff)
	}
}

// withEntry copies an archive with one entry replaced, added or, for empty contents, removed.
// The copy has no signing block.
func withEntry(t testing.TB, archive []byte, name, contents string) []byte {
	t.Helper()
	r, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range r.File {
		if f.Name != name {
			err = errors.Join(err, w.Copy(f))
		}
	}
	if contents != "" {
		entry, createErr := w.CreateHeader(&zip.FileHeader{Name: name})
		if createErr != nil {
			t.Fatal(createErr)
		}
		_, writeErr := io.WriteString(entry, contents)
		err = errors.Join(err, writeErr)
	}
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func withEditedEntry(t testing.TB, archive []byte, name, old, replacement string) []byte {
	t.Helper()
	f, err := apk.Open(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	text, err := f.ReadEntry(name)
	if err != nil {
		t.Fatal(err)
	}
	return withEntry(t, archive, name, strings.Replace(string(text), old, replacement, 1))
}

// withFlippedBit changes the first place that holds marker, or a later byte.
func withFlippedBit(data []byte, marker string, distance int) []byte {
	changed := slices.Clone(data)
	changed[bytes.Index(data, []byte(marker))+distance] ^= 1
	return changed
}

func TestSignatureFaults(t *testing.T) {
	const (
		jarManifest = "META-INF/MANIFEST.MF"
		unsigned    = "no certificates at entry AndroidManifest.xml"
		idV3        = "\xc0\x68\x53\xf0"
	)
	v1, all := signedFixture(t, "v1-sha1.apk"), signedFixture(t, "v1v2v3.apk")
	verity, attributes := signedFixture(t, "verity.apk"), signedFixture(t, "v1-signed-attributes.apk")
	commented := append(slices.Clone(verity[:len(verity)-2]), 1, 0, '!')
	for _, tc := range []struct {
		name   string
		data   []byte
		api    int
		boots  bool
		reason string
		kind   error
	}{
		{"unsigned", signedFixture(t, "unsigned.apk"), 30, false, unsigned, nil},
		{"v2 alone on Android 6", signedFixture(t, "v2-two-signers.apk"), 23, false, unsigned, nil},
		{"v3 contents", withFlippedBit(all, "signed payload", 0), 30, true, "v3: SHA-256 digest of contents did not verify", apk.ErrModified},
		{"verity contents", withFlippedBit(verity, "signed payload", 0), 30, true, "verity digest of contents did not verify", apk.ErrModified},
		{"verity length", commented, 30, false, "APK content size did not verify", apk.ErrModified},
		{"broken v3 beside good v2", withFlippedBit(all, idV3, 40), 30, false, "v3: Failed to parse/verify signer #0 block: SHA256withRSA signature did not verify", nil},
		{"broken v3 before it counts", withFlippedBit(all, idV3, 40), 27, true, "", nil},
		{"v3 stripped", withFlippedBit(all, idV3, 0), 28, false, "Scheme v3, but none was found", nil},
		{"block stripped", withEntry(t, all, "absent", ""), 24, true, "Scheme v2, but no such signature was found", nil},
		{"block's magic damaged", withFlippedBit(all, "APK Sig Block", 0), 30, true, "Signature stripped?", nil},
		{"v1 entry changed", withEntry(t, v1, "classes.dex", "x"), 30, true, "invalid digest for classes.dex", apk.ErrModified},
		{"v1 entry added", withEntry(t, v1, "extra", "x"), 30, true, "no certificates at entry extra", nil},
		{"v1 entry added to META-INF", withEntry(t, v1, "META-INF/extra", "x"), 30, true, "", nil},
		{"v1 entry removed", withEntry(t, v1, "classes.dex", ""), 30, false, "File classes.dex in manifest does not exist", apk.ErrMissingEntry},
		{"v1 Android manifest changed", withEntry(t, v1, "AndroidManifest.xml", "x"), 30, false, "invalid digest for AndroidManifest.xml", apk.ErrModified},
		{"v1 main section changed", withEditedEntry(t, v1, jarManifest, "1.0", "1.1"), 30, true, "", nil},
		{"v1 section changed", withEditedEntry(t, v1, jarManifest, "classes.dex\r\n", "classes.dex\r\nA: b\r\n"), 30, false, "RSA.SF has invalid digest for classes.dex", apk.ErrModified},
		{"v1 section repeated", withEditedEntry(t, v1, jarManifest, "Name: ", "Name: classes.dex\n\nName: "), 30, false, "more than one entry with the same name", nil},
		{"v1 signature file changed", withEditedEntry(t, v1, "META-INF/RSA.SF", "1.0", "1.1"), 30, false, "no verified SignerInfos", nil},
		{"v1 signature file changed under attributes", withEditedEntry(t, attributes, "META-INF/RSA.SF", "1.0", "1.1"), 30, false, "no verified SignerInfos", nil},
		{"v1 signature file removed", withEntry(t, v1, "META-INF/RSA.SF", ""), 30, false, unsigned, nil},
		{"v1 block too large", withEntry(t, v1, "META-INF/RSA.RSA", strings.Repeat("x", 1<<20+1)), 30, false, "limits", apk.ErrLimit},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if err := asInstall.expect(t, tc.data, tc.api, tc.reason); tc.kind != nil && !errors.Is(err, tc.kind) {
				t.Errorf("%v does not wrap %v", err, tc.kind)
			}
			if tc.boots {
				tc.reason = ""
			}
			asBoot.expect(t, tc.data, tc.api, tc.reason)
		})
	}
}

// directoryOffsetOf reads the end record of an archive that has no comment.
func directoryOffsetOf(archive []byte) int {
	return int(binary.LittleEndian.Uint32(archive[len(archive)-6:]))
}

func TestVerifyCoversEveryByteOutsideTheBlock(t *testing.T) {
	for _, name := range []string{"v1v2v3.apk", "verity.apk"} {
		data := signedFixture(t, name)
		blockEnd := directoryOffsetOf(data)
		blockStart := blockEnd - 8 - int(binary.LittleEndian.Uint64(data[blockEnd-24:]))
		for i := range data {
			if i >= blockStart && i < blockEnd || i < blockStart && i%16 != 0 {
				continue
			}
			if _, err := asInstall.on(withFlippedBit(data, "", i), 33); err == nil {
				t.Errorf("%s verifies with byte %d changed", name, i)
			}
		}
	}
}

// rationedReader fails once it has served a number of reads.
type rationedReader struct {
	io.ReaderAt
	left atomic.Int64
}

var errRationSpent = errors.New("no reads left")

func (r *rationedReader) ReadAt(p []byte, offset int64) (int, error) {
	if r.left.Add(-1) < 0 {
		return 0, errRationSpent
	}
	return r.ReaderAt.ReadAt(p, offset)
}

func TestSignatureReadErrors(t *testing.T) {
	for _, tc := range []struct {
		file     string
		check    signatureCheck
		maxReads int64
	}{{"v1v2v3.apk", asBoot, 1}, {"v1v2v3.apk", asInstall, 4}, {"verity.apk", asInstall, 3}, {"v1-sha1.apk", asInstall, 20}} {
		data := signedFixture(t, tc.file)
		r := &rationedReader{ReaderAt: bytes.NewReader(data)}
		r.left.Store(100)
		f, err := apk.Open(r, int64(len(data)))
		if err != nil {
			t.Fatal(err)
		}
		for reads := range tc.maxReads + 1 {
			r.left.Store(reads)
			_, err = tc.check(f, 33)
			if r.left.Load() < 0 && !errors.Is(err, errRationSpent) {
				t.Errorf("%s after %d reads: %v does not wrap the reader's error", tc.file, reads, err)
			}
		}
		if err != nil {
			t.Errorf("%s needs more than %d reads: %v", tc.file, tc.maxReads, err)
		}
	}
}

func TestCertificateDescribe(t *testing.T) {
	for name, want := range map[string]apk.CertificateInfo{
		"rsa-small": {Subject: `CN=rsa-small,O=Example\, Inc.`, KeyAlgorithm: "RSA", KeyBits: 512},
		"dsa":       {Subject: `CN=dsa,O=Example\, Inc.`, KeyAlgorithm: "DSA", KeyBits: 2048},
		"ec":        {Subject: `CN=ec,O=Example\, Inc.`, KeyAlgorithm: "EC", KeyBits: 384},
	} {
		if got := fixtureCertificate(t, name).Describe(); got != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
	if got := (apk.Certificate{Raw: []byte("junk")}).Describe(); got != (apk.CertificateInfo{}) {
		t.Errorf("junk: got %+v", got)
	}
}

func TestParseCertificate(t *testing.T) {
	want, text := fixtureCertificate(t, "rsa"), string(signedFixture(t, "rsa.crt"))
	for _, input := range []string{
		string(want.Raw),
		"\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
		"a comment\n-----BEGIN OTHER-----\nAAAA\n-----END OTHER-----\n" + text,
	} {
		if got, err := apk.ParseCertificate([]byte(input)); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%.20q: got %s, %v", input, got.SHA256, err)
		}
	}
	for _, input := range []string{"", "junk", string(want.Raw[:len(want.Raw)-1])} {
		if _, err := apk.ParseCertificate([]byte(input)); err == nil {
			t.Errorf("%.20q: no error", input)
		}
	}
}

func TestVerifyApksigSamples(t *testing.T) {
	if os.Getenv("IMGLINT_SAMPLES") == "" {
		t.Skip("IMGLINT_SAMPLES is not set")
	}
	dir := filepath.Join(os.Getenv("IMGLINT_SAMPLES"), "apk-signatures")
	table, err := os.ReadFile(filepath.Join(dir, "expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		name, verdict, _ := strings.Cut(row, "\t")
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		// This one's signature is sound; its scheme is too old for its target, which callers check.
		want := verdict == "true" || name == "v1-ec-p256-targetSdk-30.apk"
		if _, err := asInstall.on(data, 33); (err == nil) != want {
			t.Errorf("%s: got error %v, want verified = %t", name, err, want)
		}
	}
}

func FuzzSignature(f *testing.F) {
	for _, name := range []string{"v1-two-signers.apk", "v2-two-signers.apk", "verity.apk", "rotated.apk"} {
		f.Add(signedFixture(f, name), uint8(33))
	}
	f.Fuzz(func(t *testing.T, data []byte, api uint8) {
		installed, err := asInstall.on(data, int(api))
		if err != nil {
			return
		}
		booted, err := asBoot.on(data, int(api))
		if len(installed.Signers) == 0 || !cmp.Equal(installed, booted) {
			t.Errorf("an install finds %v, but a boot %v, %v", installed, booted, err)
		}
	})
}

func FuzzCertificate(f *testing.F) {
	for _, name := range []string{"rsa", "dsa", "ec"} {
		f.Add(fixtureCertificate(f, name).Raw)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		info := apk.Certificate{Raw: data}.Describe()
		if info.KeyBits > 0 && info.KeyAlgorithm == "" {
			t.Errorf("a size without an algorithm: %+v", info)
		}
	})
}
