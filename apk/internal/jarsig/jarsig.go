// Package jarsig verifies JAR signatures (APK Signature Scheme v1) as Android's StrictJarFile does.
package jarsig

import (
	"errors"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/imglint/imglint/apk/internal/limit"
	"github.com/imglint/imglint/apk/internal/sigerr"
	"github.com/imglint/imglint/apk/internal/zipfile"
)

const (
	metaDir         = "META-INF/"
	jarManifest     = metaDir + "MANIFEST.MF"
	androidManifest = "AndroidManifest.xml"

	maxBlockSize = 1 << 20
	maxTextSize  = 64 << 20 // of the manifest and all signature files together
)

// apiAnySignerInfo is the first API level to look past a block's first signer info.
const apiAnySignerInfo = 24

// schemeSince gives the first API level that misses a newer scheme which a signature file announces.
var schemeSince = map[int]int{2: 24, 3: 28}

// Options say how to verify.
type Options struct {
	APILevel int

	// Contents checks every entry, not only AndroidManifest.xml, and refuses
	// an APK that was stripped of a newer signature.
	Contents bool
}

// Verify checks an APK's JAR signature and returns each signer's own certificate.
// The caller has found no signature of a newer scheme.
func Verify(archive *zipfile.Archive, opts Options) ([][]byte, error) {
	v := verifier{Options: opts, archive: archive, manifest: &manifest{}}
	if err := v.readSigners(); err != nil {
		return nil, sigerr.Errorf("Failed to collect certificates: %w", err)
	}
	entry, ok := archive.Entry(androidManifest)
	if !ok {
		return nil, sigerr.Errorf("Package has no manifest")
	}
	if entry.Size > maxAndroidManifestSize {
		return nil, sigerr.Limit("bytes in "+androidManifest, maxAndroidManifestSize)
	}
	signers, err := v.verifyEntry(entry)
	if err != nil {
		return nil, err
	}
	if opts.Contents {
		if err := v.verifyOtherEntries(signers); err != nil {
			return nil, err
		}
	}
	return signers, nil
}

type verifier struct {
	Options
	archive      *zipfile.Archive
	textSize     int64
	manifestText string
	manifest     *manifest
	signers      []signer
}

type signer struct {
	fileName    string
	file        *manifest
	certificate []byte
}

func (v *verifier) readSigners() error {
	entry, ok := v.archive.Entry(jarManifest)
	if !ok {
		return nil
	}
	if err := v.readManifest(entry); err != nil {
		return err
	}
	for i, block := range v.signatureBlocks() {
		if err := sigerr.CheckSignerCount(i+1, 1, v.APILevel); err != nil {
			return err
		}
		file, ok := v.archive.Entry(strings.TrimSuffix(block.Name, path.Ext(block.Name)) + ".SF")
		if !ok || slices.ContainsFunc(v.signers, func(s signer) bool { return s.fileName == file.Name }) {
			continue
		}
		if err := v.addSigner(block, file); err != nil {
			return err
		}
	}
	return nil
}

func (v *verifier) readManifest(entry zipfile.Entry) error {
	data, err := v.readText(entry)
	if err != nil {
		return err
	}
	v.manifestText = string(data)
	if v.manifest, err = parseManifest(v.manifestText); err != nil {
		return sigerr.Errorf("%s: %w", jarManifest, err)
	}
	if v.manifest.repeated {
		return sigerr.Errorf("A jar verifier does not support more than one entry with the same name")
	}
	for _, name := range v.manifest.names {
		if _, ok := v.archive.Entry(name); !ok {
			return sigerr.Mark(sigerr.ErrMissingEntry, "File %s in manifest does not exist", name)
		}
	}
	return nil
}

func (v *verifier) readText(entry zipfile.Entry) ([]byte, error) {
	if entry.Size > maxTextSize-v.textSize {
		return nil, sigerr.Limit("bytes in the JAR manifest and signature files", maxTextSize)
	}
	v.textSize += entry.Size
	return v.archive.Read(entry, maxTextSize)
}

func (v *verifier) signatureBlocks() []zipfile.Entry {
	var blocks []zipfile.Entry
	for e := range v.archive.Entries() {
		if strings.HasPrefix(e.Name, metaDir) && slices.Contains([]string{".RSA", ".DSA", ".EC"}, path.Ext(e.Name)) {
			blocks = append(blocks, e)
		}
	}
	return blocks
}

// addSigner checks a block and its signature file. Android refuses the APK for
// some faults, and for others only passes over the signer.
func (v *verifier) addSigner(blockEntry, fileEntry zipfile.Entry) error {
	block, err := v.archive.Read(blockEntry, maxBlockSize)
	if err != nil {
		return err
	}
	text, err := v.readText(fileEntry)
	if err != nil {
		return err
	}
	s := signer{fileName: fileEntry.Name}
	if s.certificate, err = verifyBlock(block, text, v.APILevel); err != nil {
		return sigerr.Errorf("failed verification of %s: %w", s.fileName, err)
	}
	if s.file, err = parseManifest(string(text)); errors.Is(err, limit.Err) {
		return err
	} else if err != nil {
		return nil
	}
	if err := v.checkStripping(s); err != nil {
		return err
	}
	covers, err := v.coversManifest(s)
	if covers {
		v.signers = append(v.signers, s)
	}
	return err
}

func (v *verifier) checkStripping(s signer) error {
	if !v.Contents {
		return nil
	}
	announced, _ := s.file.main.get("X-Android-APK-Signed")
	for field := range strings.SplitSeq(announced, ",") {
		scheme, _ := strconv.Atoi(strings.TrimSpace(field)) // Android skips what is not a number
		if since, known := schemeSince[scheme]; known && v.APILevel >= since {
			return sigerr.Errorf("%s indicates the APK is signed using APK Signature Scheme v%d, but no such signature was found. Signature stripped?", s.fileName, scheme)
		}
	}
	return nil
}

// coversManifest reports whether a signature file vouches for the manifest, whole or section by section.
func (v *verifier) coversManifest(s signer) (bool, error) {
	main := s.file.main
	if _, ok := main.get("Signature-Version"); !ok {
		return false, nil
	}
	creator, _ := main.get("Created-By")
	bySigntool := strings.Contains(creator, "signtool") // Netscape's, which has its own conventions
	wholeSuffix := "-Digest"
	if !bySigntool {
		wholeSuffix = "-Digest-Manifest"
		d, ok := main.digest("-Digest-Manifest-Main-Attributes")
		if ok && v.manifest.main != "" && !d.matches(string(v.manifest.main)) {
			return false, sigerr.Mark(sigerr.ErrModified, "failed verification of %s: the manifest's main attributes have changed", s.fileName)
		}
	}
	if d, ok := main.digest(wholeSuffix); ok && d.matches(v.manifestText) {
		return true, nil
	}
	for _, name := range s.file.names {
		listed, ok := v.manifest.sections[name]
		if !ok {
			return false, nil
		}
		text := string(listed)
		if bySigntool && strings.HasSuffix(text, "\n\n") {
			text = text[:len(text)-1]
		}
		if d, ok := s.file.sections[name].digest("-Digest"); !ok || !d.matches(text) {
			return false, invalidDigest(s.fileName, name)
		}
	}
	return true, nil
}

func invalidDigest(listing, name string) error {
	return sigerr.Mark(sigerr.ErrModified, "%s has invalid digest for %s", listing, name)
}
