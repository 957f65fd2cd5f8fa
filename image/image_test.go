package image

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/imglint/imglint/image/internal/hostfs"
	"github.com/imglint/imglint/image/internal/imagetest"
	"github.com/imglint/imglint/image/internal/vfs"
)

func TestParseInput(t *testing.T) {
	enter(t, "a=b")
	for arg, want := range map[string]Input{
		"system.img":     {Path: "system.img"},
		"vendor=x=y.img": {Partition: "vendor", Path: "x=y.img"},
		"a=b":            {Path: "a=b"},
		"out/v=1/x.img":  {Path: "out/v=1/x.img"},
	} {
		if got := ParseInput(arg); got != want {
			t.Errorf("%s: got %+v, want %+v", arg, got, want)
		}
	}
}

func TestIsAFileSystem(t *testing.T) {
	enter(t, "d/system/build.prop", "d/system/product/etc/x", "d/system/link -> /product/etc/x", "d/vendor/empty/", "d/vendor/y")
	if err := fstest.TestFS(mustOpen(t, "d"), "system/build.prop", "system/product/etc/x", "vendor/y"); err != nil {
		t.Error(err)
	}
}

func TestImageIsAFileSystem(t *testing.T) {
	app, err := fs.Sub(mustOpenFixture(t, "android.simg"), "vendor/app")
	if err == nil {
		err = fstest.TestFS(app, "App/App.apk")
	}
	if err != nil {
		t.Error(err)
	}
}

func mustOpenFixture(t *testing.T, name string) *Firmware {
	enter(t, "vendor.img < "+name)
	return mustOpen(t, "vendor.img")
}

func TestConcurrentReads(t *testing.T) {
	f := mustOpenFixture(t, "android.simg")
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if got, err := fs.ReadFile(f, "vendor/app/App/App.apk"); !bytes.Equal(got, imagetest.Pattern(300_000)) {
				t.Errorf("got %d bytes, %v", len(got), err)
			}
		})
	}
	imagetest.CheckTree(t, f, "vendor")
	group.Wait()
}

func TestLinksStayInsideTheFirmware(t *testing.T) {
	host, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	enter(t, "secret", "d/system/build.prop", "d/vendor/etc/x", "d/system/host -> "+host, "d/system/up -> ../../secret",
		"d/system/loop -> loop", "d/system/etc -> /vendor/etc", "d/system/clamped -> ../../../vendor/etc/x",
		"d/system/physical -> etc/../etc/x", "d/system/slash -> build.prop/")
	f := mustOpen(t, "d")
	for _, name := range []string{"host", "up", "loop", "loop/x", "slash", "build.prop/x"} {
		if _, err := f.Open("system/" + name); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: got %v, want it not to exist", name, err)
		}
	}
	for _, name := range []string{"etc/x", "clamped", "physical"} {
		if got, err := fs.ReadFile(f, "system/"+name); string(got) != "d/vendor/etc/x " {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestUnreadableIsNotAbsent(t *testing.T) {
	enter(t, "system/build.prop", "vendor.img < android.img")
	f := mustOpen(t, "system", "vendor.img")
	if err := errors.Join(os.Remove("system/build.prop"), os.Truncate("vendor.img", 4096)); err != nil {
		t.Fatal(err)
	}
	for name, source := range map[string]string{"system/build.prop": "system/build.prop: ", "vendor/fill": "vendor.img"} {
		_, err := fs.ReadFile(f, name)
		if err == nil || errors.Is(err, fs.ErrNotExist) || errors.Is(err, io.EOF) || !strings.Contains(err.Error(), source) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestTruncatedImageIsRefusedByName(t *testing.T) {
	for _, name := range []string{"android.img", "android.simg"} {
		t.Run(name, func(t *testing.T) {
			whole := imagetest.Gunzip(t, "testdata/"+name+".gz")
			enter(t, "system/build.prop")
			for _, size := range []int{0, 100, 1100, 5000, len(whole) / 2, len(whole) - 1} {
				if err := os.WriteFile("system.img", whole[:size], 0o644); err != nil {
					t.Fatal(err)
				}
				if _, err := Open(t.Context(), []Input{{Path: "."}}, Options{}); err == nil || !strings.Contains(err.Error(), "system.img") {
					t.Errorf("cut at %d: got %v", size, err)
				}
			}
		})
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Open(ctx, []Input{{Path: "testdata"}}, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// pointerFormat is a container whose file says "pointer to FOLDER".
var pointerFormat = format{
	name:   "pointer",
	detect: func(head []byte) bool { return bytes.HasPrefix(head, []byte("pointer to ")) },
	unpack: direct(func(r *io.SectionReader) (vfs.Inode, error) {
		text, err := io.ReadAll(r)
		if err != nil {
			return nil, err
		}
		return hostfs.Stat(strings.TrimPrefix(string(text), "pointer to "))
	}),
}

func TestContainersNest(t *testing.T) {
	enter(t, "factory.zip: pointer to outer", "outer/boot.img", "outer/v1/super.img: pointer to inner",
		"inner/vendor_a.img < android.simg", "inner/SYSTEM/build.prop", "loop.zip: pointer to loop", "loop/again.zip: pointer to loop")
	const vendor = "vendor=factory.zip/v1/super.img/vendor_a.img (pointer pointer sparse ext4)"
	for arg, want := range map[string]string{
		"factory.zip":        "system=factory.zip/v1/super.img/SYSTEM (pointer pointer tree); " + vendor,
		"vendor=factory.zip": vendor,
		"odm=factory.zip":    "factory.zip: holds no odm partition",
		"loop.zip":           "nested more than 12 deep",
	} {
		l := loader{ctx: t.Context(), formats: append([]format{pointerFormat}, formats...)}
		f, err := l.open([]Input{ParseInput(arg)})
		if err != nil {
			if !strings.HasSuffix(err.Error(), want) {
				t.Errorf("%s: got %v, want %s", arg, err, want)
			}
			continue
		}
		if got := summary(f); got != want {
			t.Errorf("%s:\n got %s\nwant %s", arg, got, want)
		}
		imagetest.CheckTree(t, f, "vendor")
		f.Close()
	}
}

// BenchmarkOpenAndList measures the cost of an image before any file's contents are read.
func BenchmarkOpenAndList(b *testing.B) {
	name := filepath.Join(b.TempDir(), "vendor.img")
	if err := os.WriteFile(name, imagetest.Gunzip(b, "testdata/android.simg.gz"), 0o644); err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		f, err := Open(b.Context(), []Input{{Path: name}}, Options{})
		if err != nil {
			b.Fatal(err)
		}
		err = fs.WalkDir(f, ".", func(_ string, _ fs.DirEntry, err error) error { return err })
		if err := errors.Join(err, f.Close()); err != nil {
			b.Fatal(err)
		}
	}
}
