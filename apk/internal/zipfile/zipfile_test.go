package zipfile

import (
	"archive/zip"
	"bytes"
	"strconv"
	"strings"
	"testing"
)

// build makes an archive in which each entry holds the word "text".
func build(comment string, names ...string) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	w.SetComment(comment)
	for i, name := range names {
		header := &zip.FileHeader{Name: name}
		if i == 0 {
			header.Method = zip.Deflate
		}
		entry, _ := w.CreateHeader(header)
		entry.Write([]byte("text"))
	}
	w.Close()
	return b.Bytes()
}

func readFirst(data []byte) (string, error) {
	a, err := Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return "", err
	}
	e, _ := a.Entry("first")
	content, err := a.Read(e, 1<<20)
	return string(content), err
}

func TestIsAligned(t *testing.T) {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	// Each header has 31 bytes, so the data of a, c and d starts at a page and that of b does not.
	for _, e := range []struct {
		name          string
		padding, size int
	}{{"a", 4096 - 31, 100}, {"b", 0, 4096 - 100 - 31}, {"c", 4096 - 31, 0}, {"d", 4096 - 31, 7}} {
		size := uint64(e.size)
		entry, _ := w.CreateRaw(&zip.FileHeader{Name: e.name, Extra: make([]byte, e.padding), CompressedSize64: size, UncompressedSize64: size})
		entry.Write(make([]byte, size))
	}
	w.Close()
	a, err := Open(bytes.NewReader(b.Bytes()), int64(b.Len()))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]bool{"a": true, "b": false, "c": true, "d": true, "absent": false} {
		if got := a.IsAligned(name, 4096); got != want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestAndroidsStrictness(t *testing.T) {
	good := build("", "first")
	patch := func(field int, value byte) []byte {
		data := bytes.Clone(good)
		data[bytes.Index(data, []byte(recordMagic))+field] = value
		return data
	}
	many := []string{"first"}
	for i := range 1 << 16 {
		many = append(many, strconv.Itoa(i))
	}
	for name, test := range map[string]struct {
		data []byte
		want string // in the error; empty for none
	}{
		"comment":        {build("note", "first"), ""},
		"zip64":          {build("", many...), ""},
		"wrong checksum": {patch(16, 0), ""},
		"duplicate":      {build("", "first", "first"), "duplicate"},
		"NUL":            {build("", "first", "a\x00"), "invalid zip entry name"},
		"empty":          {build(""), "empty"},
		"trailing byte":  {append(bytes.Clone(good), 0), "extraneous"},
		"truncated":      {good[:len(good)-1], "not a zip"},
		"local name":     {bytes.Replace(good, []byte("first"), []byte("other"), 1), "another name"},
		"size too small": {patch(24, 3), "beyond its declared size"},
		"size too large": {patch(24, 5), "unexpected EOF"},
	} {
		got, err := readFirst(test.data)
		if test.want == "" && got != "text" || test.want != "" && (err == nil || !strings.Contains(err.Error(), test.want)) {
			t.Errorf("%s: got %q, %v; want error %q", name, got, err, test.want)
		}
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(build("note", "first", "second"))
	f.Fuzz(func(t *testing.T, data []byte) {
		a, err := Open(bytes.NewReader(data), int64(len(data)))
		if err != nil {
			return
		}
		for e := range a.Entries() {
			if found, _ := a.Entry(e.Name); found != e {
				t.Errorf("Entry(%q) = %+v, want %+v", e.Name, found, e)
			}
			a.Read(e, 1<<20)
		}
	})
}

func TestValidNameAtEveryPosition(t *testing.T) {
	const plain = "res/drawable/picture.png"
	for at := range len(plain) + 1 {
		for piece, want := range map[string]bool{"\x01": true, "\x7f": true, "é": true, "\x00": false, "\x80": false, "\xc3": false} {
			if name := plain[:at] + piece + plain[at:]; validName(name) != want {
				t.Errorf("validName(%q) = %t, want %t", name, !want, want)
			}
		}
	}
}
