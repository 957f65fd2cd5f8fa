package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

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

func TestBrowseTheDemoImages(t *testing.T) {
	const images, file = "../../testdata/images/", "vendor/build.prop"
	want, err := os.ReadFile(images + "src/" + file)
	if err != nil {
		t.Fatal(err)
	}
	image, out := images+"vendor.img", t.TempDir()
	if got := imglint(t, "cat", image, "/"+file); string(got) != string(want) {
		t.Errorf("cat gave %q, want %q", got, want)
	}
	imglint(t, "extract", image, "--out", out)
	if got, err := os.ReadFile(filepath.Join(out, file)); string(got) != string(want) {
		t.Errorf("extract gave %q, %v; want %q", got, err, want)
	}
	packed, unpacked := string(imglint(t, "ls", "-R", image)), string(imglint(t, "ls", "-R", "vendor="+filepath.Join(out, "vendor")))
	if packed != unpacked || !strings.Contains(packed, "/vendor/app/CameraCalibration/CameraCalibration.apk\n") {
		t.Errorf("the image lists\n%s\nand its extracted tree\n%s", packed, unpacked)
	}
}
