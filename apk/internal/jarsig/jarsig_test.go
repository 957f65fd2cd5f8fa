package jarsig

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"slices"
	"strings"
	"testing"
)

func TestParseManifest(t *testing.T) {
	for _, tc := range []struct{ text, name, value, reason string }{
		{text: "V: 1\r\n\r\nName: a\r\nK: b\r\n\r\n", name: "a", value: "b"},
		{text: "V: 1\n\n\nname: a\n  b\nk: c\n d\n", name: "a b", value: "cd"},
		{text: "V: 1\r\rName: a\r b\rK: c\r", name: "ab", value: "c"},
		{text: "V: 1\n\nName: a\nK: first\nK: last\n", name: "a", value: "last"},
		{text: "V: 1\n\nName: a\nK: b\n\nName: a\nL: c\n", name: "a", value: "b"},
		{text: "V: 1\n\nName: a\nK: no line break", name: "a"},
		{text: "V: 1\n\nK: b\n", reason: "Entry is not named"},
		{text: "V:1\n", reason: "Invalid value"},
		{text: "V:", reason: "Invalid value"},
		{text: "V V: 1\n", reason: "Invalid attribute name"},
		{text: "V: \x00\n", reason: "NUL character"},
	} {
		m, err := parseManifest(tc.text)
		if err != nil || tc.reason != "" {
			if err == nil || tc.reason == "" || !strings.Contains(err.Error(), tc.reason) {
				t.Errorf("%q: got error %v, want %q", tc.text, err, tc.reason)
			}
			continue
		}
		if value, _ := m.sections[tc.name].get("K"); value != tc.value || !slices.Equal(m.names, []string{tc.name}) {
			t.Errorf("%q: got sections %q and value %q", tc.text, m.names, value)
		}
	}
}

func metaFile(f *testing.F, fixture, name string) []byte {
	archive, err := zip.OpenReader("../../testdata/signatures/" + fixture + ".apk")
	if err != nil {
		f.Fatal(err)
	}
	defer archive.Close()
	data, err := fs.ReadFile(archive, metaDir+name)
	if err != nil {
		f.Fatal(err)
	}
	return data
}

func FuzzManifest(f *testing.F) {
	f.Add(string(metaFile(f, "v1-sha1", "MANIFEST.MF")))
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parseManifest(text)
		if err != nil {
			return
		}
		for _, name := range m.names {
			if _, ok := m.sections[name].get("Name"); !ok {
				t.Errorf("section %q has lost its name", name)
			}
		}
	})
}

func FuzzBlock(f *testing.F) {
	for _, seed := range [][2]string{{"v1-signed-attributes", "RSA"}, {"v1-two-signers", "DSA"}, {"v1-two-signers", "EC"}} {
		fixture, key := seed[0], seed[1]
		f.Add(metaFile(f, fixture, key+"."+key), metaFile(f, fixture, key+".SF"))
	}
	f.Fuzz(func(t *testing.T, block, message []byte) {
		certificate, err := verifyBlock(block, message, 33)
		if err == nil && (len(certificate) == 0 || !bytes.Contains(block, certificate)) {
			t.Errorf("certificate %x is not from the block", certificate)
		}
	})
}
