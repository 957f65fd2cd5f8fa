//go:build realtools

package fstests_test

import (
	"io/fs"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/imglint/imglint/image/internal/erofs"
	"github.com/imglint/imglint/image/internal/ext4"
	"github.com/imglint/imglint/image/internal/f2fs"
	"github.com/imglint/imglint/image/internal/fstests"
	"github.com/imglint/imglint/image/internal/gpt"
	"github.com/imglint/imglint/image/internal/imagetest"
	"github.com/imglint/imglint/image/internal/squashfs"
	"github.com/imglint/imglint/image/internal/vfs"
)

// At this scale the largest files have about 14 MB, and need indirect nodes in F2FS.
func TestFreshImages(t *testing.T) {
	dir := t.TempDir()
	if out, err := exec.Command("testdata/make.sh", dir, "50").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for prefix, open := range map[string]fstests.Opener{"erofs": erofs.Open, "ext4": ext4.Open, "f2fs": f2fs.Open, "squashfs": squashfs.Open} {
		fstests.CheckImages(t, open, dir, prefix)
	}
	t.Run("gpt", func(t *testing.T) {
		disk, err := gpt.Open(imagetest.Section(fstests.Load(t, filepath.Join(dir, "gpt.gz"))))
		if err != nil {
			t.Fatal(err)
		}
		vendor, err := fs.ReadFile(vfs.FS{Root: vfs.Mount("gpt", disk)}, "vendor.img")
		if err != nil {
			t.Fatal(err)
		}
		fstests.CheckTree(t, fstests.Mount(t, squashfs.Open, vendor), dir)
	})
}
