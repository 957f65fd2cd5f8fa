package image

import (
	"strings"
	"testing"
)

func TestLayers(t *testing.T) {
	enter(t, "fw/system/build.prop", "fw/system/etc/kept", "fw/system/etc/replaced", "fw/system/product/etc/kept",
		"fw/system/linked -> /system/etc", "fw/system/was-file",
		"one/system/etc/replaced", "one/system/etc/twice", "one/system/linked/through", "one/system/was-file/inside",
		"one/product/etc/added", "one/vendor/etc/added", "one/system/system_ext/etc/added", "one/sytsem/typo",
		"two/system/etc/twice", `two/vendor/apex/m/apex_manifest.json: {"name": "m", "version": 1}`)
	firmware, err := Open(t.Context(), []Input{{Path: "fw"}}, Options{Layers: []string{"one", "two"}})
	if err != nil {
		t.Fatal(err)
	}
	defer firmware.Close()
	for name, want := range map[string]string{
		"system/etc/kept":          "fw/system/etc/kept",
		"system/etc/replaced":      "one/system/etc/replaced",
		"system/etc/twice":         "two/system/etc/twice",
		"system/etc/through":       "one/system/linked/through",
		"system/was-file/inside":   "one/system/was-file/inside",
		"product":                  "-> /system/product",
		"product/etc/kept":         "fw/system/product/etc/kept",
		"system/product/etc/added": "one/product/etc/added",
		"system_ext/etc/added":     "one/system/system_ext/etc/added",
		"vendor/etc/added":         "one/vendor/etc/added",
		"apex/m":                   "folder",
	} {
		if got := look(firmware, name); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
	var names []string
	for _, p := range firmware.Partitions() {
		names = append(names, p.Name)
	}
	if got := strings.Join(names, " "); got != "system system_ext product vendor" {
		t.Errorf("partitions: got %s", got)
	}
	if notices := firmware.Notices(); len(notices) != 1 || !strings.Contains(notices[0], "sytsem") {
		t.Errorf("notices: got %q", notices)
	}
}

func TestUselessLayerIsRefused(t *testing.T) {
	enter(t, "system/build.prop", "flat/priv-app/App.apk", "file")
	for layer, want := range map[string]string{
		"flat":   "layer flat: holds no partition folder",
		"file":   "layer file: holds no partition folder",
		"absent": "layer absent: ",
	} {
		_, err := Open(t.Context(), []Input{{Path: "system"}}, Options{Layers: []string{layer}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
