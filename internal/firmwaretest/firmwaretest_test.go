package firmwaretest

import (
	"bytes"
	"io/fs"
	"os"
	"strings"
	"testing"
)

func TestTreeFollowsTheRelease(t *testing.T) {
	since := map[string]int{
		key(FrameworkPath): 23, key(ExtSharedPath): 24, "product": 28, key(PermissionControllerPath): 29,
		"system_ext": 30, "product/etc/build.prop": 31, key(SDKSandboxPath): 33,
	}
	for level := 23; level <= 36; level++ {
		fsys := New(t, level).FS()
		for name, first := range since {
			if _, err := fs.Stat(fsys, name); (err == nil) != (level >= first) {
				t.Errorf("API %d: %s: error = %v, want it from API %d", level, name, err, first)
			}
		}
	}
}

func TestEdits(t *testing.T) {
	f := New(t, 33)
	before := f.FS()
	f.Prop("ro.control_privapp_permissions", "log").Prop("ro.product.first_api_level", "").
		Allow("product", "a.b", "REBOOT").Deny("product", "a.b", "c.D").
		ConfigBool("config_x", true).Remove(InstallerPath)
	after := os.DirFS(f.Dir())

	for name, want := range map[string]string{
		"vendor/build.prop": "ro.vendor.build.version.sdk=33 ro.control_privapp_permissions=log",
		"product/etc/permissions/privapp-a.b.xml": `<permissions> <privapp-permissions package="a.b"> ` +
			`<permission name="android.permission.REBOOT"/> <deny-permission name="c.D"/> </privapp-permissions> </permissions>`,
	} {
		data, err := fs.ReadFile(after, name)
		if got := strings.Join(strings.Fields(string(data)), " "); got != want {
			t.Errorf("%s = %s, %v; want %s", name, got, err, want)
		}
	}
	if _, err := fs.Stat(after, key(InstallerPath)); err == nil {
		t.Error("the installer is still there")
	}
	if data, err := fs.ReadFile(after, key(FrameworkPath)); err != nil || bytes.Equal(data, before[key(FrameworkPath)].Data) {
		t.Errorf("the framework was not rebuilt (error: %v)", err)
	}
}

func BenchmarkNew(b *testing.B) {
	for b.Loop() {
		New(b, 36).FS()
	}
}
