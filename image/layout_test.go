package image

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

type list = []string

var layouts = []struct {
	name       string
	files      list
	inputs     string
	partitions string
	paths      map[string]string
	notices    list
}{{
	name:       "folder of trees",
	files:      list{"d/system/build.prop", "d/vendor/etc/x", "d/userdata/system/packages.xml", "d/boot/system/x", "d/README"},
	inputs:     "d",
	partitions: "system=d/system (tree); vendor=d/vendor (tree); data=d/userdata (tree)",
	paths:      map[string]string{"vendor/etc/x": "d/vendor/etc/x", "README": "absent", "product": "absent"},
}, {
	name: "dump without links",
	files: list{"d/system/system/build.prop", "d/system/default.prop", "d/system/system/product/app/a",
		"d/system/system/vendor: /vendor", "d/system/odm/app: /vendor/odm/app", "d/system/system_ext: /system/system_ext\n",
		"d/vendor/odm/etc/x", "d/my_product/priv-app/a", "d/acme/priv-app/a"},
	inputs: "d",
	partitions: "system=d/system (tree); product=d/system (tree, folded into system); vendor=d/vendor (tree); " +
		"odm=d/vendor (tree, folded into vendor)",
	paths: map[string]string{"default.prop": "d/system/default.prop", "product": "-> /system/product", "odm": "-> /vendor/odm",
		"product/app/a": "d/system/system/product/app/a", "system/vendor": "-> /vendor", "system_ext": "-> /system/system_ext"},
	notices: list{"d/acme was left out", "d/my_product was left out"},
}, {
	name:       "vendor and odm folded into system",
	files:      list{"system/build.prop", "system/vendor/odm/x"},
	inputs:     "system",
	partitions: "system=system (tree); vendor=system (tree, folded into system); odm=system (tree, folded into vendor)",
	paths:      map[string]string{"vendor": "-> /system/vendor", "odm/x": "system/vendor/odm/x"},
}, {
	name: "given partitions win, and the others leave their traces",
	files: list{"r/system/build.prop", "r/system/product/a", "r/product -> /system/product", "r/vendor/", "r/system_ext/",
		"r/system/system_ext -> /system_ext", "r/oem: /x", "p/b", "v/odm -> /odm", "o/c"},
	inputs:     "system=r product=p vendor=v oem=o",
	partitions: "system=r (tree); product=p (tree); vendor=v (tree); oem=o (tree)",
	paths: map[string]string{"product/b": "p/b", "oem/c": "o/c", "system_ext": "folder",
		"system/system_ext": "-> /system_ext", "vendor/odm": "-> /odm"},
}, {
	name:       "device's root",
	files:      list{"r/system/build.prop", "r/default.prop", "r/vendor/x", "r/product/", "r/system_ext -> /system/system_ext", "r/system/system_ext/"},
	inputs:     "r",
	partitions: "system=r/system (tree); system_ext=r/system (tree, folded into system); vendor=r/vendor (tree)",
	paths:      map[string]string{"default.prop": "r/default.prop", "product": "folder"},
}, {
	name: "product output",
	files: list{"out/system/build.prop", "out/vendor/x", "out/vendor.img < android.simg", "out/root/default.prop", "out/root/odm/",
		"out/boot.img", "out/cache.img < android.img", "out/system_other.img < android.img", "out/system_other/priv-app/x",
		"out/userdata.img: \xff\xff", "out/obj/x", "out/symbols/system/x", "out/recovery/root/default.prop", "out/system.map"},
	inputs:     "out",
	partitions: "system=out/system (tree); vendor=out/vendor.img (sparse ext4)",
	paths:      map[string]string{"default.prop": "out/root/default.prop", "odm": "folder", "data": "absent", "vendor/x": "absent"},
	notices:    list{"Used out/vendor.img for vendor, not out/vendor."},
}, {
	name: "image names, in a folder with a partition's name",
	files: list{"data/system_a.img < android.img", "data/system_b.img: ", "data/system_ext.raw.img < inline.img",
		"data/product_a.img: ", "data/product_b.img < android.img", "data/blob.img < android.img", "data/userdata.img: \x00\x00",
		"data/odm.img -> store/1", "data/store/1 < android.simg", "data/oem.img -> ../outside", "outside < android.img"},
	inputs: "data",
	partitions: "system=data/system_a.img (ext4); system_ext=data/system_ext.raw.img (ext4); product=data/product_b.img (ext4); " +
		"vendor=data/blob.img (ext4); odm=data/store/1 (sparse ext4)",
	notices: list{"data/oem.img was not followed"},
}, {
	name: "told by content",
	files: list{"a < checksums.img", "b/etc/build.prop: ro.product.first_api_level=30\nro.product.build.id=X\n",
		"c/framework/framework-res.apk", "c/product/x", "boot.img", "my_stock.img", "userdata.img: "},
	inputs:     "a b c boot.img my_stock.img userdata.img",
	partitions: "system=c (tree); product=b (tree); vendor=a (ext4)",
	notices:    list{"boot.img was passed over", "my_stock.img was left out"},
}, {
	name:       "an input of its own replaces one in a folder",
	files:      list{"d/system/build.prop", "d/vendor.img: damaged", "new/x"},
	inputs:     "d vendor=new",
	partitions: "system=d/system (tree); vendor=new (tree)",
	notices:    list{"Used new for vendor, not d/vendor.img."},
}}

func TestLayouts(t *testing.T) {
	for _, test := range layouts {
		t.Run(test.name, func(t *testing.T) {
			enter(t, test.files...)
			args := strings.Fields(test.inputs)
			for range 2 {
				f := mustOpen(t, args...)
				if got := summary(f); got != test.partitions {
					t.Errorf("partitions:\n got %s\nwant %s", got, test.partitions)
				}
				for name, want := range test.paths {
					if got := look(f, name); got != want {
						t.Errorf("%s: got %q, want %q", name, got, want)
					}
				}
				if !slices.EqualFunc(f.Notices(), test.notices, strings.HasPrefix) {
					t.Errorf("notices: got %q, want %q", f.Notices(), test.notices)
				}
				slices.Reverse(args)
			}
		})
	}
}

func TestNoticeSaysWhenTheTreeIsNewer(t *testing.T) {
	enter(t, "out/vendor/etc/x", "out/vendor.img < android.img")
	for _, shift := range []time.Duration{-time.Hour, time.Hour} {
		if err := os.Chtimes("out/vendor/etc/x", time.Time{}, time.Now().Add(shift)); err != nil {
			t.Fatal(err)
		}
		if notice := mustOpen(t, "out").Notices()[0]; strings.Contains(notice, "newer") != (shift > 0) {
			t.Errorf("tree shifted by %v: %s", shift, notice)
		}
	}
}

func TestBadInputs(t *testing.T) {
	enter(t, "empty/", "junk/notes.txt", "bad/system.img", "bad/system/build.prop", "zero/vendor.img: ", "boot.img",
		"a/vendor/x", "b/vendor/x", "userdata.img", "s/super.img", "s/vendor/x")
	for inputs, want := range map[string]string{
		"":                  "no input",
		"absent.img":        "absent.img: ",
		"vendor=":           "no path",
		"empty":             "empty: found no partition",
		"vendor=empty":      "empty: found no partition",
		"a junk":            "junk: found no partition",
		"boot.img":          "boot.img: found no partition",
		"bad":               "bad/system.img: not an image in a known format",
		"s":                 "s/super.img: not an image",
		"zero":              "zero/vendor.img: empty",
		"a userdata.img":    "userdata.img: the data partition is encrypted",
		"vendro=a/vendor":   `unknown partition "vendro"`,
		"a b":               "given twice: a/vendor and b/vendor",
		"a/vendor vendor=b": "given twice",
	} {
		if _, err := Open(t.Context(), parseInputs(strings.Fields(inputs)), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", inputs, err, want)
		}
	}
}
