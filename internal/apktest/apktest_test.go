package apktest

import (
	"archive/zip"
	"bytes"
	"errors"
	"strings"
	"testing"
)

func sample(signing Signing) APK {
	return APK{
		Manifest: `<manifest package="com.example.app" android:versionCode="7" coreApp="true">
			<uses-sdk android:targetSdkVersion="29" android:minSdkVersion="23"/>
			<permission android:name="com.example.USE" android:protectionLevel="signature|privileged"/>
			<application android:enabled="@bool/on" android:label="@string/label" android:networkSecurityConfig="@xml/network"/>
		</manifest>`,
		Resources: Resources{
			Strings: map[string]string{"label": "Démo"},
			Bools:   map[string]bool{"on": true},
			Arrays:  map[string][]string{"names": {"one", "two"}},
			XML:     map[string]string{"network": `<config><domain name="x">example.com</domain></config>`},
		},
		Entries: []Entry{
			{Name: "lib/arm64-v8a/libapp.so", Data: []byte("code"), Align: 4096},
			{Name: "assets/" + strings.Repeat("long", 40), Data: make([]byte, 5000), Deflate: true},
		},
		Signing: signing,
	}
}

var rotated = Signing{Key: "new", Lineage: []PastKey{{"old", InstalledData}, {"middle", DefaultCapabilities}}}

func TestBuildIsDeterministic(t *testing.T) {
	first := sample(rotated).Bytes(t)
	keyPairs.Clear()
	if !bytes.Equal(first, sample(rotated).Bytes(t)) {
		t.Error("two builds differ")
	}
}

func TestStoredEntriesAreAligned(t *testing.T) {
	data := sample(rotated).Bytes(t)
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]int64{"resources.arsc": 4, "lib/arm64-v8a/libapp.so": 4096}
	for _, f := range archive.File {
		if offset, err := f.DataOffset(); err == nil && want[f.Name] != 0 && offset%want[f.Name] == 0 {
			delete(want, f.Name)
		}
	}
	if len(want) > 0 {
		t.Errorf("missing or misaligned: %v", want)
	}
}

func TestMistakesAreRefused(t *testing.T) {
	for attr, want := range map[string]error{
		`android:nmae="x"`:              errUnknownAttribute,
		`android:label="@string/x"`:     errUnknownResource,
		`android:protectionLevel="sig"`: errBadValue,
	} {
		if _, err := (APK{Manifest: "<manifest " + attr + "/>"}).Build(); !errors.Is(err, want) {
			t.Errorf("%s: error = %v, want %v", attr, err, want)
		}
	}
}
