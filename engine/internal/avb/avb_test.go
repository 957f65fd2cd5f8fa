package avb

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var be = binary.BigEndian

// build writes an image by libavb's byte offsets, not through the header type.
func build(algorithm, flags uint32, key string, descriptors ...[]byte) []byte {
	all := slices.Concat(descriptors...)
	head := make([]byte, 256+64)
	copy(head, magic)
	be.PutUint32(head[4:], 1)
	be.PutUint64(head[12:], 64)
	be.PutUint64(head[20:], uint64(len(all)+len(key)))
	be.PutUint32(head[28:], algorithm)
	be.PutUint64(head[64:], uint64(len(all)))
	be.PutUint64(head[72:], uint64(len(key)))
	be.PutUint64(head[104:], uint64(len(all)))
	be.PutUint32(head[120:], flags)
	return slices.Concat(head, all, []byte(key))
}

func descriptor(tag uint64, body []byte) []byte {
	return append(be.AppendUint64(be.AppendUint64(nil, tag), uint64(len(body))), body...)
}

func chain(partition, key string) []byte {
	body := make([]byte, 76)
	be.PutUint32(body[4:], uint32(len(partition)))
	be.PutUint32(body[8:], uint32(len(key)))
	return descriptor(4, append(body, partition+key...))
}

func TestRead(t *testing.T) {
	for name, test := range map[string]struct {
		data []byte
		want Image
	}{
		"signed":          {build(2, 0, "key"), Image{Key: []byte("key")}},
		"no algorithm":    {build(0, 0, "key"), Image{}},
		"no hash tree":    {build(0, 1, ""), Image{HashtreeDisabled: true}},
		"no verification": {build(0, 2, ""), Image{VerificationDisabled: true}},
		"chain": {
			build(0, 0, "", descriptor(1, make([]byte, 8)), chain("boot", "other")),
			Image{Chains: []Chain{{"boot", []byte("other")}}},
		},
	} {
		got, err := Read(bytes.NewReader(test.data))
		if diff := cmp.Diff(&test.want, got); diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestReadRefusesDamage(t *testing.T) {
	good := build(2, 0, "key", chain("boot", "other"))
	for offset, want := range map[int]string{
		0: "no vbmeta header", 4: "version", 12: "limit", 20: "limit", 26: "auxiliary block",
		64: "outside", 104: "outside", 328: "cut short", 340: "cut short", 344: "cut short",
	} {
		data := slices.Clone(good)
		data[offset] = 0xff
		if _, err := Read(bytes.NewReader(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("byte %d: got %v, want %q", offset, err, want)
		}
	}
	for size := range len(good) {
		if _, err := Read(bytes.NewReader(good[:size])); err == nil {
			t.Errorf("the first %d bytes pass for an image", size)
		}
	}
}

// avbtool signs an APEX's payload, and the container holds the key beside it.
func TestReadWhatAvbtoolWrote(t *testing.T) {
	samples := os.Getenv("IMGLINT_SAMPLES")
	if samples == "" {
		t.Skip("IMGLINT_SAMPLES is not set")
	}
	apex, err := zip.OpenReader(filepath.Join(samples, "apex", "com.android.apex.cts.shim.v1.apex"))
	if err != nil {
		t.Fatal(err)
	}
	defer apex.Close()
	payload, err := fs.ReadFile(apex, "apex_payload.img")
	if err != nil {
		t.Fatal(err)
	}
	key, err := fs.ReadFile(apex, "apex_pubkey")
	if err != nil {
		t.Fatal(err)
	}
	footer := payload[len(payload)-64:]
	got, err := Read(bytes.NewReader(payload[be.Uint64(footer[20:]):]))
	if diff := cmp.Diff(&Image{Key: key}, got); diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(build(2, 3, "key", descriptor(1, make([]byte, 8)), chain("boot", "other")))
	f.Fuzz(func(t *testing.T, data []byte) {
		if image, err := Read(bytes.NewReader(data)); err == nil && !bytes.Contains(data, image.Key) {
			t.Errorf("the key %x is not in the image", image.Key)
		}
	})
}
