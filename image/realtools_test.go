//go:build realtools

package image

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
)

func shell(t *testing.T, script string) {
	t.Helper()
	if out, err := exec.Command("sh", "-ec", "PATH=$PATH:/sbin:/usr/sbin\n"+script).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

func TestFreshFixtures(t *testing.T) {
	dir := t.TempDir()
	shell(t, fmt.Sprintf("testdata/make.sh '%s'; gunzip '%[1]s'/*.gz", dir))
	images, _ := filepath.Glob(filepath.Join(dir, "*img"))
	if len(images) == 0 {
		t.Fatal("the script made no images")
	}
	for _, name := range images {
		t.Run(filepath.Base(name), func(t *testing.T) { imagetest.CheckTree(t, mustOpen(t, "vendor="+name), "vendor") })
	}
}

// The file needs two levels of extent index, or all three of indirect blocks.
func TestDeepBlockMaps(t *testing.T) {
	want := make([]byte, 70<<20)
	for at := len(want) - 100; at > 0; at -= 100 << 10 {
		copy(want[at:], fmt.Sprintf("%100d", at))
	}
	for _, options := range []string{"-t ext2", "-t ext4", "-t ext4 -O bigalloc,meta_bg,^resize_inode -C 4096", "-t ext4 -O sparse_super2,meta_bg,^resize_inode -g 256 -N 64"} {
		t.Run(options, func(t *testing.T) {
			enter(t, "tree/")
			if err := os.WriteFile("tree/file", want, 0o644); err != nil {
				t.Fatal(err)
			}
			shell(t, "mke2fs -q -b 1024 -d tree "+options+" raw 16M; img2simg raw vendor.img")
			if got, err := fs.ReadFile(mustOpen(t, "vendor.img"), "vendor/file"); !bytes.Equal(got, want) {
				t.Errorf("got %d bytes that differ, %v", len(got), err)
			}
		})
	}
}

func TestPiecesFromSimg2simg(t *testing.T) {
	enter(t, "whole < android.simg", "d/")
	shell(t, "simg2simg whole d/vendor.img_sparsechunk 100000; test -f d/vendor.img_sparsechunk.3")
	imagetest.CheckTree(t, mustOpen(t, "d"), "vendor")
}

func TestSystemAsRootImage(t *testing.T) {
	enter(t, "tree/system/build.prop", "tree/system/product/x", "tree/product -> /system/product", "tree/vendor/", "tree/data/")
	shell(t, "mke2fs -q -t ext4 -L / -d tree blob 4M; mke2fs -q -t ext4 userdata.img 4M")
	f := mustOpen(t, "blob", "userdata.img")
	if got, want := summary(f), "system=blob (ext4); product=blob (ext4, folded into system)"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := look(f, "product/x"); got != "tree/system/product/x" {
		t.Errorf("product/x: got %q", got)
	}
}

func TestSpecialFilesNeverBlock(t *testing.T) {
	enter(t, "d/system/build.prop", "d/system/app/")
	shell(t, "mkfifo d/system/app/pipe.apk d/vendor.img")
	if got, err := fs.ReadFile(mustOpen(t, "d"), "system/app/pipe.apk"); len(got) != 0 || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := Open(t.Context(), []Input{{Path: "d/vendor.img"}}, Options{}); err == nil || !strings.Contains(err.Error(), "d/vendor.img") {
		t.Errorf("got %v", err)
	}
}
