package engine_test

import (
	"testing"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/firmwaretest"
)

func TestCheckUID(t *testing.T) {
	const config = "/system/etc/permissions/assign.xml"
	member := func(name string, requests ...string) firmwaretest.App {
		a := systemApp(name, "", requests...)
		a.SharedUser, a.Key = "android.uid.shell", firmwaretest.PlatformKey
		return a
	}
	devices := map[int]*engine.Device{}
	for _, level := range []int{27, 28, 29} {
		devices[level] = mustBoot(t, firmwaretest.New(t, level).
			Permission("INTERACT_ACROSS_USERS", "signature").Permission("INTERACT_ACROSS_USERS_FULL", "signature").
			Add(member("a"), member("b", "INTERACT_ACROSS_USERS_FULL")).
			SystemConfig(config, `<assign-permission name="android.permission.ACCESS_FINE_LOCATION" uid="media"/>
<assign-permission name="android.permission.INTERNET" uid="shell"/>
<assign-permission name="android.permission.INTERNET" uid="nfc"/>`), nil)
	}
	tests := []struct {
		level           int
		uid, permission string
		granted         bool
		source          string // of the deciding step
	}{
		{29, "media", "ACCESS_FINE_LOCATION", true, config + ":2"},
		{29, "1013", "ACCESS_COARSE_LOCATION", true, config + ":2"},
		{29, "101013", "ACCESS_FINE_LOCATION", false, ""},
		{29, "media", "INTERNET", false, ""},
		{29, "shell", "INTERNET", false, ""},
		{29, "system", "INTERNET", false, ""},
		{27, "nfc", "INTERNET", false, ""},
		{28, "android.uid.nfc", "INTERNET", true, config + ":4"},
		{28, "android.uid.shell", "INTERACT_ACROSS_USERS_FULL", true, firmwaretest.FrameworkPath},
		{28, "shell", "INTERACT_ACROSS_USERS", false, ""},
		{29, "shell", "INTERACT_ACROSS_USERS", true, firmwaretest.FrameworkPath},
	}
	for _, tt := range tests {
		d := devices[tt.level]
		uid, ok := d.LookupUID(tt.uid)
		check := d.CheckUID(uid, firmwaretest.PermissionName(tt.permission))
		if !ok || check.Granted != tt.granted || check.Steps[len(check.Steps)-1].Source.String() != tt.source {
			t.Errorf("%+v: known = %t, check = %+v", tt, ok, check)
		}
	}
	for _, name := range []string{"", "nobody-at-all", "-1"} {
		if uid, ok := devices[29].LookupUID(name); ok {
			t.Errorf("LookupUID(%q) = %d", name, uid)
		}
	}
}

func TestOutlook(t *testing.T) {
	legacy := systemApp("legacy", "", "CAMERA")
	legacy.Target = 22
	grouped := systemApp("grouped", "", "com.example.READ", "com.example.WRITE")
	grouped.Manifest = `<permission-group android:name="com.example.GROUP"/>
<permission android:name="com.example.READ" android:protectionLevel="dangerous" android:permissionGroup="com.example.GROUP"/>
<permission android:name="com.example.WRITE" android:protectionLevel="dangerous" android:permissionGroup="com.example.GROUP"/>`
	d := mustBoot(t, firmwaretest.New(t, 33).
		Add(systemApp("app", "", "CAMERA"), systemApp("plain", "", "CAMERA"), systemApp("silent", ""), legacy, grouped).
		File(exceptionsPath, exceptionFor(cameraPermission, true)+
			`<exceptions><exception package="com.example.grouped"><permission name="com.example.READ"/></exception></exceptions>`), nil)

	type results [3]engine.CallResult
	for _, tt := range []struct {
		name, permission string
		want             results
	}{
		{"plain", cameraPermission, results{engine.CallPrompts, engine.CallGrants, engine.CallUnchanged}},
		{"app", cameraPermission, results{engine.CallUnchanged, engine.CallFixed, engine.CallFixed}},
		{"silent", cameraPermission, results{engine.CallRefused, engine.CallRefused, engine.CallRefused}},
		{"legacy", cameraPermission, results{engine.CallUnchanged, engine.CallUnchanged, engine.CallUnchanged}},
		{"grouped", "com.example.READ", results{engine.CallUnchanged, engine.CallUnchanged, engine.CallRevokes}},
		{"grouped", "com.example.WRITE", results{engine.CallGrants, engine.CallGrants, engine.CallUnchanged}},
	} {
		o, ok := d.Outlook(d.Package("com.example."+tt.name), tt.permission)
		if got := (results{o.Request.Result, o.Grant.Result, o.Revoke.Result}); !ok || got != tt.want {
			t.Errorf("%s, %s: %v, want %v", tt.name, tt.permission, got, tt.want)
		}
	}
	if _, ok := d.Outlook(d.Package("com.example.plain"), "android.permission.INTERNET"); ok {
		t.Error("a normal permission has an outlook")
	}
}
