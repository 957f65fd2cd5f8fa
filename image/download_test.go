package image

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
)

const (
	vbmeta     = "AVB0 and so on"
	otaDetails = "META-INF/com/android/metadata"
)

// A download holds the fixtures' tree as its vendor partition.
type download struct {
	files  files
	inputs string // by default, the files one by one
	source string // of vendor, and its format
	vbmeta bool
}

func downloads(tb testing.TB) map[string]download {
	raw, simg := fixture(tb, "android.img"), fixture(tb, "android.simg")
	super := superOf(files{"vendor_a": raw, "vendor_b": ""})
	devices := superOver(list{"system", "vendor"}, files{"vendor": raw})
	chunks := sparsePieces(raw, 8192, 400<<10)
	superChunks := sparsePieces(super, 1<<20)
	payload := payloadOf(files{"vendor": raw, "vbmeta_system": vbmeta, "boot": "ANDROID!", "abl": "\x7FELF"})
	all := map[string]download{
		"sparse super": {files: files{"blob": sparsePieces(super)[0]}, source: "blob/vendor_a.img (sparse super ext4)"},
		"retrofitted super": {
			files:  files{"super_system.img": devices[0], "super_vendor.img": sparsePieces(devices[1])[0]},
			source: "super_system.img/vendor.img (super ext4)",
		},
		"sparse chunks": {
			files:  files{"vendor.img_sparsechunk.0": chunks[0], "vendor.img_sparsechunk.1": chunks[1], "vendor.img_sparsechunk.2": chunks[2]},
			source: "vendor.img_sparsechunk.0 (pieces ext4)",
		},
		"super in chunks, in a zip": {
			files:  files{"m.zip": deflated(files{"super.img_sparsechunk.1": superChunks[0], "super.img_sparsechunk.2": superChunks[1], "logo.bin": "x"})},
			source: "m.zip/super.img_sparsechunk.1/vendor_a.img (zip pieces super ext4)",
		},
		"a file cut in two": {
			files:  files{"d/vendor.img.000": simg[:5000], "d/vendor.img.001": simg[5000:]},
			inputs: "d", source: "d/vendor.img.000 (pieces sparse ext4)",
		},
		"factory zip": {
			files: files{"f.zip": stored(files{"v1/flash-all.sh": "#!", "v1/radio-1.img": "x", "__MACOSX/v1/._a.zip": "x", "v1/image-v1.zip": deflated(files{
				"boot.img": "ANDROID!", "abl.img": "x", "vendor.img": simg, "super_empty.img": "x", "vbmeta_system.img": vbmeta, "userdata.img": zeros(9000),
			})})},
			source: "f.zip/v1/image-v1.zip/vendor.img (zip zip sparse ext4)", vbmeta: true,
		},
		"fastboot tgz with tools": {
			files: files{"f.tgz": compressed("gz", tarred(files{
				"rom/images/super.img": super, "rom/images/gpt_main0.bin": "x", "rom/tool/data/x": "x", "rom/driver.zip": stored(files{"data/x": "x"}),
			}))},
			source: "f.tgz/rom/images/super.img/vendor_a.img (gzip tar super ext4)",
		},
		"Samsung's zip": {
			files: files{"s.zip": deflated(files{
				"AP_1.tar.md5": tarred(files{"super.img.lz4": compressed("lz4", sparsePieces(super)[0])}) + strings.Repeat("0", 32) + "  AP_1.tar\n",
				"BL_1.tar.md5": tarred(files{"vbmeta_system.img.lz4": compressed("lz4", vbmeta), "sboot.bin.lz4": compressed("lz4", "x")}),
			})},
			source: "s.zip/AP_1.tar.md5/super.img.lz4/vendor_a.img (zip tar lz4 sparse super ext4)", vbmeta: true,
		},
		"Samsung's parts": {
			files:  files{"AP_1.tar.md5": tarred(files{"vendor.img.ext4": simg}), "CP_1.tar.md5": tarred(files{"modem.bin": "x"}), "vbmeta_system.img": vbmeta},
			source: "AP_1.tar.md5/vendor.img.ext4 (tar sparse ext4)", vbmeta: true,
		},
		"payload": {files: files{"blob": payload}, source: "blob/vendor.img (payload ext4)", vbmeta: true},
		"A/B OTA": {
			files:  files{"ota.zip": stored(files{"payload.bin": payload, otaDetails: "post-build=x\npre-device=y\n"})},
			source: "ota.zip/payload.bin/vendor.img (zip payload ext4)", vbmeta: true,
		},
		"block OTA": {
			files: files{"ota.zip": deflated(files{
				"vendor.transfer.list": transferList(raw), "vendor.new.dat.br": compressed("br", raw), "vendor.patch.dat": "", "firmware-update/vbmeta_system.img": vbmeta,
			})},
			source: "ota.zip/vendor.new.dat.br (zip block-ota ext4)", vbmeta: true,
		},
		"block OTA's files": {files: files{"vendor.transfer.list": transferList(raw), "vendor.new.dat": raw}, source: "vendor.new.dat (block-ota ext4)"},
		"names that say nothing": {
			files:  files{"a": stored(files{"README": "x", "update": tarred(files{"p1": compressed("br", raw)})})},
			source: "a/update/p1 (zip tar brotli ext4)",
		},
		"one partition of a download": {
			files:  files{"f.zip": deflated(files{"vendor.img": raw, "system.img": "damaged"})},
			inputs: "vendor=f.zip", source: "f.zip/vendor.img (zip ext4)",
		},
	}
	for extension, name := range map[string]string{"gz": "gzip", "xz": "xz", "lz4": "lz4", "zst": "zstd", "br": "brotli"} {
		all[name] = download{files: files{"blob": compressed(extension, simg)}, source: "blob (" + name + " sparse ext4)"}
	}
	return all
}

func TestDownloads(t *testing.T) {
	for name, test := range downloads(t) {
		t.Run(name, func(t *testing.T) {
			enterWith(t, test.files)
			args := strings.Fields(test.inputs)
			if len(args) == 0 {
				args = test.files.names()
			}
			for range min(len(args), 2) {
				f := mustOpen(t, args...)
				if got, want := summary(f), "vendor="+test.source; got != want || len(f.Notices()) > 0 {
					t.Fatalf("\n got %s, with notices %q\nwant %s", got, f.Notices(), want)
				}
				imagetest.CheckTree(t, f, "vendor")
				if got := look(f, "dev/block/by-name/vbmeta_system"); strings.HasPrefix(got, vbmeta) != test.vbmeta {
					t.Errorf("vbmeta_system: got %.20q", got)
				}
				slices.Reverse(args)
			}
		})
	}
}

func TestOnlyWhatCannotSeekIsSpooled(t *testing.T) {
	raw := fixture(t, "android.img")
	large := raw + string(imagetest.Noise(2<<20))
	enterWith(t, files{
		"seekable.zip": stored(files{"a.tar": tarred(files{"super.img": superOf(files{"vendor": large})})}),
		"ota.zip":      stored(files{"payload.bin": payloadOf(files{"vendor": raw})}),
		"unneeded.zip": deflated(files{"vendor.img": raw, "system_other.img": large, "tz.img.gz": compressed("gz", large[len(raw):])}),
		"needed.zip":   deflated(files{"vendor.img": large}),
	})
	for _, variable := range []string{"TMPDIR", "TMP"} {
		t.Setenv(variable, filepath.Join(t.TempDir(), "absent"))
	}
	for _, name := range []string{"seekable.zip", "ota.zip", "unneeded.zip"} {
		imagetest.CheckTree(t, mustOpen(t, name), "vendor")
	}
	_, err := Open(t.Context(), []Input{{Path: "needed.zip"}}, Options{})
	imagetest.WantError(t, "needed.zip", err, "needed.zip/vendor.img: cannot spool")
}

func TestTargetFiles(t *testing.T) {
	contents := files{
		"META/misc_info.txt": "", "SYSTEM/build.prop": "tree", "SYSTEM/product/etc/x": "folded", "SYSTEM/etc/link": "-> /product/etc/x",
		"SYSTEM_OTHER/app/x": "", "ROOT/default.prop": "root", "ROOT/system/": "", "BOOT/RAMDISK/default.prop": "ramdisk",
		"IMAGES/system.img": "damaged", "IMAGES/vendor.img": fixture(t, "android.simg"), "IMAGES/vbmeta.img": vbmeta, "OTA/super_system.img": "x",
	}
	enterWith(t, files{"t.zip": deflated(contents)})
	f := mustOpen(t, "t.zip")
	const want = "system=t.zip/SYSTEM (zip tree); product=t.zip/SYSTEM (zip tree, folded into system); vendor=t.zip/IMAGES/vendor.img (zip sparse ext4)"
	if got := summary(f); got != want || len(f.Notices()) > 0 {
		t.Errorf("got %s, with notices %q", got, f.Notices())
	}
	for name, want := range (files{"system/etc/link": "-> /product/etc/x", "product/etc/x": "folded", "default.prop": "root", "dev/block/by-name/vbmeta": vbmeta}) {
		if got := look(f, name); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
	delete(contents, "ROOT/default.prop")
	delete(contents, "ROOT/system/")
	enterWith(t, files{"old.zip": stored(contents)})
	if got := look(mustOpen(t, "old.zip"), "default.prop"); got != "ramdisk" {
		t.Errorf("without ROOT: got %q", got)
	}
}

func TestArchivedTrees(t *testing.T) {
	enterWith(t, files{
		"dump.tar": tarred(files{"dump/system/build.prop": "s", "dump/vendor/etc/x": "v"}),
		"p.zip":    stored(files{"etc/x": "p"}),
		"state":    tarred(files{"system/packages.xml": "d"}),
	})
	const want = "system=dump.tar/dump/system (tar tree); product=p.zip (zip); vendor=dump.tar/dump/vendor (tar tree); data=state (tar)"
	if got := summary(mustOpen(t, "dump.tar", "product=p.zip", "state")); got != want {
		t.Errorf("got %s", got)
	}
}

func TestSlots(t *testing.T) {
	raw := fixture(t, "android.img")
	enterWith(t, files{
		"super.img": superOf(files{"vendor_a": raw, "vendor_b": raw}), "d/vendor_a.img": raw, "d/vendor_b.img": raw, "only/vendor_a.img": raw,
		"blank/vendor_a.img": zeros(9000), "blank/vendor_b.img": raw,
	})
	for _, test := range []struct{ slot, inputs, want string }{
		{"", "super.img", "super.img/vendor_a.img"},
		{"b", "super.img", "super.img/vendor_b.img"},
		{"", "blank", "blank/vendor_b.img"},
		{"b", "d", "d/vendor_b.img"},
		{"a", "d/vendor_a.img d/vendor_b.img", "d/vendor_a.img"},
		{"b", "only", "only: found no partition for slot b"},
		{"c", "d", `unknown slot "c"`},
	} {
		f, err := Open(t.Context(), parseInputs(strings.Fields(test.inputs)), Options{Slot: test.slot})
		if err != nil {
			imagetest.WantError(t, test.inputs, err, test.want)
			continue
		}
		if got := f.Partitions()[0].Source; got != test.want {
			t.Errorf("slot %q of %s: got %s", test.slot, test.inputs, got)
		}
		f.Close()
	}
}

func TestDataPartition(t *testing.T) {
	enterWith(t, files{
		"fw/system/build.prop": "", "tree/data/system/packages.xml": "", "image/userdata.img": fixture(t, "android.simg"),
		"zeros": zeros(9000), "erased": strings.Repeat("\xFF", 9000), "empty": "", "sparse": sparsePieces(zeros(9216))[0], "packed": compressed("br", zeros(9000)),
		"encrypted.zip": stored(files{"system/build.prop": "", "userdata.img": string(imagetest.Noise(9000))}),
	})
	check(os.Mkdir("nothing", 0o755))
	for inputs, wantData := range map[string]bool{
		"fw tree": true, "fw image": true, "fw data=tree/data": true, "encrypted.zip data=nothing": false,
		"fw data=zeros": false, "fw data=erased": false, "fw data=empty": false, "fw data=sparse": false, "fw data=packed": false,
	} {
		if got := look(mustOpen(t, strings.Fields(inputs)...), "data"); (got == "folder") != wantData {
			t.Errorf("%s: /data is %s", inputs, got)
		}
	}
	_, err := Open(t.Context(), []Input{{Path: "encrypted.zip"}}, Options{})
	imagetest.WantError(t, "encrypted", err, "encrypted.zip/userdata.img: the data partition is encrypted")
}

func TestRefusedDownloads(t *testing.T) {
	raw := fixture(t, "android.img")
	chunks := sparsePieces(raw, 8192, 400<<10)
	nested := raw
	for range maxLayers {
		nested = stored(files{"a.zip": nested})
	}
	many := make(files)
	for i := range maxOpened {
		many[strconv.Itoa(i)+".img"] = "x"
	}
	// The damage lies far behind all that the file system uses.
	noise := string(imagetest.Noise(200_000))
	zip, gz := deflated(files{"vendor.img": raw + noise}), compressed("gz", raw+noise)
	for want, input := range map[string]files{
		"ota.zip: an incremental OTA, which needs the build \"old\"": {"ota.zip": stored(files{otaDetails: "pre-build=old\n", "system/x": ""})},
		"vendor.transfer.list: line 3: an incremental OTA":           {"vendor.transfer.list": "1\n1\nmove 2,0,1 2,1,2\n", "vendor.new.dat": ""},
		"vendor.new.dat: needs both":                                 {"vendor.new.dat": raw},
		"vendor.new.dat.br: truncated":                               {"vendor.transfer.list": transferList(raw), "vendor.new.dat.br": compressed("br", raw[:8192])},
		"blob: cannot read an encrypted vendor package":              {"blob": "OPPOENCRYPT!..."},
		"a.zip/x.ofp: cannot read an encrypted vendor package":       {"a.zip": stored(files{"x.ofp": "..."})},
		"a.zip/UPDATE.APP: cannot read a package in a vendor's own":  {"a.zip": stored(files{"UPDATE.APP": "..."})},
		"a.7z: cannot read a 7z archive":                             {"a.7z": "7z\xBC\xAF\x27\x1C"},
		"a.zip/payload.bin: not an image":                            {"a.zip": stored(files{"payload.bin": "CrAV", "vendor.img": raw})},
		"piece number 0 is missing":                                  {"vendor.img.1": chunks[1], "vendor.img.2": chunks[2]},
		"piece number 1 is missing":                                  {"vendor.img.0": chunks[0], "vendor.img.2": chunks[2]},
		"past the last of the sparse pieces":                         {"vendor.img.0": chunks[0], "vendor.img.1": chunks[1]},
		"super_1.img is not a sparse image":                          {"super_1.img": "raw", "super_2.img": "raw"},
		"super_vendor.img: has no super metadata":                    {"super_vendor.img": zeros(9000)},
		"super.img/odm_a.img: empty or unformatted":                  {"super.img": superOf(files{"vendor_a": raw, "odm_a": zeros(9216), "odm_b": raw})},
		"found two firmwares":                                        {"a.zip": stored(files{"new/system.img": raw, "old/system.img": raw})},
		"vbmeta.img: found no partition":                             {"vbmeta.img": vbmeta},
		"bomb.gz: gzip: empty or unformatted":                        {"bomb.gz": compressed("gz", zeros(1<<20))},
		"nested more than 12 deep":                                   {"a.zip": nested},
		"limit of 2000 images":                                       {"a.zip": stored(many)},
		"a.zip: zip: truncated":                                      {"a.zip": zip[:len(zip)-30]},
		"a.zip/vendor.img: damaged: wrong CRC":                       {"a.zip": strings.Replace(zip, noise[150_000:][:8], "replaced", 1)},
		"a.gz: gzip: gzip: invalid checksum":                         {"a.gz": gz[:len(gz)-8] + zeros(8)},
	} {
		enterWith(t, input)
		f, err := Open(t.Context(), parseInputs(input.names()), Options{})
		if err == nil {
			_, err = fs.ReadFile(f, "vendor/holes")
			f.Close()
		}
		imagetest.WantError(t, want, err, want)
	}
}

func FuzzOpen(f *testing.F) {
	tree := files{"META/misc_info.txt": "", "SYSTEM/build.prop": "x", "ROOT/init": "x", "IMAGES/vbmeta.img": vbmeta}
	small := tarred(files{"etc/x": "x"}) + zeros(2048)
	f.Add(stored(tree))
	f.Add(compressed("zst", tarred(tree)))
	f.Add(superOf(files{"vendor_a": small}))
	f.Add(payloadOf(files{"vendor": small}))
	f.Add(stored(files{"vendor.transfer.list": transferList(small), "vendor.new.dat": small, "odm.img.0": sparsePieces(small)[0]}))
	name := filepath.Join(f.TempDir(), "download")
	f.Fuzz(func(t *testing.T, data string) {
		check(os.WriteFile(name, []byte(data), 0o644))
		firmware, err := Open(t.Context(), []Input{{Path: name}}, Options{})
		if err == nil {
			defer firmware.Close()
			err = imagetest.ReadTree(firmware.fs.Root)
		}
		if err != nil && !strings.Contains(err.Error(), name) {
			t.Errorf("the error does not name the input: %v", err)
		}
	})
}
