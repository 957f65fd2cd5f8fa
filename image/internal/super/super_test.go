package super

import (
	"io"
	"maps"
	"os"
	"slices"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
	"github.com/imglint/imglint/image/internal/sparse"
	"github.com/imglint/imglint/image/internal/vfs"
)

type logical = imagetest.Logical

var one, two = imagetest.Noise(2048), imagetest.Pattern(1024)

func single(partitions ...logical) []byte {
	return imagetest.Super([]string{"super"}, partitions...)[0]
}

func TestSlots(t *testing.T) {
	both := single(logical{Name: "system_a", Data: one}, logical{Name: "system_b", Data: two}, logical{Name: "odm", Data: two},
		logical{Name: "off", Data: two, Attributes: partitionDisabled}, logical{Name: "vendor_a"})
	onlyB := single(logical{Name: "system_a", Data: make([]byte, 1024)}, logical{Name: "system_b", Data: two})
	suffixed := single(logical{Name: "system", Data: one, Attributes: partitionSlotSuffixed})
	for _, test := range []struct {
		image  []byte
		suffix string
		want   map[string]string
	}{
		{both, "", map[string]string{"system_a.img": string(one), "odm.img": string(two)}},
		{both, "_b", map[string]string{"system_b.img": string(two), "odm.img": string(two)}},
		{onlyB, "", map[string]string{"system_b.img": string(two)}},
		{suffixed, "_b", map[string]string{"system_b.img": string(one)}},
	} {
		root, err := Open(imagetest.Section(test.image), test.suffix, nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := imagetest.Files(t, root); !maps.Equal(got, test.want) {
			t.Errorf("slot %q: got %.8q, want %.8q", test.suffix, got, test.want)
		}
	}
	_, err := Open(imagetest.Section(onlyB), "_a", nil)
	imagetest.WantError(t, "empty slot", err, "slot a is empty")
}

func TestSeveralDevices(t *testing.T) {
	images := imagetest.Super([]string{"system", "vendor"}, logical{Name: "product", Data: one})
	_, err := Open(imagetest.Section(images[0]), "", nil)
	imagetest.WantError(t, "alone", err, "super_vendor.img")
	root, err := Open(imagetest.Section(images[0]), "", map[string]*io.SectionReader{"vendor": imagetest.Section(images[1])})
	if err != nil || imagetest.Files(t, root)["product.img"] != string(one) {
		t.Errorf("the partition differs: %v", err)
	}
}

func TestDamageFallsBackToTheBackup(t *testing.T) {
	const metadataBackup = 2 * imagetest.SuperMetadataSize
	for offset, backup := range map[int]int{
		imagetest.SuperGeometry + 41:                        geometrySpace,
		imagetest.SuperMetadata + 84:                        metadataBackup,
		imagetest.SuperMetadata + imagetest.SuperHeaderSize: metadataBackup,
	} {
		image := single(logical{Name: "system", Data: one})
		image[offset]++
		if root, err := Open(imagetest.Section(image), "", nil); err != nil || imagetest.Files(t, root)["system.img"] != string(one) {
			t.Errorf("byte %d: %v", offset, err)
		}
		image[offset+backup]++
		_, err := Open(imagetest.Section(image), "", nil)
		imagetest.WantError(t, "both copies", err, "wrong checksum")
	}
}

func TestBadMetadata(t *testing.T) {
	const partition, extent = imagetest.SuperHeaderSize, imagetest.SuperHeaderSize + 52
	for offset, want := range map[int]string{
		6: "version 10.16", 46: "header is invalid", 84: "table", partition + 36: "unknown attributes", partition + 40: "not its own",
		extent + 1: "truncated", extent + 7: "out of range", extent + 8: "unknown extent type", extent + 20: "no block device",
	} {
		image := single(logical{Name: "system", Data: one})
		image[imagetest.SuperMetadata+offset] += 16
		imagetest.SealSuper(image)
		_, err := Open(imagetest.Section(image), "", nil)
		imagetest.WantError(t, want, err, want)
	}
}

func TestImagesFromLpmake(t *testing.T) {
	read := func(pattern string) []byte {
		data, err := os.ReadFile(imagetest.Samples(t, pattern)[0])
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	want := string(read("ext4/com.android.apex.cts.shim.v1.payload.img"))
	expanded, err := sparse.Open(imagetest.Section(read("super/super-vab.simg")))
	if err != nil {
		t.Fatal(err)
	}
	for _, image := range []*io.SectionReader{imagetest.Section(read("super/super-raw.img")), expanded} {
		root, err := Open(image, "", nil)
		if err != nil {
			t.Fatal(err)
		}
		files := imagetest.Files(t, root)
		if vendor := files["vendor.img"] + files["vendor_a.img"]; len(vendor) < len(want) || vendor[:len(want)] != want {
			t.Errorf("vendor differs among %q", slices.Sorted(maps.Keys(files)))
		}
	}
}

// FuzzOpen changes the metadata, and mends its checksums.
func FuzzOpen(f *testing.F) {
	seed := single(logical{Name: "system_a", Data: one}, logical{Name: "system_b", Data: two})
	f.Add(seed[imagetest.SuperMetadata:][:imagetest.SuperMetadataSize/2])
	f.Fuzz(func(t *testing.T, metadata []byte) {
		image := slices.Clone(seed)
		copy(image[imagetest.SuperMetadata:], metadata)
		imagetest.SealSuper(image)
		if root, err := Open(imagetest.Section(image), "", nil); err == nil {
			if err := imagetest.ReadTree(vfs.Mount("super", root)); err != nil {
				t.Errorf("an image that opened cannot be read: %v", err)
			}
		}
	})
}
