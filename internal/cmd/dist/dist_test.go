package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"
	"time"
)

func TestArchivesKeepTheProgramExecutable(t *testing.T) {
	committed := time.Date(2026, time.March, 4, 5, 6, 8, 0, time.UTC)
	files := []file{{"imglint", 0o755, []byte("program")}}
	check := func(name string, info fs.FileInfo, content io.Reader) {
		t.Helper()
		data, err := io.ReadAll(content)
		if err != nil || name != "top/imglint" || info.Mode() != 0o755 || !info.ModTime().Equal(committed) || string(data) != "program" {
			t.Errorf("got %s, %v, %v, %q, %v", name, info.Mode(), info.ModTime(), data, err)
		}
	}
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}

	var packed bytes.Buffer
	must(packTarGzip(&packed, "top", committed, files))
	inflated, err := gzip.NewReader(&packed)
	must(err)
	tarball := tar.NewReader(inflated)
	header, err := tarball.Next()
	must(err)
	check(header.Name, header.FileInfo(), tarball)

	packed.Reset()
	must(packZip(&packed, "top", committed, files))
	zipped, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	must(err)
	content, err := zipped.File[0].Open()
	must(err)
	check(zipped.File[0].Name, zipped.File[0].FileInfo(), content)
}

func TestNoticesFollowTheLinkedPackages(t *testing.T) {
	fsys := fstest.MapFS{
		"LICENSE":              {Data: []byte("top terms")},
		"a/LICENSE.txt":        {Data: []byte("borrowed terms")},
		"a/b/license.go":       {Data: []byte("source")},
		"not-linked/NOTICE.md": {Data: []byte("other terms")},
	}
	got, err := joinNotices(map[string]module{"m v1": {fsys, []string{"a/b", "a"}}})
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]int{"m v1: LICENSE\n\ntop terms": 1, "borrowed terms": 1, "source": 0, "other terms": 0} {
		if n := strings.Count(string(got), text); n != want {
			t.Errorf("%q appears %d times, want %d", text, n, want)
		}
	}

	delete(fsys, "LICENSE")
	if _, err := joinNotices(map[string]module{"m v1": {fsys, []string{"."}}}); err == nil || !strings.Contains(err.Error(), "m v1 has no licence") {
		t.Errorf("a module without a licence: got %v", err)
	}
}
