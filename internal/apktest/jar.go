package apktest

import (
	"crypto/sha256"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/base64"
	"fmt"
	"math/big"
	"strings"
)

// jarEntries returns the files of a v1 signature over entries.
func (s Signing) jarEntries(entries []Entry) []Entry {
	manifest := "Manifest-Version: 1.0\r\n\r\n"
	var sections string
	for _, e := range entries {
		section := jarSection(e.Name, e.Data)
		manifest += section
		sections += jarSection(e.Name, []byte(section))
	}
	header := "Signature-Version: 1.0\r\n" + jarLine("SHA-256-Digest-Manifest", jarDigest([]byte(manifest)))
	var newer []string
	if s.uses(V2) {
		newer = append(newer, "2")
	}
	if s.uses(V3) {
		newer = append(newer, "3")
	}
	if len(newer) > 0 {
		header += jarLine("X-Android-APK-Signed", strings.Join(newer, ", "))
	}
	signatureFile := []byte(header + "\r\n" + sections)

	files := []Entry{{Name: "META-INF/MANIFEST.MF", Data: []byte(manifest), Deflate: true}}
	for i, key := range s.originalSigners() {
		base := fmt.Sprintf("META-INF/SIGNER%d", i+1)
		files = append(files,
			Entry{Name: base + ".SF", Data: signatureFile, Deflate: true},
			Entry{Name: base + ".EC", Data: pkcs7(key, signatureFile)})
	}
	return files
}

func jarSection(name string, data []byte) string {
	return jarLine("Name", name) + jarLine("SHA-256-Digest", jarDigest(data)) + "\r\n"
}

// jarLine writes a header, folded to the format's line length.
func jarLine(key, value string) string {
	const width = 70
	var folded string
	line := key + ": " + value
	for len(line) > width {
		folded, line = folded+line[:width]+"\r\n", " "+line[width:]
	}
	return folded + line + "\r\n"
}

func jarDigest(data []byte) string {
	sum := sha256.Sum256(data)
	return base64.StdEncoding.EncodeToString(sum[:])
}

// The structures of RFC 2315 that a detached signature needs.
type (
	contentInfo struct {
		Type    asn1.ObjectIdentifier
		Content signedData `asn1:"explicit,tag:0"`
	}
	signedData struct {
		Version      int
		Digests      []pkix.AlgorithmIdentifier `asn1:"set"`
		Content      struct{ Type asn1.ObjectIdentifier }
		Certificates []asn1.RawValue `asn1:"tag:0"`
		Signers      []signerInfo    `asn1:"set"`
	}
	signerInfo struct {
		Version   int
		ID        issuerAndSerial
		Digest    pkix.AlgorithmIdentifier
		Algorithm pkix.AlgorithmIdentifier
		Signature []byte
	}
	issuerAndSerial struct {
		Issuer asn1.RawValue
		Serial *big.Int
	}
)

var (
	oidData       = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 7, 1}
	oidSignedData = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 7, 2}
	oidSHA256     = asn1.ObjectIdentifier{2, 16, 840, 1, 101, 3, 4, 2, 1}
	oidECKey      = asn1.ObjectIdentifier{1, 2, 840, 10045, 2, 1}
)

func pkcs7(key Key, message []byte) []byte {
	certificate := key.derive().certificate
	digest := pkix.AlgorithmIdentifier{Algorithm: oidSHA256, Parameters: asn1.NullRawValue}
	content := signedData{
		Version:      1,
		Digests:      []pkix.AlgorithmIdentifier{digest},
		Certificates: []asn1.RawValue{{FullBytes: certificate.Raw}},
		Signers: []signerInfo{{
			Version:   1,
			ID:        issuerAndSerial{asn1.RawValue{FullBytes: certificate.RawIssuer}, certificate.SerialNumber},
			Digest:    digest,
			Algorithm: pkix.AlgorithmIdentifier{Algorithm: oidECKey, Parameters: asn1.NullRawValue},
			Signature: key.sign(message),
		}},
	}
	content.Content.Type = oidData
	return must(asn1.Marshal(contentInfo{oidSignedData, content}))
}
