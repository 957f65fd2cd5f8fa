package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"maps"
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
	"github.com/imglint/imglint/image/internal/spool"
	"github.com/imglint/imglint/image/internal/vfs"
)

var fixtures = []string{"deflate.zip", "stored64.zip", "bzip2.zip", "gnu.tar", "posix.tar"}

func fixture(tb testing.TB, name string) []byte { return imagetest.Gunzip(tb, "testdata/"+name+".gz") }

func open(t *testing.T, data []byte) (vfs.Inode, error) {
	spooler := spool.New(t.Context(), nil)
	t.Cleanup(func() { spooler.Close() })
	if DetectZip(data) {
		return OpenZip(imagetest.Section(data), spooler)
	}
	return OpenTar(imagetest.Section(data), spooler)
}

func readAll(t *testing.T, data []byte) error {
	root, err := open(t, data)
	if err != nil {
		return err
	}
	return imagetest.ReadTree(vfs.Mount("archive", root))
}

func files(t *testing.T, data []byte) map[string]string {
	t.Helper()
	root, err := open(t, data)
	if err != nil {
		t.Fatal(err)
	}
	return imagetest.Files(t, root)
}

// rawZip writes the headers as they are, each with the body "\x01\x00\x00\xFF\xFF", which is an
// empty deflate stream.
func rawZip(t *testing.T, headers ...zip.FileHeader) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, header := range headers {
		header.CompressedSize64 = max(header.CompressedSize64, 5)
		member, err := w.CreateRaw(&header)
		if err != nil {
			t.Fatal(err)
		}
		io.WriteString(member, "\x01\x00\x00\xFF\xFF")
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// openEndedTar returns an archive without an end marker, whose members hold no data.
func openEndedTar(t *testing.T, headers ...tar.Header) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, header := range headers {
		if err := errors.Join(w.WriteHeader(&header), w.Flush()); err != nil {
			t.Fatal(err)
		}
	}
	return out.Bytes()
}

func wholeTar(t *testing.T, headers ...tar.Header) []byte {
	return append(openEndedTar(t, headers...), make([]byte, 2*tarBlock)...)
}

func TestArchivesFromTheRealTools(t *testing.T) {
	want := map[string]string{
		"dir/file": "text", "hard": "text", "link": "-> dir/file",
		strings.Repeat("0", 120): "long", "holes": string(make([]byte, 65536)) + "end",
	}
	for _, name := range fixtures {
		data := fixture(t, name)
		if got := files(t, data); !maps.Equal(got, want) || DetectTar(data) == DetectZip(data) {
			t.Errorf("%s: got %.20q", name, got)
		}
	}
}

func TestEveryCutIsRefused(t *testing.T) {
	for name, spare := range map[string]int{"deflate.zip": 0, "gnu.tar": tarBlock, "posix.tar": tarBlock} {
		data := fixture(t, name)
		for size := 4; size < len(data)-spare; size += 4 {
			_, err := open(t, data[:size])
			imagetest.WantError(t, name, err, "truncated")
		}
	}
}

func TestSamsungChecksumEndsATar(t *testing.T) {
	data := append(openEndedTar(t, tar.Header{Name: "a"}), strings.Repeat("5d", 16)+"  AP.tar\n"...)
	if got := files(t, data); !maps.Equal(got, map[string]string{"a": ""}) {
		t.Errorf("got %q", got)
	}
}

func TestLaterTarMemberCounts(t *testing.T) {
	data := wholeTar(t, tar.Header{Name: "./a"}, tar.Header{Name: "a", Typeflag: tar.TypeSymlink, Linkname: "b"})
	if got := files(t, data); !maps.Equal(got, map[string]string{"a": "-> b"}) {
		t.Errorf("got %q", got)
	}
}

func TestBackslashesFromWindows(t *testing.T) {
	data := rawZip(t, zip.FileHeader{Name: `images\a`, Method: zip.Deflate})
	if got := files(t, data); !maps.Equal(got, map[string]string{"images/a": ""}) {
		t.Errorf("got %q", got)
	}
}

func TestBadArchives(t *testing.T) {
	long := make([]zip.FileHeader, maxDirectory/60_000+1)
	for i := range long {
		long[i] = zip.FileHeader{Name: "a", Comment: strings.Repeat("x", 60_000)}
	}
	for _, test := range []struct {
		want string
		data []byte
	}{
		{"unsafe", rawZip(t, zip.FileHeader{Name: "SYSTEM/../../escaped"})},
		{"unsafe", rawZip(t, zip.FileHeader{Name: `..\escaped`})},
		{"two members", rawZip(t, zip.FileHeader{Name: "a"}, zip.FileHeader{Name: "a"})},
		{"password", rawZip(t, zip.FileHeader{Name: "a", Flags: flagEncrypted})},
		{"method 9", rawZip(t, zip.FileHeader{Name: "a", Method: 9})},
		{"sizes differ", rawZip(t, zip.FileHeader{Name: "a", UncompressedSize64: 4})},
		{"past the end", rawZip(t, zip.FileHeader{Name: "a", CompressedSize64: 1000})},
		{"wrong CRC", rawZip(t, zip.FileHeader{Name: "a", Method: zip.Deflate, UncompressedSize64: 1, CRC32: 1})},
		{"wrong CRC", rawZip(t, zip.FileHeader{Name: "a", UncompressedSize64: 5})},
		{"limit of 64 GiB", rawZip(t, zip.FileHeader{Name: "a", Method: zip.Deflate, UncompressedSize64: 1 << 40})},
		{"limit of 32 MiB", rawZip(t, long...)},
		{"unsafe", wholeTar(t, tar.Header{Name: "a/../../escaped"})},
		{"two members", wholeTar(t, tar.Header{Name: "a", Typeflag: tar.TypeSymlink, Linkname: "/"}, tar.Header{Name: "a/through"})},
		{"hard link", wholeTar(t, tar.Header{Name: "a", Typeflag: tar.TypeLink, Linkname: "../outside"})},
	} {
		imagetest.WantError(t, test.want, readAll(t, test.data), test.want)
	}
}

func FuzzOpen(f *testing.F) {
	for _, name := range fixtures {
		if data := fixture(f, name); len(data) < 1<<15 {
			f.Add(data)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := readAll(t, data); errors.Is(err, io.EOF) {
			t.Errorf("a failure passes for the end of a file: %v", err)
		}
	})
}
