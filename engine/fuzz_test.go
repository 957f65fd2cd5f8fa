package engine_test

import (
	"maps"
	"testing"
	"testing/fstest"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/firmwaretest"
)

// FuzzBoot replaces one file of a firmware, and so reaches every parser of the
// engine together with the code that uses its result.
func FuzzBoot(f *testing.F) {
	const config = `<permissions><feature name="f"/><library name="l" file="/system/build.prop"/><assign-permission name="a.P" uid="media"/>
		<split-permission name="android.permission.INTERNET" targetSdk="40"><new-permission name="android.permission.CAMERA"/></split-permission>
		<privapp-permissions package="com.example.app"><deny-permission name="android.permission.REBOOT"/></privapp-permissions>
		<component-override package="com.example.app"><component class=".W" enabled="false"/></component-override></permissions>`
	base := firmwaretest.New(f, 35).
		Add(app{Path: "/system/priv-app/App", Name: subject, SharedUser: "a.uid", Requests: []string{"INTERNET", "REBOOT"}, Application: wizardActivity},
			configuratorOverlay("product", 1, "")).
		File("/system/etc/permissions/a.xml", config).
		File("/system/etc/aconfig_flags.pb", "\x0a\x09\x0a\x01p\x12\x02on\x30\x01").
		File("/vendor/etc/group", "vendor_x::2901:\n").
		File("/odm/etc/build.prop", "import /odm/etc/${ro.boot.model:-a}.prop\nro.build.version.sdk=29\n").
		File("/product/overlay/config/config.xml", `<config><overlay package="overlay.product" mutable="false" enabled="true"/><merge path="a.xml"/></config>`).
		File("/apex/apex-info-list.xml", `<apex-info-list><apex-info moduleName="m" preinstalledModulePath="/system/apex/m" isActive="true"/></apex-info-list>`).
		File("/data/system/packages.xml", `<packages><version sdkVersion="34" fingerprint="f"/><shared-user name="a.uid" userId="10001"/>
			<package name="com.example.app" codePath="/data/app/a" publicFlags="129" version="2" sharedUserId="10001"/></packages>`).
		FS()
	names := []string{
		"system/build.prop", "odm/etc/build.prop", "system/etc/permissions/a.xml", "system/etc/aconfig_flags.pb", "vendor/etc/group",
		"product/overlay/config/config.xml", "apex/apex-info-list.xml", "data/system/packages.xml", "system/priv-app/App/App.apk", "product/overlay/O.apk",
	}
	for i, name := range names {
		f.Add(uint8(i), base[name].Data)
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		fsys := maps.Clone(base)
		fsys[names[int(which)%len(names)]] = &fstest.MapFile{Data: data}
		device, err := engine.Boot(t.Context(), fsys, engine.Options{})
		if err != nil {
			return
		}
		if (device.Verdict == engine.Fails) != (len(device.Failures) > 0) || len(device.DataFiles()) == 0 {
			t.Errorf("verdict %s with failures %v", device.Verdict, device.Failures)
		}
	})
}
