package engine_test

import (
	"testing"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/apktest"
	"github.com/imglint/imglint/internal/firmwaretest"
)

func TestInstallResults(t *testing.T) {
	const other = "com.example.other"
	const provider = `<provider android:name=".P" android:authorities="taken"/>`
	rotated := func(c apktest.Capability) []apktest.PastKey {
		return []apktest.PastKey{{Key: subject, Capabilities: c}}
	}
	for name, tc := range map[string]struct {
		level int
		app   app
		want  string
	}{
		"update":              {33, app{Name: subject, Version: 2}, "INSTALL_SUCCEEDED"},
		"downgrade":           {33, app{Name: subject, Version: 1}, "INSTALL_FAILED_VERSION_DOWNGRADE"},
		"other key":           {33, app{Name: subject, Version: 3, Key: "other"}, "INSTALL_FAILED_UPDATE_INCOMPATIBLE"},
		"rotated key":         {33, app{Name: subject, Version: 3, Key: "other", Lineage: rotated(apktest.InstalledData)}, "INSTALL_SUCCEEDED"},
		"rotated, no data":    {33, app{Name: subject, Version: 3, Key: "other", Lineage: rotated(apktest.Auth)}, "INSTALL_FAILED_UPDATE_INCOMPATIBLE"},
		"new shared user":     {30, app{Name: subject, Version: 3, SharedUser: "a.uid"}, "INSTALL_FAILED_SHARED_USER_INCOMPATIBLE"},
		"new shared user, 13": {33, app{Name: subject, Version: 3, SharedUser: "a.uid"}, "INSTALL_FAILED_UID_CHANGED"},
		"legacy target":       {33, app{Name: subject, Version: 3, Target: 22}, "INSTALL_FAILED_PERMISSION_MODEL_DOWNGRADE"},
		"persistent":          {33, app{Name: "a.persistent"}, "INSTALL_FAILED_INVALID_APK"},
		"foreign shared user": {33, app{Name: other, SharedUser: "android.uid.system"}, "INSTALL_FAILED_SHARED_USER_INCOMPATIBLE"},
		"system UID on 14":    {34, app{Name: other, Key: firmwaretest.PlatformKey, SharedUser: "android.uid.system"}, "INSTALL_SUCCEEDED"},
		"system UID on 15":    {35, app{Name: other, Key: firmwaretest.PlatformKey, SharedUser: "android.uid.system"}, "INSTALL_PARSE_FAILED_BAD_SHARED_USER_ID"},
		"taken permission":    {33, app{Name: other, Defines: map[string]string{"a.P": "normal"}}, "INSTALL_FAILED_DUPLICATE_PERMISSION"},
		"by the same key":     {33, app{Name: other, Key: subject, Defines: map[string]string{"a.P": "normal"}}, "INSTALL_SUCCEEDED"},
		"the platform's":      {33, app{Name: other, Defines: map[string]string{"REBOOT": "normal"}}, "INSTALL_SUCCEEDED"},
		"absent group":        {33, app{Name: other, Manifest: `<permission android:name="b.P" android:permissionGroup="b.G"/>`}, "INSTALL_FAILED_BAD_PERMISSION_GROUP"},
		"taken authority":     {33, app{Name: other, Application: provider}, "INSTALL_FAILED_CONFLICTING_PROVIDER"},
		"library":             {33, app{Name: other, Application: `<uses-library android:name="absent"/>`}, "INSTALL_FAILED_MISSING_SHARED_LIBRARY"},
		"newer SDK":           {33, app{Name: other, MinSDK: 34}, "INSTALL_FAILED_OLDER_SDK"},
		"ancient target":      {34, app{Name: other, Target: 22}, "INSTALL_FAILED_DEPRECATED_SDK_VERSION"},
		"ABI":                 {33, app{Name: other, Entries: []apktest.Entry{{Name: "lib/x86/liba.so"}}}, "INSTALL_FAILED_NO_MATCHING_ABIS"},
		"JAR signature":       {30, app{Name: other, Schemes: apktest.V1}, "INSTALL_PARSE_FAILED_NO_CERTIFICATES"},
		"test only":           {33, app{Name: other, ApplicationAttrs: `android:testOnly="true"`}, "INSTALL_FAILED_TEST_ONLY"},
		"no code":             {33, app{Name: other, ApplicationAttrs: `android:hasCode="true"`}, "INSTALL_FAILED_INVALID_APK"},
		"needs splits":        {33, app{Name: other, ManifestAttrs: `android:isSplitRequired="true"`}, "INSTALL_FAILED_MISSING_SPLIT"},
	} {
		t.Run(name, func(t *testing.T) {
			d := installing(t, firmwaretest.New(t, tc.level).Add(
				app{Path: "/system/app/App", Name: subject, Version: 2, Defines: map[string]string{"a.P": "signature"}, Application: provider},
				app{Path: "/system/app/Persistent", Name: "a.persistent", ApplicationAttrs: `android:persistent="true"`},
			), tc.level, tc.app).boots()
			p := d.Package(tc.app.Name)
			if got, inData := d.Installs[0], p != nil && p.CodePath == "/data/app/"+p.Name+"-1"; got.Result != tc.want || inData != (tc.want == engine.InstallSucceeded) {
				t.Errorf("got %+v and the package %+v, want %s", got, p, tc.want)
			}
		})
	}
}

func TestInstallDefinesForThoseWhoAskedBefore(t *testing.T) {
	installing(t, firmwaretest.New(t, 33).Add(subjectAt("/system/app/App", "a.P")), 33,
		app{Name: "a.owner", Defines: map[string]string{"a.P": "normal"}}).decides(subject, "a.P", engine.ByNormalLevel)
}

func TestSignatureAllowlist(t *testing.T) {
	const entry = `<signature-permissions package="` + subject + `"><permission name="android.permission.DEVICE_POWER"/></signature-permissions>`
	for _, tc := range []struct {
		firmware *firmware
		basis    engine.Basis
		status   engine.AllowlistStatus
	}{
		{firmwaretest.New(t, 34), engine.ByPlatformKey, engine.AllowlistNotAsked},
		{firmwaretest.New(t, 35), engine.NoRoute, engine.AllowlistLacks},
		{firmwaretest.New(t, 35).Prop("ro.debuggable", "1"), engine.ByPlatformKey, engine.AllowlistLacks},
		{firmwaretest.New(t, 35).SystemConfig("/product/etc/permissions/a.xml", entry), engine.ByPlatformKey, engine.AllowlistAllows},
	} {
		d := installing(t, tc.firmware, 34, app{Name: subject, Key: firmwaretest.PlatformKey, Requests: []string{"DEVICE_POWER"}})
		if g := d.decides(subject, "DEVICE_POWER", tc.basis); g.SignatureAllowlist != tc.status {
			t.Errorf("status %q, want %q", g.SignatureAllowlist, tc.status)
		}
	}
}
