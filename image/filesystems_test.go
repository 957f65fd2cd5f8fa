package image

import (
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/fstests"
)

const fileSystemFixtures = "internal/fstests/testdata/"

func TestFileSystemsAreDetected(t *testing.T) {
	for fixture, format := range map[string]string{
		"erofs-lz4":    "erofs",
		"ext4-android": "ext4",
		"f2fs-new-lz4": "f2fs",
		"squashfs-lz4": "squashfs",
		"gpt":          "gpt squashfs",
	} {
		t.Run(format, func(t *testing.T) {
			enterWith(t, files{"blob": string(fstests.Load(t, fileSystemFixtures+fixture+".gz"))})
			f := mustOpen(t, "blob")
			if got := summary(f); !strings.HasPrefix(got, "vendor=blob") || !strings.HasSuffix(got, "("+format+")") {
				t.Errorf("got %s", got)
			}
			if got := look(f, "vendor/build.prop"); got != "ro.vendor.build.id=TEST" {
				t.Errorf("build.prop: got %q", got)
			}
		})
	}
}

func TestEROFSWithTheMagicOfExt4(t *testing.T) {
	image := fstests.Load(t, fileSystemFixtures+"erofs-lz4.gz")
	image[1024+0x8] &^= 1 // no checksum
	copy(image[1024+0x38:], "\x53\xEF")
	enterWith(t, files{"vendor.img": string(image)})
	if got, want := summary(mustOpen(t, "vendor.img")), "vendor=vendor.img (erofs)"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestPartitionTableAlone(t *testing.T) {
	table := fstests.Load(t, fileSystemFixtures+"gpt.gz")[:34*512]
	enterWith(t, files{"table.bin": string(table), "vendor.img": string(fstests.Load(t, fileSystemFixtures+"erofs-lz4.gz"))})
	if got := look(mustOpen(t, "."), "vendor/build.prop"); got != "ro.vendor.build.id=TEST" {
		t.Errorf("beside an image: got %q", got)
	}
	if _, err := Open(t.Context(), []Input{{Path: "table.bin"}}, Options{}); err == nil || !strings.Contains(err.Error(), "without its disk") {
		t.Errorf("as an input: got %v", err)
	}
}
