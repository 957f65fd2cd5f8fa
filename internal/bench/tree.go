//go:build linux

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"strings"
)

// writeTree writes the partitions side by side.
func (w workspace) writeTree(out string) error {
	apps, err := plan()
	if err != nil {
		return err
	}
	code, err := loadMachineCode()
	if err != nil {
		return err
	}
	certificate, err := os.ReadFile(w.path(keysFolder, platformKey+".der"))
	if err != nil {
		return err
	}
	files := textFiles{}
	files.addProperties()
	files.addSystemConfig()
	files.addPolicy(certificate)
	files.addAllowlists(apps, "")
	if err := files.write(out); err != nil {
		return err
	}
	if err := writeBinaries(out, apps, code); err != nil {
		return err
	}
	return w.writeAPKs(out, apps, code)
}

// textFiles holds the contents of files by their paths in the tree.
type textFiles map[string][]byte

func (t textFiles) printf(path, format string, args ...any) {
	t[path] = fmt.Appendf(t[path], format, args...)
}

func (t textFiles) write(out string) error {
	for name, data := range t {
		if err := writeFile(filepath.Join(out, name), data); err != nil {
			return err
		}
	}
	return nil
}

func (t textFiles) addProperties() {
	t.printf("system/build.prop", `ro.build.version.sdk=%d
ro.build.version.release=10
ro.build.version.codename=REL
ro.build.type=user
ro.build.tags=release-keys
ro.build.fingerprint=example/phone/phone:10/BENCH/1:user/release-keys
ro.product.cpu.abilist=arm64-v8a,armeabi-v7a
ro.product.cpu.abilist64=arm64-v8a
ro.product.cpu.abilist32=armeabi-v7a
`, apiLevel)
	for reason := range strings.FieldsSeq("first-boot boot install bg-dexopt ab-ota inactive shared") {
		t.printf("system/build.prop", "pm.dexopt.%s=speed\n", reason)
	}
	t.printf("vendor/build.prop", "ro.control_privapp_permissions=enforce\nro.product.first_api_level=%d\n", apiLevel)
	for _, partition := range partitions {
		t.printf(partition+"/build.prop", "ro.%s.build.version.sdk=%d\n", partition, apiLevel)
		for n := range 300 {
			t.printf(partition+"/build.prop", "ro.%s.example.setting_%d=true\n", partition, n)
		}
	}
}

// header is as long as the licence that starts most of a firmware's XML files.
var header = "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<!--\n" + strings.Repeat("     A line of the licence that this file would have in a real firmware.\n", 10) + "-->\n"

func (t textFiles) addSystemConfig() {
	t.printf("system/etc/permissions/platform.xml",
		"%s<permissions>\n<permission name=\"android.permission.INTERNET\"><group gid=\"inet\"/></permission>\n</permissions>\n", header)
	for n := range 100 {
		feature := fmt.Sprintf("com.example.hardware.feature%d", n)
		t.printf(path.Join(partitions[n%len(partitions)], "etc/permissions", feature+".xml"),
			"%s<permissions>\n    <feature name=%q/>\n</permissions>\n", header, feature)
	}
}

func (t textFiles) addPolicy(platformCertificate []byte) {
	t.printf("system/etc/selinux/plat_mac_permissions.xml",
		`<policy><signer signature="%x"><seinfo value="platform"/></signer></policy>`, platformCertificate)
	t.printf("system/etc/selinux/plat_seapp_contexts", `isSystemServer=true domain=system_server
user=system seinfo=platform domain=system_app type=system_app_data_file
user=_app seinfo=platform domain=platform_app type=app_data_file levelFrom=user
user=_app isPrivApp=true domain=priv_app type=privapp_data_file levelFrom=user
user=_app domain=untrusted_app type=app_data_file levelFrom=all
`)
	for _, policy := range []string{"system/etc/selinux/plat_sepolicy.cil", "vendor/etc/selinux/vendor_sepolicy.cil"} {
		for n := 0; len(t[policy]) < 1500*kB; n++ {
			t.printf(policy, "(allow domain_%d file_type_%d (file (ioctl read getattr lock map open)))\n", n/40, n*7919%1500)
		}
	}
}

// addAllowlists adds a file to each partition, with suffix in its name.
func (t textFiles) addAllowlists(apps []*app, suffix string) {
	for _, partition := range partitions {
		file := path.Join(partition, "etc/permissions/privapp-permissions-"+partition+suffix+".xml")
		t.printf(file, "%s<permissions>\n", header)
		for _, a := range apps {
			if !a.privileged || a.partition != partition {
				continue
			}
			t.printf(file, "    <privapp-permissions package=%q>\n", a.pkg)
			for _, p := range a.requested {
				if a.needsAllowlist(p) {
					t.printf(file, "        <permission name=%q/>\n", p.Name)
				}
			}
			t.printf(file, "    </privapp-permissions>\n")
		}
		t.printf(file, "</permissions>\n")
	}
}

// writeBinaries writes the rest of a firmware: compiled apps, libraries and media.
func writeBinaries(out string, apps []*app, code machineCode) error {
	random := rand.New(rand.NewPCG(0, 3))
	for _, a := range apps {
		if a.code == 0 {
			continue
		}
		compiled := filepath.Join(out, path.Dir(a.path), "oat/arm64", strings.TrimSuffix(path.Base(a.path), ".apk"))
		for _, extension := range []string{".odex", ".vdex"} {
			if err := writeFile(compiled+extension, code.cut(random, around(random, a.code/12))); err != nil {
				return err
			}
		}
	}
	kinds := []struct {
		pattern string
		count   int
		fill    func(*rand.Rand, int) []byte
	}{
		{"system/lib64/libsystem%d.so", 800, code.cut},
		{"system/lib/libsystem%d.so", 600, code.cut},
		{"vendor/lib64/libvendor%d.so", 700, code.cut},
		{"vendor/lib/libvendor%d.so", 500, code.cut},
		{"system/bin/tool%d", 300, code.cut},
		{"product/media/audio/sound%d.ogg", 400, noise},
	}
	for _, kind := range kinds {
		for n := range kind.count {
			size := int(70 * kB * math.Exp(1.5*random.NormFloat64())) // mostly small, a few of many megabytes
			if err := writeFile(filepath.Join(out, fmt.Sprintf(kind.pattern, n)), kind.fill(random, size)); err != nil {
				return err
			}
		}
	}
	return nil
}
