package image

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/imglint/imglint/image/internal/imagetest"
	"github.com/imglint/imglint/internal/payloadtest"
)

// files are contents by path. Contents such as "-> target" stand for a link in an archive.
type files map[string]string

func (f files) names() []string { return slices.Sorted(maps.Keys(f)) }

// must is for writers to memory, which fail only if a test misuses them.
func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// enterWith is enter, for files with any contents.
func enterWith(t *testing.T, f files) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, data := range f {
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(data), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func fixture(tb testing.TB, name string) string {
	return string(imagetest.Gunzip(tb, "testdata/"+name+".gz"))
}

func zipped(method uint16, f files) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	for _, name := range f.names() {
		header := &zip.FileHeader{Name: name, Method: method}
		data, isLink := strings.CutPrefix(f[name], "-> ")
		if isLink {
			header.SetMode(fs.ModeSymlink)
		}
		must(io.WriteString(must(w.CreateHeader(header)), data))
	}
	check(w.Close())
	return out.String()
}

func deflated(f files) string { return zipped(zip.Deflate, f) }
func stored(f files) string   { return zipped(zip.Store, f) }

func tarred(f files) string {
	var out strings.Builder
	w := tar.NewWriter(&out)
	for _, name := range f.names() {
		check(w.WriteHeader(&tar.Header{Name: name, Size: int64(len(f[name]))}))
		must(io.WriteString(w, f[name]))
	}
	check(w.Close())
	return out.String()
}

func compressed(extension, data string) string {
	var out strings.Builder
	var w io.WriteCloser
	switch extension {
	case "gz":
		w = gzip.NewWriter(&out)
	case "lz4":
		w = lz4.NewWriter(&out)
	case "zst":
		w = must(zstd.NewWriter(&out))
	case "br":
		w = brotli.NewWriterLevel(&out, 1)
	case "xz":
		return string(must(payloadtest.XZ([]byte(data))).Data)
	}
	must(io.WriteString(w, data))
	check(w.Close())
	return out.String()
}

func payloadOf(f files) string {
	var partitions []payloadtest.Partition
	for _, name := range f.names() {
		partitions = append(partitions, payloadtest.Partition{Name: name, Image: strings.NewReader(f[name])})
	}
	var out strings.Builder
	check(payloadtest.Write(&out, partitions, payloadtest.Options{OperationSize: 64 << 10, Encode: payloadtest.Best(payloadtest.XZ)}))
	return out.String()
}

// superOver returns an image for each of the block devices.
func superOver(devices list, f files) list {
	var partitions []imagetest.Logical
	for _, name := range f.names() {
		partitions = append(partitions, imagetest.Logical{Name: name, Data: []byte(f[name])})
	}
	var images list
	for _, image := range imagetest.Super(devices, partitions...) {
		images = append(images, string(image))
	}
	return images
}

func superOf(f files) string { return superOver(list{"super"}, f)[0] }

// sparsePieces cuts an image at the given offsets, which are multiples of 512.
func sparsePieces(image string, cuts ...int) list {
	const block = 512
	words := func(values ...uint32) string { return string(must(binary.Append(nil, binary.LittleEndian, values))) }
	var pieces list
	total, start := uint32(len(image)/block), uint32(0)
	for _, cut := range append(cuts, len(image)) {
		end := uint32(cut / block)
		pieces = append(pieces, words(0xED26FF3A, 1, 28|12<<16, block, total, 3, 0, 0xCAC3, start, 12, 0xCAC1, end-start, 12+(end-start)*block)+
			image[start*block:cut]+words(0xCAC3, total-end, 12))
		start = end
	}
	return pieces
}

func transferList(image string) string {
	return fmt.Sprintf("4\n%d\n0\n0\nnew 2,0,%[1]d\n", len(image)/4096)
}

func zeros(size int) string { return strings.Repeat("\x00", size) }
