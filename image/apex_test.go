package image

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/imglint/imglint/image/internal/imagetest"
)

// apexFile returns a container of a module, with one more entry.
func apexFile(t *testing.T, module string, version int, entry string, method uint16, data string) string {
	t.Helper()
	var out strings.Builder
	archive := zip.NewWriter(&out)
	add := func(name string, method uint16, data string) {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: method})
		if err == nil {
			_, err = io.WriteString(w, data)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	add("apex_manifest.json", zip.Store, fmt.Sprintf(`{"name": %q, "version": %d}`, module, version))
	add(entry, method, data)
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func plainApex(t *testing.T, module string, version int, payload string) string {
	return apexFile(t, module, version, "apex_payload.img", zip.Store, payload)
}

func TestApexes(t *testing.T) {
	payload := string(imagetest.Gunzip(t, "testdata/android.img.gz"))
	enter(t, "fw/system/build.prop", "fw/root/apex/stale/file", "fw/system/apex/README", "fw/system/apex/no-manifest/file",
		"fw/system/apex/old.apex: "+plainApex(t, "updated", 1, "never mounted"),
		"fw/data/apex/active/new.apex: "+plainApex(t, "updated", 2, payload),
		"fw/system/system_ext/apex/z.apex: "+apexFile(t, "zipped", 1, "original_apex", zip.Deflate, plainApex(t, "zipped", 1, payload)),
		`fw/vendor/apex/flat.release/apex_manifest.json: {"name": "flat", "version": 3, "versionName": "<3>"}`,
		"fw/vendor/apex/flat.release/etc/file: text")
	firmware := mustOpen(t, "fw")

	var readers sync.WaitGroup
	for _, module := range []string{"updated", "zipped", "zipped"} {
		readers.Go(func() {
			if got := look(firmware, "apex/"+module+"/build.prop"); got != "ro.vendor.build.id=TEST" {
				t.Errorf("%s: got %q", module, got)
			}
		})
	}
	readers.Wait()
	imagetest.CheckTree(t, firmware, "apex/zipped")
	for name, want := range map[string]string{
		"apex/flat/etc/file": "text",
		"apex/stale":         "absent",
		"apex/apex-info-list.xml": `<?xml version="1.0" encoding="UTF-8"?>
<apex-info-list>
    <apex-info moduleName="flat" modulePath="/vendor/apex/flat.release" preinstalledModulePath="/vendor/apex/flat.release" versionCode="3" versionName="&lt;3&gt;" isFactory="true" isActive="true"></apex-info>
    <apex-info moduleName="updated" modulePath="/data/apex/active/new.apex" preinstalledModulePath="/system/apex/old.apex" versionCode="2" versionName="" isFactory="false" isActive="true"></apex-info>
    <apex-info moduleName="updated" modulePath="/system/apex/old.apex" preinstalledModulePath="/system/apex/old.apex" versionCode="1" versionName="" isFactory="true" isActive="false"></apex-info>
    <apex-info moduleName="zipped" modulePath="/system/system_ext/apex/z.apex" preinstalledModulePath="/system/system_ext/apex/z.apex" versionCode="1" versionName="" isFactory="true" isActive="true"></apex-info>
</apex-info-list>`,
	} {
		if got := look(firmware, name); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestDamagedApexFailsOnlyItsReaders(t *testing.T) {
	payload := string(imagetest.Gunzip(t, "testdata/android.img.gz"))
	for name, test := range map[string]struct{ file, sound, broken string }{
		"container":        {"no zip", "system/apex/bad.apex", "apex/apex-info-list.xml"},
		"payload":          {plainApex(t, "m", 1, "no image"), "apex/apex-info-list.xml", "apex/m/etc"},
		"short payload":    {plainApex(t, "m", 1, payload[:len(payload)/2]), "apex/m", "apex/m/etc"},
		"deflated payload": {apexFile(t, "m", 1, "apex_payload.img", zip.Deflate, payload), "apex/m", "apex/m/etc"},
	} {
		t.Run(name, func(t *testing.T) {
			enter(t, "system/build.prop", "system/apex/bad.apex: "+test.file)
			firmware := mustOpen(t, "system")
			if _, err := firmware.Stat(test.sound); err != nil {
				t.Error(err)
			}
			_, err := firmware.Stat(test.broken)
			if err == nil || errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "bad.apex") {
				t.Errorf("got %v, want an error that names the APEX", err)
			}
		})
	}
}

func TestApexSamples(t *testing.T) {
	for _, sample := range imagetest.Samples(t, "apex/com.android.apex.cts.shim.*.apex") {
		data, err := os.ReadFile(sample)
		if err != nil {
			t.Fatal(err)
		}
		enter(t, "system/build.prop", "system/apex/shim.apex: "+string(data))
		if _, err := mustOpen(t, "system").Stat("apex/com.android.apex.cts.shim/etc/hash.txt"); err != nil {
			t.Errorf("%s: %v", sample, err)
		}
	}
}
