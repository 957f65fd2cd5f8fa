package apex

import (
	"archive/zip"
	"bytes"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/klauspost/compress/flate"

	"github.com/imglint/imglint/image/internal/imagetest"
	"github.com/imglint/imglint/internal/inflate"
)

// demoManifest has the name "demo", the version 300, an unknown field and the version name "v3".
const demoManifest = "\x0a\x04demo\x10\xac\x02\x30\x01\x2a\x02v3"

// pack zips pairs of name and contents. Like Android's tools it states each size in the local
// header, and it deflates nothing but an original_apex.
func pack(tb testing.TB, pairs ...string) string {
	tb.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for i := 0; i < len(pairs); i += 2 {
		data := []byte(pairs[i+1])
		header := zip.FileHeader{Name: pairs[i], CRC32: crc32.ChecksumIEEE(data), UncompressedSize64: uint64(len(data))}
		if header.Name == originalEntry {
			header.Method, data = zip.Deflate, deflate(tb, data, flate.BestSpeed)
		}
		header.CompressedSize64 = uint64(len(data))
		w, err := archive.CreateRaw(&header)
		if err == nil {
			_, err = w.Write(data)
		}
		if err != nil {
			tb.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		tb.Fatal(err)
	}
	return out.String()
}

func deflate(tb testing.TB, data []byte, level int) []byte {
	tb.Helper()
	var out bytes.Buffer
	w, err := flate.NewWriter(&out, level)
	if err != nil {
		tb.Fatal(err)
	}
	if _, err := w.Write(data); err != nil || w.Close() != nil {
		tb.Fatal("cannot deflate")
	}
	return out.Bytes()
}

// mixed returns runs of noise, text and zeros, which give deflate blocks of every kind.
func mixed(size int) []byte {
	random, data := rand.New(rand.NewPCG(1, 2)), make([]byte, size)
	for i := range data {
		data[i] = byte(random.IntN([]int{256, 5, 1}[i/100_003%3]))
	}
	return data
}

type countingReader struct {
	io.ReaderAt
	bytes int
}

func (c *countingReader) ReadAt(p []byte, off int64) (int, error) {
	c.bytes += len(p)
	return c.ReaderAt.ReadAt(p, off)
}

func readPayload(file string) (Manifest, string, error) {
	c, err := Open(imagetest.Section([]byte(file)))
	if err != nil {
		return Manifest{}, "", err
	}
	payload, err := c.Payload(inflate.NewCache())
	if err != nil {
		return Manifest{}, "", err
	}
	data, err := io.ReadAll(io.LimitReader(payload, 1<<20))
	return c.Manifest, string(data), err
}

func soundContainers(tb testing.TB) map[string]string {
	plain := pack(tb, "apex_manifest.pb", demoManifest, "apex_manifest.json", "ignored", payloadEntry, "image")
	return map[string]string{
		"plain":          plain,
		"compressed":     pack(tb, "apex_manifest.pb", demoManifest, originalEntry, plain),
		"JSON":           pack(tb, "apex_manifest.json", `{"name":"demo","version":300,"versionName":"v3"}`, payloadEntry, "image"),
		"quoted version": pack(tb, "apex_manifest.json", `{"name":"demo","version":"300","versionName":"v3"}`, payloadEntry, "image"),
	}
}

func TestOpen(t *testing.T) {
	for name, file := range soundContainers(t) {
		manifest, payload, err := readPayload(file)
		if manifest != (Manifest{"demo", 300, "v3"}) || payload != "image" || err != nil {
			t.Errorf("%s: got %v, %q, %v", name, manifest, payload, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	withManifest := func(name, text string) string { return pack(t, name, text, payloadEntry, "image") }
	for want, file := range map[string]string{
		"not a valid zip":              "text",
		"neither apex_payload.img":     pack(t, "apex_manifest.pb", demoManifest),
		"neither apex_manifest.pb":     pack(t, payloadEntry, "image"),
		"two entries":                  pack(t, payloadEntry, "a", payloadEntry, "b"),
		"unexpected EOF":               withManifest("apex_manifest.pb", demoManifest[:4]),
		`"" is not a module name`:      withManifest("apex_manifest.pb", ""),
		`"../x" is not a module name`:  withManifest("apex_manifest.json", `{"name":"../x"}`),
		`ist.xml" is not a module`:     withManifest("apex_manifest.json", `{"name":"apex-info-list.xml"}`),
		"larger than the limit":        withManifest("apex_manifest.pb", strings.Repeat("x", maxMetadataSize+1)),
		"original_apex: has no apex_p": pack(t, "apex_manifest.pb", demoManifest, originalEntry, pack(t, originalEntry, "")),
	} {
		if _, _, err := readPayload(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCompressedPayloadIsInflatedOnlyAsFarAsRead(t *testing.T) {
	image := mixed(4 << 20)
	file := pack(t, "apex_manifest.pb", demoManifest, originalEntry, pack(t, "first", "x", payloadEntry, string(image)))
	counter := &countingReader{ReaderAt: strings.NewReader(file)}
	c, err := Open(io.NewSectionReader(counter, 0, int64(len(file))))
	if err != nil {
		t.Fatal(err)
	}
	payload, err := c.Payload(inflate.NewCache())
	if err != nil {
		t.Fatal(err)
	}
	head := make([]byte, 4096)
	if _, err := payload.ReadAt(head, 0); err != nil || !bytes.Equal(head, image[:4096]) || counter.bytes > len(file)/10 {
		t.Errorf("read %d of %d bytes, %v", counter.bytes, len(file), err)
	}
}

func TestActivate(t *testing.T) {
	at := func(path string, version int64) Copy {
		return Copy{Manifest: Manifest{Name: "m", Version: version}, Path: path, Partition: strings.Split(path, "/")[1], Flattened: !strings.Contains(path, ".")}
	}
	otherKey, compressed := at("/data/u.apex", 2), at("/data/u.apex", 2)
	otherKey.Key, compressed.Compressed = "other", true
	for _, test := range []struct {
		copies         []Copy
		active, notice string
	}{
		{[]Copy{at("/system/a", 9), at("/system/b.apex", 1)}, "/system/b.apex", ""},
		{[]Copy{at("/system/a.apex", 1), at("/vendor/b.apex", 2)}, "/vendor/b.apex", "higher version"},
		{[]Copy{at("/vendor/b.apex", 2), at("/vendor/a.apex", 1)}, "/vendor/a.apex", "ro.boot.vendor.apex.m"},
		{[]Copy{at("/system/a.apex", 1), at("/data/u.apex", 2)}, "/data/u.apex", ""},
		{[]Copy{at("/system/a.apex", 2), at("/data/u.apex", 2)}, "/data/u.apex", ""},
		{[]Copy{at("/system/a.apex", 3), at("/data/u.apex", 2)}, "/system/a.apex", "no newer"},
		{[]Copy{at("/system/a.apex", 1), at("/data/u.apex", 3), at("/data/v.apex", 2)}, "/data/u.apex", "no newer"},
		{[]Copy{at("/system/a.apex", 1), otherKey}, "/system/a.apex", "its key"},
		{[]Copy{at("/system/a.apex", 1), compressed}, "/system/a.apex", "compressed"},
		{[]Copy{at("/system/a", 1), at("/data/u.apex", 2)}, "/system/a", "flattened"},
		{[]Copy{at("/data/u.apex", 2)}, "", "is preinstalled"},
	} {
		modules, notices := Activate(test.copies)
		active := ""
		for _, m := range modules {
			active += m.Active.Path
		}
		if active != test.active || !strings.Contains(fmt.Sprint(notices), test.notice) || test.notice == "" && notices != nil {
			t.Errorf("%v: got %q and %q", test.copies, active, notices)
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, file := range soundContainers(f) {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		if m, _, err := readPayload(file); err == nil && (m.Name == "" || strings.Contains(m.Name, "/")) {
			t.Errorf("accepted the name %q", m.Name)
		}
	})
}
