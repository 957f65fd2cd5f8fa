package codec

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
)

func decode(c Codec, packed []byte) ([]byte, error) {
	r, err := c.NewReader(imagetest.Section(packed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

func TestFilesFromTheRealTools(t *testing.T) {
	want := imagetest.Pattern(70_000)
	for _, c := range []Codec{Gzip, XZ, LZ4, Zstd, Bzip2, Brotli} {
		names, _ := filepath.Glob("testdata/*." + c.Name)
		if len(names) == 0 {
			t.Errorf("%s has no fixture", c.Name)
		}
		for _, name := range names {
			packed, err := os.ReadFile(name)
			if err != nil {
				t.Fatal(err)
			}
			if c.Detect != nil && (!c.Detect(packed) || c.Detect(want)) {
				t.Errorf("%s is not told from plain data", name)
			}
			if got, err := decode(c, packed); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%s: got %d other bytes, %v", name, len(got), err)
			}
			for size := 1; size < len(packed); size++ {
				if got, err := decode(c, packed[:size]); err == nil {
					t.Errorf("%s cut at %d of %d: got %d bytes and no error", name, size, len(packed), len(got))
				}
			}
		}
	}
}
