package engine_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/apktest"
	"github.com/imglint/imglint/internal/firmwaretest"
)

func TestFolders(t *testing.T) {
	for _, tc := range []struct {
		level      int
		path       string
		partition  string // empty if the folder is not scanned
		privileged bool
	}{
		{25, "/vendor/app/App", "vendor", false},
		{27, "/vendor/priv-app/App", "", false},
		{28, "/vendor/priv-app/App", "vendor", true},
		{29, "/system_ext/app/App", "", false},
		{30, "/system/framework/oem-res.apk", "system", true},
		{30, "/oem/priv-app/App", "", false},
		{29, "/system/app/Outer/Inner", "", false},
		{30, "/system/app/Outer/Inner", "system", false},
		{33, "/product/overlay/App.apk", "product", false},
		{33, "/system/app/vmdl1.tmp", "", false},
		{33, "/system/preload/App", "", false},
	} {
		p := start(t, firmwaretest.New(t, tc.level).Add(subjectAt(tc.path))).boots().Package(subject)
		if p == nil && tc.partition != "" || p != nil && (p.Partition != tc.partition || p.Privileged != tc.privileged) {
			t.Errorf("API %d, %s: got %+v", tc.level, tc.path, p)
		}
	}
}

func TestFoldedPartitionKeepsItsOwnAllowlist(t *testing.T) {
	f := firmwaretest.New(t, 30).Remove("/product").Link("/product", "system/product").Add(subjectAt("/system/product/priv-app/App", "REBOOT"))
	d := start(t, f.Allow("system", subject, "REBOOT"))
	d.failsWith("whitelist: {com.example.app (/system/product/priv-app/App): android.permission.REBOOT}")
	if p := d.pkg(subject); p.Partition != "product" || p.AllowlistFolder != "/system/product/etc/permissions" {
		t.Errorf("got %+v", p)
	}
	start(t, f.Allow("system/product", subject, "REBOOT")).boots()
}

func TestParser(t *testing.T) {
	const receiver = `<receiver android:name=".R"><intent-filter><action android:name="a"/></intent-filter></receiver>`
	lib := func(abi string) []apktest.Entry { return []apktest.Entry{{Name: "lib/" + abi + "/libapp.so"}} }
	deflated := apktest.Resources{Strings: map[string]string{"label": "App"}, Deflate: true}
	for name, tc := range map[string]struct {
		level int
		app   app
		want  string
	}{
		"newer minimum":          {30, app{MinSDK: 31}, "Requires newer sdk version #31 (current version is #30)"},
		"newer target":           {30, app{Target: 35}, ""},
		"codename":               {30, app{Manifest: `<uses-sdk android:minSdkVersion="Tiramisu"/>`}, "Requires development platform Tiramisu"},
		"compressed table":       {30, app{Resources: deflated}, "resources.arsc"},
		"compressed, old target": {30, app{Target: 29, Resources: deflated}, ""},
		"no exported":            {31, app{Application: receiver}, "android:exported"},
		"no exported, old":       {31, app{Target: 30, Application: receiver}, ""},
		"filter with no action":  {31, app{Application: `<receiver android:name=".R"><intent-filter/></receiver>`}, ""},
		"flag on normal":         {33, app{Defines: map[string]string{"a.b": "normal|privileged"}}, "not based on signature"},
		"appop on normal":        {31, app{Defines: map[string]string{"a.b": "normal|appop"}}, ""},
		"appop on normal, old":   {30, app{Defines: map[string]string{"a.b": "normal|appop"}}, "not based on signature"},
		"redeclared":             {33, app{Defines: map[string]string{"a.b": "signature"}, Manifest: `<permission android:name="a.b"/>`}, "duplicate permission"},
		"redeclared, old":        {32, app{Defines: map[string]string{"a.b": "signature"}, Manifest: `<permission android:name="a.b"/>`}, ""},
		"short tree":             {28, app{Manifest: `<permission-tree android:name="a.b"/>`}, "less than three segments"},
		"shared user's name":     {28, app{SharedUser: "nodot"}, "bad sharedUserId"},
		"alias without target":   {28, app{Application: `<activity-alias android:name=".A" android:targetActivity=".B"/>`}, "not found in manifest"},
		"no authority":           {28, app{Application: `<provider android:name=".P"/>`}, "authorities"},
		"unlisted process":       {30, app{Application: `<processes><process/></processes><service android:name=".S" android:process=":s"/>`}, "<processes>"},
		"listed process":         {30, app{Application: `<processes><process/><process android:process=":s"/></processes><service android:name=".S" android:process=":s"/>`}, ""},
		"overlay's priority":     {28, app{Manifest: `<overlay android:targetPackage="android" android:priority="10000"/>`}, "between 0 and 9999"},
		"overlay's property":     {28, app{Manifest: `<overlay android:targetPackage="android" android:requiredSystemPropertyName="a" android:requiredSystemPropertyValue="b"/>`}, "overlay ignored"},
		"request flags":          {31, app{Requests: []string{"a.b"}, Manifest: `<uses-permission android:name="a.b" android:usesPermissionFlags="neverForLocation"/>`}, "Conflicting"},
		"v2 only on 6":           {23, app{Schemes: apktest.V2}, "Failed to collect certificates"},
		"v1 only on 12":          {32, app{Schemes: apktest.V1}, ""},
		"v1 only on 13":          {33, app{Schemes: apktest.V1}, "version 2 or newer"},
		"foreign ABI":            {30, app{Entries: lib("x86")}, "errorCode=-113"},
		"foreign ABI, multiArch": {30, app{Entries: lib("x86"), ApplicationAttrs: `android:multiArch="true"`}, ""},
		"library for one ABI":    {30, app{Entries: lib("arm64-v8a"), Application: `<library android:name="l"/>`}, "must be multiarch"},
		"static with component":  {30, app{Application: `<static-library android:name="l" android:version="1"/><service android:name=".S"/>`}, "cannot declare components"},
	} {
		t.Run(name, func(t *testing.T) {
			tc.app.Path, tc.app.Name = "/system/app/App", subject
			start(t, firmwaretest.New(t, tc.level).Add(tc.app)).boots().rejects(tc.want)
		})
	}
}

func TestLFSPointerIsNamed(t *testing.T) {
	d := start(t, firmwaretest.New(t, 33).File("/system/app/App/App.apk", "version https://git-lfs.github.com/spec/v1\n")).boots()
	if len(d.Rejected) != 1 || !strings.Contains(d.Rejected[0].Hint, "git lfs pull") {
		t.Errorf("rejected %v", d.Rejected)
	}
}

func TestCluster(t *testing.T) {
	split := app{Path: "/system/app/App/a.apk", Name: subject, ManifestAttrs: `split="extra"`, Application: `<service android:name=".S"/>`}
	d := start(t, firmwaretest.New(t, 33).Add(subjectAt("/system/app/App/z.apk"), split))
	if p := d.pkg(subject); p.Path != "/system/app/App/z.apk" || len(p.Splits) != 1 || len(p.Components) != 1 {
		t.Errorf("got %+v", p)
	}
	for want, change := range map[string]func(*app){
		"Inconsistent version":    func(a *app) { a.Version = 2 },
		"Inconsistent package":    func(a *app) { a.Name = "com.example.other" },
		"defined more than once":  func(a *app) { a.ManifestAttrs = "" },
		"mismatched certificates": func(a *app) { a.Key = "other" },
	} {
		changed := split
		change(&changed)
		start(t, firmwaretest.New(t, 33).Add(subjectAt("/system/app/App/z.apk"), changed)).rejects(want)
	}
	start(t, firmwaretest.New(t, 33).Add(split)).rejects("Missing base APK")
}

func TestAlteredContents(t *testing.T) {
	for level, dropped := range map[int]bool{25: true, 28: false} {
		a := app{Name: subject, Entries: []apktest.Entry{{Name: "asset", Data: []byte("original")}}}
		altered := strings.Replace(string(a.APK(level).Bytes(t)), "original", "modified", 1)
		fsys := firmwaretest.New(t, level).File("/system/app/App/App.apk", altered).FS()
		if p := startWith(t, fsys, engine.Options{}).Package(subject); (p == nil) != dropped || p != nil && p.SignatureFault != "" {
			t.Errorf("API %d: got %+v", level, p)
		}
		if !dropped && startWith(t, fsys, engine.Options{VerifySignatures: true}).pkg(subject).SignatureFault == "" {
			t.Errorf("API %d: full verification found nothing", level)
		}
	}
}

func TestFirstDuplicateWins(t *testing.T) {
	d := start(t, firmwaretest.New(t, 30).Add(subjectAt("/vendor/app/App"), app{Path: "/product/app/App", Name: subject, Version: 9}))
	d.rejects("already installed")
	if got := d.pkg(subject).Partition; got != "vendor" {
		t.Errorf("the copy on %s won", got)
	}
}

func TestSharedUserSigner(t *testing.T) {
	rotated := func(capabilities apktest.Capability) []apktest.PastKey {
		return []apktest.PastKey{{Key: firmwaretest.PlatformKey, Capabilities: capabilities}}
	}
	for name, tc := range map[string]struct {
		level, launch   int
		lineage         []apktest.PastKey
		failure, reason string
	}{
		"old release":       {25, 25, nil, "", "Signature mismatch for shared user"},
		"old launch":        {33, 29, nil, "", "SharedUserSetting{android.uid.system/1000}"},
		"new launch":        {30, 30, nil, "Signature mismatch on system package com.example.app", "Signature mismatch"},
		"rotated":           {30, 30, rotated(apktest.SharedUser), "", ""},
		"without the right": {30, 29, rotated(apktest.InstalledData), "", "Signature mismatch"},
		"forgiven on 14":    {34, 34, rotated(apktest.InstalledData), "", ""},
	} {
		t.Run(name, func(t *testing.T) {
			// Its name sorts before framework-res.apk, which must set the key all the same.
			d := start(t, firmwaretest.New(t, tc.level).Prop("ro.product.first_api_level", fmt.Sprint(tc.launch)).
				Add(app{Path: "/system/framework/a.apk", Name: subject, SharedUser: "android.uid.system", Lineage: tc.lineage}))
			d.failsWith(tc.failure)
			d.rejects(tc.reason)
		})
	}
}

func TestPromotion(t *testing.T) {
	for name, tc := range map[string]struct {
		level       int
		key         apktest.Key
		attrs, vndk string
		want        bool
		reason      string
	}{
		"member":          {level: 28, key: "k", want: true},
		"before 9":        {level: 27, key: "k"},
		"platform-signed": {level: 28, key: firmwaretest.PlatformKey},
		"leaving":         {level: 33, key: "k", attrs: `android:sharedUserMaxSdkVersion="32"`},
		"old vendor":      {level: 28, key: "k", vndk: "27", reason: "must themselves be marked as privileged"},
	} {
		t.Run(name, func(t *testing.T) {
			d := start(t, firmwaretest.New(t, tc.level).Prop("ro.vndk.version", tc.vndk).Add(
				app{Path: "/system/priv-app/First", Name: "com.example.first", Key: tc.key, SharedUser: "com.example.uid"},
				app{Path: "/vendor/app/App", Name: subject, Key: tc.key, SharedUser: "com.example.uid", ManifestAttrs: tc.attrs}))
			if d.rejects(tc.reason); tc.reason == "" && d.pkg(subject).Privileged != tc.want {
				t.Errorf("privileged is not %v", tc.want)
			}
		})
	}
}

func TestLibraries(t *testing.T) {
	static := func(version int, key apktest.Key) string {
		return fmt.Sprintf(`<uses-static-library android:name="s" android:version="%d" android:certDigest=%q/>`, version, key.Digest())
	}
	for use, missing := range map[string]bool{
		`<uses-library android:name="android.ext.shared"/>`:              false,
		`<uses-library android:name="jar"/>`:                             false,
		`<uses-library android:name="linked"/>`:                          false,
		`<uses-library android:name="fileless"/>`:                        true,
		`<uses-library android:name="absent"/>`:                          true,
		`<uses-library android:name="absent" android:required="false"/>`: false,
		`<uses-library android:name="android.net.ipsec.ike"/>`:           false,
		`<uses-native-library android:name="libGL.so"/>`:                 false,
		`<uses-native-library android:name="libCL.so"/>`:                 true,
		static(7, "lib"):   false,
		static(8, "lib"):   true,
		static(7, "other"): true,
	} {
		d := start(t, firmwaretest.New(t, 33).File("/system/framework/a.jar", "").File("/system/etc/public.libraries.txt", "# comment\nlibGL.so 64\n").
			SystemConfig("/system/etc/permissions/a.xml", `<library name="jar" file="/system/framework/a.jar"/><library name="fileless" file="/b.jar"/>
				<library name="linked" file="/system/product/c.jar"/>`).File("/product/c.jar", "").
			Add(app{Path: "/system/app/App", Name: subject, Application: use},
				app{Path: "/product/app/Lib", Name: "com.example.lib", Key: "lib", Application: `<static-library android:name="s" android:version="7"/>`}))
		d.pkg("com.example.lib_7")
		if got := d.pkg(subject).MissingLibraries; (len(got) > 0) != missing {
			t.Errorf("%s: missing %v", use, got)
		}
	}
}

func TestABI(t *testing.T) {
	d := start(t, firmwaretest.New(t, 30).File("/system/app/Beside/lib/arm/liba.so", "").Add(
		app{Path: "/system/app/Both", Name: "a.both", Entries: []apktest.Entry{{Name: "lib/armeabi-v7a/liba.so", Deflate: true}, {Name: "lib/arm64-v8a/liba.so", Align: 4096}}},
		app{Path: "/system/app/Beside", Name: "a.beside", Key: "k", SharedUser: "a.uid"},
		app{Path: "/system/app/Member", Name: "a.member", Key: "k", SharedUser: "a.uid"},
		app{Path: "/system/app/None", Name: "a.none"}))
	for name, want := range map[string]string{"a.both": "arm64-v8a", "a.beside": "armeabi-v7a", "a.member": "armeabi-v7a", "a.none": ""} {
		if got := d.pkg(name).ABI; got != want {
			t.Errorf("%s has ABI %q, want %q", name, got, want)
		}
	}
	if native := d.pkg("a.both").NativeCode; !native[0].Compressed || native[0].Aligned || !native[1].Aligned {
		t.Errorf("got %+v", native)
	}
}

func TestSeinfo(t *testing.T) {
	policy := fmt.Sprintf(`<policy><signer signature="%x"><seinfo value="platform"/></signer></policy>`, firmwaretest.PlatformKey.Certificate())
	for level, want := range map[int]string{27: "platform:targetSdkVersion=26", 28: "platform:privapp:targetSdkVersion=26", 35: "platform:privapp:targetSdkVersion=26:partition=vendor"} {
		d := start(t, firmwaretest.New(t, level).File("/system/etc/selinux/plat_mac_permissions.xml", policy).
			Add(app{Path: "/vendor/app/App", Name: subject, Key: firmwaretest.PlatformKey, SharedUser: "android.uid.system", Target: 26}))
		if got := d.pkg(subject).Seinfo; got != want {
			t.Errorf("API %d: seinfo %q, want %q", level, got, want)
		}
	}
}

func TestComponents(t *testing.T) {
	const provider = `<provider android:name=".P" android:authorities="one;two" android:readPermission="read"/>`
	d := start(t, firmwaretest.New(t, 30).
		SystemConfig("/system/etc/sysconfig/a.xml", `<component-override package="`+subject+`"><component class=".A" enabled="false"/></component-override>`).
		Add(app{Path: "/system/app/A", Name: "a.first", Application: `<provider android:name=".P" android:authorities="one"/>`},
			app{Path: "/system/app/B", Name: subject, Target: 16, ApplicationAttrs: `android:permission="all"`,
				Application: `<activity android:name=".A"><intent-filter><action android:name="a"/></intent-filter></activity>
					<activity-alias android:name=".B" android:targetActivity=".A"/>` + provider}))
	c := d.pkg(subject).Components
	if c[0].Enabled || !c[0].Exported || c[0].Permission != "all" || c[1].Exported || c[1].Permission != "" {
		t.Errorf("activity and alias: %+v", c[:2])
	}
	if p := c[2]; !p.Exported || p.ReadPermission != "read" || p.WritePermission != "all" || !slices.Equal(p.Authorities, []string{"two"}) || p.LostAuthorities["one"] != "a.first" {
		t.Errorf("provider: %+v", p)
	}
}

func TestStub(t *testing.T) {
	withFull := func(full app) booted {
		var packed bytes.Buffer
		z := gzip.NewWriter(&packed)
		z.Name = "App.apk"
		z.Write(full.APK(30).Bytes(t))
		z.Close()
		return start(t, firmwaretest.New(t, 30).Add(subjectAt("/product/app/App-Stub")).File("/product/app/App/App.apk.gz", packed.String())).boots()
	}
	d := withFull(app{Name: subject, Version: 5, Requests: []string{"INTERNET"}})
	d.decides(subject, "INTERNET", engine.ByNormalLevel)
	if p := d.pkg(subject); p.VersionCode != 5 || !p.UpdatedSystemApp || p.Partition != "product" {
		t.Errorf("got %+v", p)
	}
	d = withFull(app{Name: subject, Version: 5, Key: "other"})
	if d.rejects("signatures do not match"); !d.pkg(subject).Stub {
		t.Error("the stub did not stay")
	}
	start(t, firmwaretest.New(t, 30).Add(subjectAt("/product/app/App-Stub")).File("/product/app/App/App.apk.gz", "no gzip file")).boots().rejects("decompress")
}

func TestApex(t *testing.T) {
	const entry = `<privapp-permissions package="` + subject + `"><permission name="android.permission.REBOOT"/></privapp-permissions>`
	for name, tc := range map[string]struct {
		level          int
		from, listedIn string
		updated        bool
		want           string
	}{
		"own list":            {33, "system", "/apex/m", false, ""},
		"own list before 13":  {31, "system", "/apex/m", false, "REBOOT"},
		"system list":         {33, "system", "/system", false, ""},
		"vendor's own list":   {33, "vendor", "/apex/m", false, "REBOOT"},
		"vendor's list":       {33, "vendor", "/vendor", false, ""},
		"updated, in no list": {33, "system", "/oem", true, ""},
	} {
		t.Run(name, func(t *testing.T) {
			info := fmt.Sprintf(`<apex-info-list><apex-info moduleName="m" preinstalledModulePath="/%s/apex/m.apex" isActive="true" isFactory="%v"/></apex-info-list>`, tc.from, !tc.updated)
			d := start(t, firmwaretest.New(t, tc.level).Prop("ro.apex.updatable", "true").File("/apex/apex-info-list.xml", info).
				Add(subjectAt("/apex/m/priv-app/App@1", "REBOOT")).SystemConfig(tc.listedIn+"/etc/permissions/a.xml", entry))
			if d.failsWith(tc.want); d.pkg(subject).Partition != tc.from || d.pkg(subject).Apex != "m" {
				t.Errorf("got %+v", d.pkg(subject))
			}
		})
	}
}

func TestApexFilesClash(t *testing.T) {
	type file struct{ partition, module, pkg string }
	with := func(level int, files ...file) *firmware {
		f, list := firmwaretest.New(t, level), ""
		for i, each := range files {
			path := fmt.Sprintf("/%s/apex/%d.apex", each.partition, i)
			f.APK(path, app{Name: each.pkg}.APK(level))
			list += fmt.Sprintf(`<apex-info moduleName=%q modulePath=%q preinstalledModulePath=%[2]q isFactory="true"/>`, each.module, path)
		}
		return f.File("/apex/apex-info-list.xml", "<apex-info-list>"+list+"</apex-info-list>")
	}
	start(t, with(33, file{"system", "m", "a.one"}, file{"product", "m", "a.two"})).failsWith("with the same module name m")
	start(t, with(33, file{"system", "m", "a.one"}, file{"system", "m", "a.two"}).Prop("ro.apex.updatable", "false")).boots()
	start(t, with(33, file{"vendor", "m", "a.one"}, file{"vendor", "m", "a.one"})).boots()
	start(t, with(30, file{"system", "m", "a.one"}, file{"system", "n", "a.one"})).failsWith("Two factory packages have the same name: a.one")
	start(t, with(30, file{"system", "m", subject}).Add(subjectAt("/system/app/App"))).boots().rejects("is an APEX package")
}
