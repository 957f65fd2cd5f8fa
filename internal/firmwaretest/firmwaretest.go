// Package firmwaretest builds small firmware for tests.
//
// [New] gives a tree that boots, and a test changes only what it is about:
//
//	fsys := firmwaretest.New(t, 33).
//		Add(firmwaretest.App{Path: "/product/priv-app/Care", Name: "com.example.care", Requests: []string{"REBOOT"}}).
//		Allow("product", "com.example.care", "REBOOT").
//		FS()
//
// Paths are the device's. A permission name without a dot is short for one in
// "android.permission". A mistake in a description ends the test.
package firmwaretest

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/imglint/imglint/internal/apktest"
)

// Firmware is a device's files. The methods that change it return it.
type Firmware struct {
	tb       testing.TB
	apiLevel int
	files    fstest.MapFS

	framework      App
	frameworkStale bool // framework-res.apk is to be built when the files are next needed
}

// New returns the smallest firmware that boots on an API level from 23 to 36,
// for a device launched with that level. It has system and vendor, product from
// level 28 and system_ext from 30, and it enforces the privileged allowlists.
func New(tb testing.TB, apiLevel int) *Firmware {
	tb.Helper()
	f := &Firmware{tb: tb, apiLevel: apiLevel, files: fstest.MapFS{}}
	f.addProperties()
	f.addFramework()
	f.addRequiredApps()
	return f
}

// File adds or replaces a file.
func (f *Firmware) File(name, content string) *Firmware {
	return f.put(name, &fstest.MapFile{Data: []byte(content), Mode: 0o644})
}

// Link adds a symbolic link.
func (f *Firmware) Link(name, target string) *Firmware {
	return f.put(name, &fstest.MapFile{Data: []byte(target), Mode: fs.ModeSymlink | 0o777})
}

func (f *Firmware) put(name string, file *fstest.MapFile) *Firmware {
	if key(name) == key(FrameworkPath) {
		f.frameworkStale = false
	}
	f.files[key(name)] = file
	return f
}

// APK adds or replaces an APK that is described in full.
func (f *Firmware) APK(name string, apk apktest.APK) *Firmware {
	f.tb.Helper()
	return f.File(name, string(apk.Bytes(f.tb)))
}

// Remove removes a file, or a folder with all that is in it. It must exist.
func (f *Firmware) Remove(name string) *Firmware {
	f.tb.Helper()
	f.buildFramework()
	before := len(f.files)
	maps.DeleteFunc(f.files, func(file string, _ *fstest.MapFile) bool {
		return strings.HasPrefix(file+"/", key(name)+"/")
	})
	if len(f.files) == before {
		f.tb.Fatalf("firmwaretest: there is no %s to remove", name)
	}
	return f
}

// Prop sets a property in the build.prop that has it, or else in system's. An
// empty value removes it.
func (f *Firmware) Prop(name, value string) *Firmware {
	home := "system"
	for _, partition := range f.partitions() {
		file := f.propertyFile(partition)
		lines := slices.Collect(strings.Lines(f.content(file)))
		if i := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, name+"=") }); i >= 0 {
			home = partition
			f.File(file, strings.Join(slices.Delete(lines, i, i+1), ""))
		}
	}
	if value == "" {
		return f
	}
	return f.PartitionProp(home, name, value)
}

// PartitionProp appends a property to a partition's build.prop.
func (f *Firmware) PartitionProp(partition, name, value string) *Firmware {
	file := f.propertyFile(partition)
	return f.File(file, f.content(file)+name+"="+value+"\n")
}

// Allow adds permissions to a package's entry in a partition's privileged
// allowlist, the file etc/permissions/privapp-PACKAGE.xml.
func (f *Firmware) Allow(partition, pkg string, permissions ...string) *Firmware {
	return f.allowlist(partition, pkg, "permission", permissions)
}

// Deny is like [Firmware.Allow], but adds deny entries.
func (f *Firmware) Deny(partition, pkg string, permissions ...string) *Firmware {
	return f.allowlist(partition, pkg, "deny-permission", permissions)
}

// allowlist writes one entry a line, from line 3.
func (f *Firmware) allowlist(partition, pkg, tag string, permissions []string) *Firmware {
	const tail = "  </privapp-permissions>\n</permissions>\n"
	file := path.Join(partition, "etc/permissions/privapp-"+pkg+".xml")
	text, exists := strings.CutSuffix(f.content(file), tail)
	if !exists {
		text = fmt.Sprintf("<permissions>\n  <privapp-permissions package=%s>\n", quote(pkg))
	}
	for _, permission := range permissions {
		text += fmt.Sprintf("    <%s name=%s/>\n", tag, quote(PermissionName(permission)))
	}
	return f.File(file, text+tail)
}

// SystemConfig adds a file that holds the given elements in a <permissions>
// root. They begin on line 2.
func (f *Firmware) SystemConfig(name, elements string) *Firmware {
	return f.File(name, "<permissions>\n"+elements+"\n</permissions>\n")
}

// FS returns the device's root. Later changes to f do not affect it.
func (f *Firmware) FS() fstest.MapFS {
	f.tb.Helper()
	f.buildFramework()
	return maps.Clone(f.files)
}

// Dir writes the partitions side by side to a temporary folder and returns it.
func (f *Firmware) Dir() string {
	f.tb.Helper()
	dir := f.tb.TempDir()
	if err := os.CopyFS(dir, f.FS()); err != nil {
		f.tb.Fatal(err)
	}
	return dir
}

func (f *Firmware) content(name string) string {
	if file := f.files[key(name)]; file != nil {
		return string(file.Data)
	}
	return ""
}

// key turns a device's path into one for an [fs.FS].
func key(name string) string { return strings.TrimPrefix(path.Clean(name), "/") }
