package engine_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/apktest"
	"github.com/imglint/imglint/internal/firmwaretest"
)

const (
	defaultCategory = `<category android:name="android.intent.category.DEFAULT"/>`
	apkData         = `<data android:mimeType="application/vnd.android.package-archive"/>`
)

var (
	verifierReceiver = filtered("receiver", ".V", "android.intent.action.PACKAGE_NEEDS_VERIFICATION", apkData)
	wizardActivity   = filtered("activity", ".W", "android.intent.action.MAIN", `<category android:name="android.intent.category.SETUP_WIZARD"/>`)
)

func TestAllowlist(t *testing.T) {
	for _, tc := range []struct {
		level         int
		mode, entries string // "a" allows and "d" denies, in file order
		failure       string
		basis         engine.Basis
		status        engine.AllowlistStatus
	}{
		{25, "enforce", "", "", engine.ByPrivilege, engine.AllowlistNotAsked},
		{26, "enforce", "d", "", engine.NotAllowlisted, engine.AllowlistLacks},
		{27, "enforce", "", "", engine.NotAllowlisted, engine.AllowlistLacks},
		{28, "enforce", "", "privapp-permissions whitelist: {com.example.app: android.permission.REBOOT}", engine.NotAllowlisted, engine.AllowlistLacks},
		{31, "Enforce", "", "privapp-permissions allowlist: {com.example.app (/system/priv-app/App): ", engine.NotAllowlisted, engine.AllowlistLacks},
		{35, "enforce", "", "not in privileged permission allowlist: {", engine.NotAllowlisted, engine.AllowlistLacks},
		{33, "enforce", "a", "", engine.ByPrivilege, engine.AllowlistAllows},
		{33, "enforce", "d", "", engine.DeniedByEntry, engine.AllowlistDenies},
		{33, "enforce", "ad", "", engine.ByPrivilege, engine.AllowlistAllows},
		{34, "enforce", "ad", "", engine.DeniedByEntry, engine.AllowlistDenies},
		{33, "log", "", "", engine.ByPrivilege, engine.AllowlistLacks},
		{33, "log", "d", "", engine.DeniedByEntry, engine.AllowlistDenies},
		{30, "log", "d", "", engine.ByPrivilege, engine.AllowlistDenies},
		{33, "disable", "d", "", engine.ByPrivilege, engine.AllowlistDenies},
		{33, "", "", "", engine.ByPrivilege, engine.AllowlistLacks},
	} {
		t.Run(fmt.Sprint(tc.level, tc.mode, tc.entries), func(t *testing.T) {
			f := firmwaretest.New(t, tc.level).Prop(control, tc.mode).Add(subjectAt("/system/priv-app/App", "REBOOT"))
			for _, entry := range tc.entries {
				if entry == 'a' {
					f.Allow("system", subject, "REBOOT")
				} else {
					f.Deny("system", subject, "REBOOT")
				}
			}
			d := start(t, f)
			d.failsWith(tc.failure)
			if g := d.decides(subject, "REBOOT", tc.basis); g.Allowlist != tc.status {
				t.Errorf("status %q, want %q", g.Allowlist, tc.status)
			}
		})
	}
}

func TestWhichAllowlistCounts(t *testing.T) {
	for _, tc := range []struct {
		level     int
		app, list string
		counts    bool
	}{
		{30, "product", "product", true}, {30, "product", "system", false}, {30, "system_ext", "product", false},
		{29, "vendor", "odm", true}, {29, "odm", "odm", true}, {33, "odm", "odm", false}, {33, "odm", "system", true}, {35, "odm", "vendor", true},
	} {
		d := start(t, firmwaretest.New(t, tc.level).Add(subjectAt("/"+tc.app+"/priv-app/App", "BIND_IMS_SERVICE")).Allow(tc.list, subject, "BIND_IMS_SERVICE"))
		if (d.Verdict == engine.Boots) != tc.counts || d.Allowlist[0].Used != tc.counts {
			t.Errorf("%+v: verdict %s, entries %+v", tc, d.Verdict, d.Allowlist)
		}
	}
}

func TestOnlyThePlatformsPermissionsFaceTheAllowlist(t *testing.T) {
	f := firmwaretest.New(t, 31).Add(subjectAt("/system/priv-app/App", "car.DRIVE"),
		app{Path: "/system/app/Car", Name: "com.android.car", Defines: map[string]string{"car.DRIVE": "signature|privileged"}})
	start(t, f).boots().decides(subject, "car.DRIVE", engine.ByPrivilege)
	start(t, f.SystemConfig("/vendor/etc/permissions/car.xml", `<feature name="android.hardware.type.automotive"/>`)).failsWith("car.DRIVE")
}

func TestRoutes(t *testing.T) {
	const platform = firmwaretest.PlatformKey
	for name, tc := range map[string]struct {
		level      int
		app        app
		permission string
		want       engine.Basis
	}{
		"normal":                   {33, app{}, "INTERNET", engine.ByNormalLevel},
		"undefined":                {33, app{}, "a.NOBODY", engine.NoDefinition},
		"runtime":                  {33, app{}, "CAMERA", engine.NotYetAsked},
		"legacy":                   {33, app{Target: 22}, "CAMERA", engine.ByLegacyTarget},
		"runtime only":             {33, app{Target: 22}, "ANSWER_PHONE_CALLS", engine.NoRoute},
		"platform key":             {33, app{Key: platform}, "DEVICE_POWER", engine.ByPlatformKey},
		"platform key opens all":   {33, app{Key: platform}, "own.SECRET", engine.ByPlatformKey},
		"but nothing internal":     {33, app{Key: platform}, "own.INTERNAL", engine.NoRoute},
		"definer's key":            {33, app{Key: "new"}, "own.SECRET", engine.BySigner},
		"definer's trusted key":    {30, app{Key: "trusted"}, "own.SECRET", engine.BySigner},
		"definer's revoked key":    {30, app{Key: "revoked"}, "own.SECRET", engine.NoRoute},
		"sibling key on 11":        {30, app{Lineage: []apktest.PastKey{{Key: "trusted"}}}, "own.SECRET", engine.NoRoute},
		"sibling key on 12":        {31, app{Lineage: []apktest.PastKey{{Key: "trusted"}}}, "own.SECRET", engine.BySigner},
		"known signer":             {31, app{Key: "friend"}, "own.KNOWN", engine.ByProtectionFlag},
		"unknown signer":           {31, app{}, "own.KNOWN", engine.NoRoute},
		"not privileged":           {33, app{}, "REBOOT", engine.NoRoute},
		"vendor":                   {33, app{Path: "/vendor/priv-app/App"}, "REBOOT", engine.NoRoute},
		"vendor with the flag":     {33, app{Path: "/vendor/priv-app/App"}, "BIND_IMS_SERVICE", engine.ByPrivilege},
		"odm is no vendor on 13":   {33, app{Path: "/odm/priv-app/App"}, "REBOOT", engine.ByPrivilege},
		"preinstalled":             {33, app{}, "WRITE_SETTINGS", engine.ByPreinstalled},
		"verifier":                 {33, app{Application: verifierReceiver}, "GRANT_RUNTIME_PERMISSIONS", engine.ByProtectionFlag},
		"verifier is no installer": {33, app{Application: verifierReceiver}, "CLEAR_APP_USER_DATA", engine.NoRoute},
		"disabled wizard":          {33, app{Application: wizardActivity, ApplicationAttrs: `android:enabled="false"`}, "NETWORK_SETUP_WIZARD", engine.ByProtectionFlag},
		"wellbeing":                {30, app{}, "SUSPEND_APPS", engine.ByProtectionFlag},
		"wellbeing is gone":        {31, app{}, "SUSPEND_APPS", engine.NoRoute},
		"component name":           {31, app{}, "MANAGE_ACTIVITY_TASKS", engine.ByProtectionFlag},
	} {
		t.Run(name, func(t *testing.T) {
			if tc.app.Path == "" {
				tc.app.Path = "/system/app/App"
			}
			tc.app.Name, tc.app.Requests = subject, []string{tc.permission}
			owner := app{Path: "/system/app/Owner", Name: "com.example.owner", Key: "new", Defines: map[string]string{"own.SECRET": "signature"},
				Lineage:  []apktest.PastKey{{Key: "revoked"}, {Key: "trusted", Capabilities: apktest.Permission}},
				Manifest: `<permission android:name="own.KNOWN" android:protectionLevel="signature|knownSigner" android:knownCerts="` + apktest.Key("friend").Digest() + `"/>`}
			if tc.level >= 31 {
				owner.Defines["own.INTERNAL"] = "internal"
			}
			start(t, firmwaretest.New(t, tc.level).Prop(control, "").Add(owner, tc.app).
				ConfigString("config_defaultWellbeingPackage", subject).ConfigString("config_recentsComponentName", subject+"/.Recents"),
			).boots().decides(subject, tc.permission, tc.want)
		})
	}
}

func TestControllerGetsEverySignaturePermissionOnAndroid11(t *testing.T) {
	for level, want := range map[int]engine.Basis{29: engine.NoRoute, 30: engine.ByProtectionFlag, 31: engine.NoRoute} {
		controller := app{Path: firmwaretest.PermissionControllerPath, Name: subject, Requests: []string{"DEVICE_POWER"},
			Application: filtered("activity", ".M", "android.intent.action.MANAGE_PERMISSIONS", defaultCategory)}
		start(t, firmwaretest.New(t, level).Add(controller)).boots().decides(subject, "DEVICE_POWER", want)
	}
}

func TestOEMPermission(t *testing.T) {
	f := firmwaretest.New(t, 30).Add(subjectAt("/oem/app/App", "MANAGE_USB"))
	start(t, f).failsWith("OEM permissionandroid.permission.MANAGE_USB requested by package com.example.app")
	for tag, want := range map[string]engine.Basis{"permission": engine.ByProtectionFlag, "deny-permission": engine.DeniedByEntry} {
		f.SystemConfig("/oem/etc/permissions/a.xml", `<oem-permissions package="`+subject+`"><`+tag+` name="android.permission.MANAGE_USB"/></oem-permissions>`)
		start(t, f).boots().decides(subject, "MANAGE_USB", want)
	}
	for level, want := range map[int]string{34: "", 35: "OEM permission android.permission.MANAGE_USB"} {
		start(t, firmwaretest.New(t, level).Add(app{Path: "/oem/app/App", Name: subject, Key: firmwaretest.PlatformKey, Requests: []string{"MANAGE_USB"}})).failsWith(want)
	}
}

func TestSharedUserHoldsJointly(t *testing.T) {
	member := func(name string, requests ...string) app {
		return app{Path: "/system/priv-app/" + name, Name: name, Key: "k", SharedUser: "a.uid", Requests: requests}
	}
	d := start(t, firmwaretest.New(t, 33).Add(member("m.a", "INTERNET"), member("m.b")))
	if g := d.decides("m.b", "INTERNET", engine.BySharedUser); g.Requested || !slices.Equal(d.pkg("m.b").GIDs, []int{3003}) {
		t.Errorf("grant %+v, GIDs %v", g, d.pkg("m.b").GIDs)
	}

	// Android judges m.a before m.b.
	disagreeing := func(level int, allowed, denied string) booted {
		return start(t, firmwaretest.New(t, level).Add(member("m.a", "REBOOT"), member("m.b", "REBOOT")).
			Allow("system", allowed, "REBOOT").Deny("system", denied, "REBOOT")).boots()
	}
	disagreeing(34, "m.a", "m.b").standing("m.a", "REBOOT", false, engine.BySharedUser)
	disagreeing(34, "m.b", "m.a").standing("m.a", "REBOOT", true, engine.BySharedUser)
	disagreeing(35, "m.a", "m.b").standing("m.b", "REBOOT", true, engine.BySharedUser)

	for _, tc := range []struct {
		level            int
		allowed, failure string
	}{{34, "m.a", "m.b"}, {35, "m.a", ""}, {35, "m.b", "m.a"}} {
		start(t, firmwaretest.New(t, tc.level).Add(member("m.a", "REBOOT"), member("m.b", "REBOOT")).Allow("system", tc.allowed, "REBOOT")).failsWith(tc.failure)
	}
}

func TestWhatCountsAsARequest(t *testing.T) {
	for _, tc := range []struct {
		level  int
		attrs  string
		counts bool
	}{
		{33, `android:maxSdkVersion="32"`, false}, {33, `android:maxSdkVersion="33"`, true},
		{33, `android:minSdkVersion="35"`, true}, {34, `android:minSdkVersion="35"`, false},
		{33, `android:requiredFeature="nfc"`, true}, {33, `android:requiredFeature="uwb"`, false}, {33, `android:requiredNotFeature="nfc"`, false},
		{25, `android:requiredFeature="uwb"`, true},
		{35, `android:featureFlag="p.on"`, true}, {35, `android:featureFlag="!p.on"`, false}, {35, `android:featureFlag="p.off"`, false},
	} {
		d := start(t, firmwaretest.New(t, tc.level).SystemConfig("/system/etc/permissions/a.xml", `<feature name="nfc"/>`).
			File("/system/etc/aconfig_flags.pb", "\x0a\x09\x0a\x01p\x12\x02on\x30\x01").
			Add(app{Path: "/system/app/App", Name: subject, Manifest: `<uses-permission android:name="a.b" ` + tc.attrs + `/>`}))
		if got := d.pkg(subject).Grant("a.b") != nil; got != tc.counts {
			t.Errorf("%+v: counts is %v", tc, got)
		}
	}
}

func TestSplitPermissions(t *testing.T) {
	splitting := func(level int, from, into string) booted {
		from, into = firmwaretest.PermissionName(from), firmwaretest.PermissionName(into)
		return start(t, firmwaretest.New(t, level).Add(app{Path: "/system/priv-app/App", Name: subject, Target: 28, Requests: []string{from}}).
			SystemConfig("/system/etc/permissions/a.xml", `<split-permission name="`+from+`" targetSdk="29"><new-permission name="`+into+`"/></split-permission>`))
	}
	if g := splitting(30, "INTERNET", "CAMERA").boots().decides(subject, "CAMERA", engine.BySplit); !g.Implicit {
		t.Error("the request is not marked implicit")
	}
	splitting(30, "READ_CONTACTS", "CAMERA").boots().decides(subject, "CAMERA", engine.NotYetAsked)
	splitting(28, "INTERNET", "CAMERA").boots().knowsNothingOf(subject, "CAMERA")
	splitting(30, "INTERNET", "REBOOT").failsWith("REBOOT")
	splitting(29, "a.NOBODY", "CAMERA").boots()
	splitting(31, "a.NOBODY", "CAMERA").failsWith("Unknown source permission in split permission: a.NOBODY")
	splitting(35, "a.NOBODY", "CAMERA").failsWith("Unknown source permission a.NOBODY in split permissions")
	splitting(34, "CAMERA", "a.NOBODY").boots()
	splitting(35, "CAMERA", "a.NOBODY").failsWith("Unknown implicit permission a.NOBODY")
	start(t, firmwaretest.New(t, 28).Add(subjectAt("/system/app/App", "WRITE_EXTERNAL_STORAGE"))).decides(subject, "READ_EXTERNAL_STORAGE", engine.NotYetAsked)
}

func TestOwnership(t *testing.T) {
	d := start(t, firmwaretest.New(t, 33).SystemConfig("/system/etc/permissions/a.xml", `<permission name="a.CLAIMED"><group gid="log"/></permission><permission name="a.LEFT"/>`).Add(
		app{Path: "/system/app/A", Name: "a.first", Defines: map[string]string{"a.BOTH": "normal", "a.CLAIMED": "normal"}, Manifest: `<permission-tree android:name="a.first.tree"/>`},
		app{Path: "/system/app/B", Name: "a.second", Defines: map[string]string{"a.BOTH": "signature", "a.first.tree.LEAF": "normal", "a.OLD": "signatureOrSystem"}}))
	if p := d.Permission("a.BOTH"); p.Owner != "a.first" || p.Kind != engine.Normal || len(p.Redefinitions) != 1 || p.Redefinitions[0].Kind != engine.Signature {
		t.Errorf("defined twice: %+v", p)
	}
	if p := d.Permission("a.CLAIMED"); p.Owner != "a.first" || !slices.Equal(p.GIDs, []int{1007}) {
		t.Errorf("claimed placeholder: %+v", p)
	}
	if p := d.Permission("a.LEFT"); p.Owner != "android" || p.Kind != engine.Signature {
		t.Errorf("unclaimed placeholder: %+v", p)
	}
	if p := d.Permission("a.first.tree.LEAF"); p != nil {
		t.Errorf("in another package's tree: %+v", p)
	}
	if p := d.Permission("a.OLD"); p.ProtectionLevel != 0x12 {
		t.Errorf("signatureOrSystem: %+v", p)
	}
}

func TestRequiredPackages(t *testing.T) {
	install := filtered("activity", ".I", "android.intent.action.INSTALL_PACKAGE", defaultCategory+apkData)
	uninstall := func(priority int) string {
		return fmt.Sprintf(`<activity android:name=".U" android:exported="true"><intent-filter android:priority="%d">
			<action android:name="android.intent.action.UNINSTALL_PACKAGE"/>%s<data android:scheme="package"/></intent-filter></activity>`, priority, defaultCategory)
	}
	with := func(level int, folder string, components ...string) *firmware {
		f := firmwaretest.New(t, level)
		for i, component := range components {
			f.Add(app{Path: fmt.Sprint(folder, "/App", i), Name: fmt.Sprint("com.example.app", i), Application: component})
		}
		return f
	}
	for name, tc := range map[string]struct {
		firmware *firmware
		want     string
	}{
		"no installer on 6":      {with(23, "").Remove(firmwaretest.InstallerPath), "one required installer"},
		"two installers":         {with(33, "/product/app", install), "exactly one installer; found [com.android.packageinstaller/"},
		"unprivileged installer": {with(33, "/product/app", install+uninstall(0)).Remove(firmwaretest.InstallerPath), "must be a privileged app"},
		"uninstallers tie":       {with(33, "/system/priv-app", uninstall(0)), "exactly one uninstaller"},
		"priority breaks a tie":  {with(33, "/system/priv-app", uninstall(1)), ""},
		"if it is privileged":    {with(33, "/system/app", uninstall(1)), "exactly one uninstaller"},
		"no controller":          {with(29, "").Remove(firmwaretest.PermissionControllerPath), "permissions manager"},
		"no sandbox":             {with(33, "").Remove(firmwaretest.SDKSandboxPath), "sdk sandbox"},
		"no link verifier":       {with(25, "").Remove(firmwaretest.IntentVerifierPath), "intent filter verifier"},
		"no shared library":      {with(33, "").Remove(firmwaretest.ExtSharedPath), "library:android.ext.shared"},
		"no services on 10":      {with(29, "").Remove(firmwaretest.ExtServicesPath), "library:android.ext.services"},
		"no services on 11":      {with(30, "").Remove(firmwaretest.ExtServicesPath), "check config_servicesExtensionPackage"},
		"no services on 15":      {with(35, "").Remove(firmwaretest.ExtServicesPath), "had defined with android.ext.services"},
		"two verifiers on 7.0":   {with(24, "/system/app", verifierReceiver, verifierReceiver), ""},
		"two verifiers on 13":    {with(33, "/system/app", verifierReceiver, verifierReceiver), "exactly one verifier"},
		"two verifiers on 14":    {with(34, "/system/app", verifierReceiver, verifierReceiver), ""},
		"three verifiers on 14":  {with(34, "/system/app", verifierReceiver, verifierReceiver, verifierReceiver), "no more than 2"},
	} {
		t.Run(name, func(t *testing.T) { start(t, tc.firmware).failsWith(tc.want) })
	}
}
