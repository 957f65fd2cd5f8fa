package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/imglint/imglint/internal/apktest"
	"github.com/imglint/imglint/internal/firmwaretest"
)

func TestLsEscapesNames(t *testing.T) {
	var out strings.Builder
	err := new(lsCommand).list(t.Context(), &out, fstest.MapFS{"a\x1b[2J\nb": {}}, ".")
	if want := `a\x1b[2J\x0ab` + "\n"; out.String() != want || err != nil {
		t.Errorf("got %q, %v; want %q", &out, err, want)
	}
}

func TestCopyEscaped(t *testing.T) {
	var out strings.Builder
	err := copyEscaped(&out, strings.NewReader("é\t\x1b[2J\n"))
	if want := "é\t\\x1b[2J\n"; out.String() != want || err != nil {
		t.Errorf("got %q, %v; want %q", &out, err, want)
	}
}

func TestExtractKeepsZeros(t *testing.T) {
	zeros := strings.Repeat("\x00", 600<<10)
	want, out := zeros+"island"+zeros, t.TempDir()
	var log strings.Builder
	if run(t.Context(), []string{"extract", firmwaretest.New(t, 33).File("/system/holes", want).Dir(), "--out", out}, &log, &log) != exitClean {
		t.Fatal(&log)
	}
	if got, err := os.ReadFile(filepath.Join(out, "system", "holes")); string(got) != want {
		t.Errorf("got %d bytes, %v; want the %d of the input", len(got), err, len(want))
	}
}

func TestJARSignatureAloneNeedsAnOldTarget(t *testing.T) {
	for _, test := range []struct {
		target, apiLevel int
		want             bool
	}{{29, 36, true}, {30, 29, true}, {30, 30, false}} {
		app := firmwaretest.App{Name: "com.example.app", Target: test.target, Schemes: apktest.V1}
		path := filepath.Join(t.TempDir(), "App.apk")
		if err := os.WriteFile(path, app.APK(test.apiLevel).Bytes(t), 0o644); err != nil {
			t.Fatal(err)
		}
		facts, err := (&apkCommand{verify: true, apiLevel: test.apiLevel}).inspect(path)
		if err != nil || *facts.Verified != test.want || facts.Scheme != 1 {
			t.Errorf("%+v: got %+v, %v", test, facts, err)
		}
	}
}
