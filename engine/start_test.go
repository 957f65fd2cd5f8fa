package engine_test

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/firmwaretest"
)

const control = "ro.control_privapp_permissions"

func TestEveryLevelBoots(t *testing.T) {
	for level := 23; level <= 37; level++ {
		t.Run(fmt.Sprint(level), func(t *testing.T) {
			d := start(t, firmwaretest.New(t, level)).boots()
			d.rejects("")
			if d.pkg("android").UID != 1000 || len(d.Phases) != 5 || (len(d.Notices) > 0) != (level == 37) {
				t.Errorf("UID %d, phases %v, notices %v", d.pkg("android").UID, d.Phases, d.Notices)
			}
		})
	}
}

func TestUnusableFirmwareIsAnError(t *testing.T) {
	for want, f := range map[string]*firmware{
		"no system partition":                 firmwaretest.New(t, 33).Remove("/system"),
		"ro.build.version.sdk is not set":     firmwaretest.New(t, 33).Prop("ro.build.version.sdk", ""),
		"API level 22 is older":               firmwaretest.New(t, 23).Prop("ro.build.version.sdk", "22"),
		"/vendor/build.prop: more than 1000 ": firmwaretest.New(t, 33).File("/vendor/build.prop", "import /vendor/build.prop\n"),
	} {
		if _, err := engine.Boot(t.Context(), f.FS(), engine.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// failingFS cannot open one file.
type failingFS struct {
	fs.FS
	name string
}

func (f failingFS) Open(name string) (fs.File, error) {
	if name == f.name {
		return nil, fs.ErrInvalid
	}
	return f.FS.Open(name)
}

func TestUnreadableFileEndsTheRun(t *testing.T) {
	fsys := firmwaretest.New(t, 33).Add(subjectAt("/system/app/App")).FS()
	for _, name := range []string{"system/app/App/App.apk", "system/etc/permissions/platform.xml", "vendor/build.prop"} {
		if _, err := engine.Boot(t.Context(), failingFS{fsys, name}, engine.Options{}); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("got %v, want an error that names %s", err, name)
		}
	}
}

func TestPropertyPrecedence(t *testing.T) {
	for level, want := range map[int]string{25: "system", 28: "product", 29: "product", 33: "product"} {
		f := firmwaretest.New(t, level)
		for _, partition := range []string{"system", "vendor", "product"} {
			f.PartitionProp(partition, "ro.example", partition)
		}
		d := start(t, f)
		i := slices.IndexFunc(d.Properties, func(p engine.Property) bool { return p.Name == "ro.example" })
		if got := d.Properties[i]; got.Value != want || !strings.HasPrefix(got.Source.Path, "/"+want) {
			t.Errorf("API %d: got %+v, want %s", level, got, want)
		}
	}
}

func TestImportTakesTheBootLoadersProperties(t *testing.T) {
	f := firmwaretest.New(t, 30).Prop(control, "log").
		File("/odm/etc/build.prop", "import /odm/etc/${ro.boot.model}/build.prop\n").
		File("/odm/etc/big/build.prop", control+"=ENFORCE\n")
	if got := start(t, f).AllowlistMode; got != engine.AllowlistLogged {
		t.Errorf("mode %s without the property", got)
	}
	if got := startWith(t, f.FS(), engine.Options{Properties: map[string]string{"ro.boot.model": "big"}}).AllowlistMode; got != engine.AllowlistEnforced {
		t.Errorf("mode %s with the property", got)
	}
}

func TestStartFailures(t *testing.T) {
	const twice = `<permission name="android.permission.INTERNET"/>`
	for name, tc := range map[string]struct {
		firmware *firmware
		want     string
	}{
		"unset filter":         {firmwaretest.New(t, 30).Prop("pm.dexopt.install", ""), "compiler filter"},
		"unknown filter":       {firmwaretest.New(t, 30).Prop("pm.dexopt.install", "fast"), "compiler filter"},
		"profile when shared":  {firmwaretest.New(t, 30).Prop("pm.dexopt.shared", "speed-profile"), "compiler filter"},
		"another release's":    {firmwaretest.New(t, 30).Prop("pm.dexopt.post-boot", ""), ""},
		"old property file":    {firmwaretest.New(t, 31).Remove("/product/etc").File("/product/build.prop", "ro.product.build.version.sdk=31\n"), "were not loaded"},
		"permission twice":     {firmwaretest.New(t, 33).SystemConfig("/system_ext/etc/sysconfig/a.xml", twice), "Duplicate permission definition"},
		"twice, but on vendor": {firmwaretest.New(t, 33).SystemConfig("/vendor/etc/permissions/a.xml", twice), ""},
		"actor in android":     {firmwaretest.New(t, 30).SystemConfig("/vendor/etc/sysconfig/a.xml", `<named-actor namespace="android" name="a" package="b.c"/>`), "android namespace"},
		"restricted twice": {firmwaretest.New(t, 29).Framework(func(a *app) {
			a.Manifest = `<permission android:name="a.P" android:protectionLevel="dangerous" android:permissionFlags="hardRestricted|softRestricted"/>`
		}), "both soft and hard restricted: a.P"},
		"no framework": {firmwaretest.New(t, 30).Remove(firmwaretest.FrameworkPath), "Failed to load frameworks package"},
	} {
		t.Run(name, func(t *testing.T) { start(t, tc.firmware).failsWith(tc.want) })
	}
}

func TestConfigFileThatAndroidSkips(t *testing.T) {
	const entry = `<privapp-permissions package="` + subject + `"><permission name="android.permission.REBOOT"/></privapp-permissions>`
	const good = "<permissions>" + entry + "</permissions>"
	for _, tc := range []struct {
		path, text string
		cause      engine.FileProblemCause
		counts     bool
	}{
		{"a.xml", "\ufeff" + good, engine.ProblemSyntax, false},
		{"a.xml", "\n<?xml version=\"1.0\"?>" + good, engine.ProblemSyntax, false},
		{"a.xml", "<privapp>" + entry + "</privapp>", engine.ProblemRootElement, false},
		{"a.xml", strings.Replace(good, "</privapp-permissions>", "<a></b>", 1), engine.ProblemSyntax, false},
		{"a.xml", strings.Replace(good, "</permissions>", "<a></b>", 1), engine.ProblemSyntax, true},
		{"a.XML", good, engine.ProblemSuffix, false},
		{"more/a.xml", good, engine.ProblemSubfolder, false},
	} {
		path := "/system/etc/permissions/" + tc.path
		d := start(t, firmwaretest.New(t, 33).Add(subjectAt("/system/priv-app/App", "REBOOT")).File(path, tc.text))
		if (d.Verdict == engine.Boots) != tc.counts || len(d.FileProblems) != 1 || d.FileProblems[0].Cause != tc.cause || d.FileProblems[0].Source.Path != path {
			t.Errorf("%s with %q: verdict %s, problems %v", tc.path, tc.text, d.Verdict, d.FileProblems)
		}
	}
}

func TestSKUFolderNeedsItsProperty(t *testing.T) {
	f := firmwaretest.New(t, 30).SystemConfig("/vendor/etc/permissions/sku_eu/nfc.xml", `<feature name="nfc"/>`)
	for sku, want := range map[string]bool{"eu": true, "us": false} {
		d := startWith(t, f.FS(), engine.Options{Properties: map[string]string{"ro.boot.product.vendor.sku": sku}})
		if slices.Contains(d.Features, "nfc") != want {
			t.Errorf("SKU %s has features %v", sku, d.Features)
		}
	}
}

func TestMissingPartitionLeavesTheVerdictOpen(t *testing.T) {
	mountPoint := firmwaretest.New(t, 29).Remove("/product").FS()
	mountPoint["product"] = &fstest.MapFile{Mode: fs.ModeDir}
	for name, tc := range map[string]struct {
		fsys fstest.MapFS
		want engine.Verdict
	}{
		"vendor":                     {firmwaretest.New(t, 33).Remove("/vendor").Add(subjectAt("/system/priv-app/App", "REBOOT")).FS(), engine.Unknown},
		"may hold the installer":     {firmwaretest.New(t, 33).Remove("/product").Remove(firmwaretest.InstallerPath).FS(), engine.Unknown},
		"cannot mend the allowlist":  {firmwaretest.New(t, 33).Remove("/product").Add(subjectAt("/system/priv-app/App", "REBOOT")).FS(), engine.Fails},
		"the device has no product":  {firmwaretest.New(t, 29).Remove("/product").FS(), engine.Boots},
		"a mount point tells of it":  {mountPoint, engine.Unknown},
		"a link tells of odm":        {firmwaretest.New(t, 29).Link("/vendor/odm", "/odm").FS(), engine.Unknown},
		"odm's own links do not":     {firmwaretest.New(t, 29).Link("/odm/etc", "/vendor/odm/etc").FS(), engine.Boots},
		"vendor is optional up to 7": {firmwaretest.New(t, 25).Remove("/vendor").FS(), engine.Boots},
	} {
		if d := startWith(t, tc.fsys, engine.Options{}); d.Verdict != tc.want {
			t.Errorf("%s: verdict %s, want %s; %v %v", name, d.Verdict, tc.want, d.Failures, d.Unknowns)
		}
	}
}

func TestCoreOnlyBoot(t *testing.T) {
	f := firmwaretest.New(t, 29).Add(subjectAt("/system/priv-app/App", "REBOOT")).Remove(firmwaretest.InstallerPath)
	startWith(t, f.FS(), engine.Options{OnlyCore: true}).boots().rejects("Not a coreApp")
	if _, err := engine.Boot(t.Context(), firmwaretest.New(t, 34).FS(), engine.Options{OnlyCore: true}); err == nil {
		t.Error("API 34 made a core-only boot")
	}
}
