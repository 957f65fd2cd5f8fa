package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/imglint/imglint/internal/apktest"
	"github.com/imglint/imglint/internal/firmwaretest"
)

func inspectBytes(t *testing.T, c apkCommand, data []byte) apkFacts {
	t.Helper()
	path := filepath.Join(t.TempDir(), "App.apk")
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	facts, err := c.inspect(path)
	if err != nil {
		t.Fatal(err)
	}
	return facts
}

func TestMinimumSignatureScheme(t *testing.T) {
	const library = `<static-library android:name="lib" android:version="1"/>`
	for _, test := range []struct {
		target, apiLevel int
		application      string
		schemes          apktest.Scheme
		want             bool
	}{
		{29, 36, "", apktest.V1, true},
		{30, 29, "", apktest.V1, true},
		{30, 30, "", apktest.V1, false},
		{30, 30, "", apktest.V2, true},
		{25, 25, library, apktest.V1, true},
		{25, 26, library, apktest.V1, false},
		{25, 26, library, apktest.V2, true},
		{23, 23, "", apktest.V2, false},
		{23, 27, "", apktest.V3, false},
		{23, 28, "", apktest.V3, true},
	} {
		app := firmwaretest.App{Name: "com.example.app", Target: test.target, Schemes: test.schemes, Application: test.application}
		facts := inspectBytes(t, apkCommand{verify: true, apiLevel: test.apiLevel}, app.APK(test.apiLevel).Bytes(t))
		if *facts.Verified != test.want || facts.Package != app.Name {
			t.Errorf("%+v: got %+v", test, facts)
		}
	}
}

func TestOnlyVerificationSeesChangedContents(t *testing.T) {
	app := firmwaretest.App{Name: "com.example.app", Entries: []apktest.Entry{{Name: "assets/a", Data: []byte("as signed")}}}
	changed := bytes.Replace(app.APK(33).Bytes(t), []byte("as signed"), []byte("different"), 1)
	if facts := inspectBytes(t, apkCommand{apiLevel: 33}, changed); facts.Verified != nil || len(facts.Signers) != 1 {
		t.Errorf("without verification: got %+v", facts)
	}
	if facts := inspectBytes(t, apkCommand{apiLevel: 33, verify: true}, changed); *facts.Verified {
		t.Errorf("with verification: got %+v", facts)
	}
}

func TestAPKTextEscapesNames(t *testing.T) {
	var out strings.Builder
	apkFacts{Path: "a\x1b.apk", Package: "p", VersionName: "1\n\x1b[2J"}.writeText(&out)
	if text := out.String(); strings.Contains(text, "\x1b") || !strings.Contains(text, `1\x0a\x1b[2J`) {
		t.Errorf("got %q", text)
	}
}
