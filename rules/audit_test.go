package rules_test

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/apktest"
	"github.com/imglint/imglint/internal/firmwaretest"
	"github.com/imglint/imglint/rules"
)

// The examples of a rule test its logic. These tests take firmware through the
// engine, to show that the facts are the ones that the rules expect.

type (
	firmware = firmwaretest.Firmware
	app      = firmwaretest.App
)

const (
	appName  = "com.example.app"
	appPath  = "/system/app/App"
	privPath = "/system/priv-app/App"
)

func boot(tb testing.TB, f *firmware, opts engine.Options) *engine.Device {
	tb.Helper()
	device, err := engine.Boot(tb.Context(), f.FS(), opts)
	if err != nil {
		tb.Fatal(err)
	}
	return device
}

// expectFindings compares all errors and warnings, and the notes of the rules that want names.
// Each is written as "severity rule subject".
func expectFindings(t *testing.T, device *engine.Device, packs []string, want ...string) {
	t.Helper()
	policy, err := rules.Load()
	if err == nil {
		policy, err = policy.WithPacks(packs...)
	}
	if err != nil {
		t.Fatal(err)
	}
	result, err := policy.Check(t.Context(), device)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, f := range result.Findings {
		if f.Severity > rules.Note || strings.Contains(strings.Join(want, "\n"), "note "+f.Rule) {
			got = append(got, strings.TrimSpace(fmt.Sprint(f.Severity, " ", f.Rule, " ", cmp.Or(f.Permission, f.Package, f.Path))))
		}
	}
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func exported(kind, name, permission string) string {
	return fmt.Sprintf(`<%s android:name="%s" android:exported="true" android:permission="%s"/>`, kind, name, permission)
}

func defaultPermission(name string) string {
	return `<exceptions><exception package="` + appName + `"><permission name="` + name + `"/></exception></exceptions>`
}

func TestFirstBootFindings(t *testing.T) {
	const provider = `<provider android:name=".P" android:authorities="shared"/>`
	for name, test := range map[string]struct {
		api  int
		edit func(*firmware)
		want []string
	}{
		"clean on the oldest release": {23, func(*firmware) {}, nil},
		"clean on the newest release": {36, func(*firmware) {}, nil},

		// Each failure is reported once.
		"allowlist": {33, func(f *firmware) { f.Add(app{Path: privPath, Name: appName, Requests: []string{"REBOOT"}}) },
			[]string{"error privapp-not-allowlisted android.permission.REBOOT"}},
		"shared user": {33, func(f *firmware) { f.Add(app{Path: appPath, Name: appName, SharedUser: "android.uid.system"}) },
			[]string{"error shared-uid-signer-mismatch " + appName}},
		"required package": {33, func(f *firmware) { f.Remove(firmwaretest.SDKSandboxPath) }, []string{"error required-package"}},
		"OEM permission": {33, func(f *firmware) {
			f.Permission("OEM_ONLY", "signature|oem").Add(app{Path: "/oem/app/App", Name: appName, Requests: []string{"OEM_ONLY"}})
		}, []string{"error oem-permission-undeclared android.permission.OEM_ONLY"}},
		"default permission": {29, func(f *firmware) {
			f.Add(app{Path: appPath, Name: appName, Requests: []string{"p.NONE"}}).File("/system/etc/default-permissions/a.xml", defaultPermission("p.NONE"))
		}, []string{"error default-permission-invalid p.NONE"}},
		"property": {33, func(f *firmware) { f.Prop("pm.dexopt.install", "") }, []string{"error boot-failure /system/build.prop"}},

		"ignored file": {33, func(f *firmware) { f.File("/system/etc/permissions/a.xml", "<permissions><") },
			[]string{"warning config-file-ignored /system/etc/permissions/a.xml"}},
		"libraries": {33, func(f *firmware) {
			f.Add(app{Path: appPath, Name: appName, Application: `<uses-library android:name="absent"/>`}).
				SystemConfig("/system/etc/permissions/a.xml", `<library name="void" file="/system/framework/void.jar"/>`)
		}, []string{"warning library-missing " + appName, "warning library-missing /system/etc/permissions/a.xml"}},
		"duplicate": {33, func(f *firmware) {
			f.Add(app{Path: appPath, Name: appName}, app{Path: "/product/app/B", Name: appName})
		},
			[]string{"warning package-duplicate " + appName}},
		"authority": {33, func(f *firmware) {
			f.Add(app{Path: appPath, Name: appName, Application: provider}, app{Path: "/product/app/B", Name: "com.b", Application: provider})
		}, []string{"warning provider-authority-conflict com.b"}},
		"redefinition": {33, func(f *firmware) {
			f.Add(app{Path: appPath, Name: appName, Defines: map[string]string{"p.A": "normal", "p.SAME": "signature"}},
				app{Path: "/product/app/B", Name: "com.b", Key: appName, Defines: map[string]string{"p.A": "signature", "p.SAME": "signature"}})
		}, []string{"warning permission-redefined p.A"}},
		"guards": {33, func(f *firmware) {
			f.Add(app{Path: privPath, Name: appName, Defines: map[string]string{"p.WEAK": "normal"}, Application: exported("service", ".A", "p.WEAK") +
				`<provider android:name=".P" android:authorities="a" android:exported="true" android:writePermission="p.NONE"/>`})
		}, []string{"warning component-guard-weak p.WEAK", "warning component-guard-undefined p.NONE"}},
		"receivers": {33, func(f *firmware) {
			receiver := func(name string) app {
				return app{Path: "/system/priv-app/" + name, Name: "com." + name, Key: firmwaretest.PlatformKey, SharedUser: "android.uid.system",
					Manifest:    `<protected-broadcast android:name="safe"/>`,
					Application: `<receiver android:name=".R" android:exported="true"><intent-filter><action android:name="` + name + `"/></intent-filter></receiver>`}
			}
			f.Add(receiver("safe"), receiver("open"))
		}, []string{"note component-unguarded com.open"}},
		"protected broadcast": {28, func(f *firmware) {
			f.Add(app{Path: appPath, Name: appName, Manifest: `<protected-broadcast android:name="a"/><protected-broadcast android:name="b"/>`},
				app{Path: "/system/priv-app/B", Name: "com.b", Manifest: `<protected-broadcast android:name="b"/>`})
		}, []string{"warning protected-broadcast-ignored " + appName}},
		"weakened": {33, func(f *firmware) { f.Permission("REBOOT", "normal") },
			[]string{"error platform-permission-weakened android.permission.REBOOT"}},
		"namespace": {33, func(f *firmware) {
			f.Add(app{Path: appPath, Name: appName, Defines: map[string]string{"MINE": "normal"}})
		},
			[]string{"note permission-namespace android.permission.MINE"}},
		"debugging": {33, func(f *firmware) {
			f.Prop("ro.debuggable", "1").File("/system/xbin/su", "").Add(app{Path: privPath, Name: appName, ApplicationAttrs: `android:debuggable="true"`})
		}, []string{"error build-insecure /system/build.prop", "error build-insecure /system/xbin/su", "error debuggable-app " + appName}},
		"SELinux": {33, func(f *firmware) {
			f.File("/vendor/etc/selinux/vendor_sepolicy.cil", "(typepermissive hal)").
				File("/system/etc/selinux/plat_seapp_contexts", "user=system domain=system_app\nuser=nfc seinfo=nfc domain=nfc").
				Add(app{Path: appPath, Name: appName, SharedUser: "android.uid.nfc", Application: exported("service", ".A", "android.permission.REBOOT")})
		}, []string{"error selinux-permissive /vendor/etc/selinux/vendor_sepolicy.cil", "error seinfo-unmatched " + appName}},
		"native libraries": {33, func(f *firmware) {
			entries := []apktest.Entry{{Name: "lib/arm64-v8a/libbad.so", Deflate: true}, {Name: "lib/arm64-v8a/libgood.so", Align: 4096}}
			f.Add(app{Path: appPath, Name: appName, Entries: entries}, app{Path: "/system/app/B", Name: "com.b"}).
				Link("/system/app/B/lib/arm64/libgone.so", "/system/lib64/libgone.so")
		}, []string{"warning native-library-unloadable " + appName, "warning native-library-unloadable com.b"}},
		"patch levels": {33, func(f *firmware) {
			f.Prop("ro.build.date.utc", "1704067200").Prop("ro.build.version.security_patch", "2023-10-03").
				PartitionProp("vendor", "ro.vendor.build.security_patch", "2023-10-02") // 90 and 91 days before
		}, []string{"note patch-level-stale /vendor/build.prop"}},
	} {
		t.Run(name, func(t *testing.T) {
			f := firmwaretest.New(t, test.api)
			test.edit(f)
			expectFindings(t, boot(t, f, engine.Options{}), nil, test.want...)
		})
	}
}

func TestUpdateFindings(t *testing.T) {
	old := firmwaretest.New(t, 33).Prop("ro.build.version.security_patch", "2024-02-05").
		Add(app{Path: "/system/app/Gone", Name: "com.gone"}, app{Path: appPath, Name: appName, Version: 2})
	now := firmwaretest.New(t, 33).Prop("ro.build.version.security_patch", "2024-01-05").
		Add(app{Path: appPath, Name: appName, Key: "other"}, app{Path: "/system/priv-app/New", Name: "com.new", Requests: []string{"REBOOT"}}).
		Allow("system", "com.new", "REBOOT")
	device := boot(t, now, engine.Options{Previous: boot(t, old, engine.Options{})})

	always := []string{"warning update-loss com.gone", "warning signer-changed " + appName, "warning patch-level-stale /system/build.prop"}
	expectFindings(t, device, nil, always...)
	expectFindings(t, device, []string{"strict-update"}, append(always,
		"error new-privileged-grant android.permission.REBOOT", "error new-privileged-app com.new", "error package-downgraded "+appName)...)
}

func installing(t *testing.T, a app) engine.Options {
	a.Entries = []apktest.Entry{{Name: "classes.dex"}}
	data := a.APK(33).Bytes(t)
	return engine.Options{Installs: []engine.APK{{Path: "a.apk", Data: bytes.NewReader(data), Size: int64(len(data))}}}
}

func TestInstallFindings(t *testing.T) {
	f := firmwaretest.New(t, 35).Add(app{Path: appPath, Name: appName})
	expectFindings(t, boot(t, f, installing(t, app{Name: appName, Key: "other"})), nil, "error install-failed "+appName)
	expectFindings(t, boot(t, f, installing(t, app{Name: "com.tool", Key: firmwaretest.PlatformKey, Requests: []string{"REBOOT"}})), nil,
		"warning signature-allowlist-gap android.permission.REBOOT")

	f.Prop("ro.build.type", "userdebug").Prop("ro.debuggable", "1")
	expectFindings(t, boot(t, f, installing(t, app{Name: "com.tool", Key: firmwaretest.PlatformKey, SharedUser: "android.uid.system"})), nil,
		"warning signature-allowlist-gap com.tool")
}

// An install can replace the package that stopped the boot, and with it the rows that told of that.
func TestFailureOutlivesItsPackage(t *testing.T) {
	f := firmwaretest.New(t, 33).Add(app{Path: privPath, Name: appName, Requests: []string{"REBOOT"}})
	expectFindings(t, boot(t, f, installing(t, app{Name: appName, Version: 2})), nil, "error boot-failure")
}

func BenchmarkBuiltinRules(b *testing.B) {
	policy, err := rules.Load()
	if err != nil {
		b.Fatal(err)
	}
	for _, packages := range []int{400, 4000} {
		f := firmwaretest.New(b, 33)
		for i := range packages {
			f.Add(app{
				Path: fmt.Sprint("/product/app/App", i), Name: fmt.Sprint("com.example.app", i), Key: "shared",
				Requests:    []string{"INTERNET", "CAMERA", "REBOOT", "READ_LOGS", "p.UNDEFINED"},
				Application: strings.Repeat(exported("service", ".A", "android.permission.REBOOT"), 20),
			})
		}
		device := boot(b, f, engine.Options{})
		b.Run(fmt.Sprint(packages), func(b *testing.B) {
			for b.Loop() {
				if _, err := policy.Check(b.Context(), device); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
