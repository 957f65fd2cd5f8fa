package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/firmwaretest"
)

const (
	cameraPermission = "android.permission.CAMERA"
	exceptionsPath   = "/system/etc/default-permissions/app.xml"
)

func mustBoot(t *testing.T, fw *firmwaretest.Firmware, previous *engine.Device) *engine.Device {
	t.Helper()
	d, err := engine.Boot(t.Context(), fw.FS(), engine.Options{Previous: previous})
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// systemApp describes com.example.NAME.
func systemApp(name, application string, requests ...string) firmwaretest.App {
	return firmwaretest.App{Path: "/system/app/" + name, Name: "com.example." + name, Application: application, Requests: requests}
}

// handling returns a component whose filter has the action, the default category and the given elements.
func handling(tag, action, elements string) string {
	return fmt.Sprintf(`<%s android:name=".Main" android:exported="true"><intent-filter><action android:name=%q/>`+
		`<category android:name="android.intent.category.DEFAULT"/>%s</intent-filter></%[1]s>`, tag, action, elements)
}

// exceptionFor returns a default-permissions file whose entry for com.example.app is on line 2.
func exceptionFor(permission string, fixed bool) string {
	return fmt.Sprintf("<exceptions><exception package=\"com.example.app\">\n<permission name=%q fixed=\"%t\"/></exception></exceptions>", permission, fixed)
}

// summaryOf words a grant of com.example.NAME as "basis granted fixed source".
func summaryOf(d *engine.Device, name, permission string) string {
	g := d.Package("com.example." + name).Grant(firmwaretest.PermissionName(permission))
	return fmt.Sprint(g.Basis, " ", g.Granted, " ", g.Fixed, " ", g.Source)
}

func TestDefaultGrantsCiteTheirCause(t *testing.T) {
	core := func(name string) firmwaretest.App {
		a := systemApp(name, "", "CAMERA")
		a.SharedUser, a.Key = "android.uid.system", firmwaretest.PlatformKey
		return a
	}
	member := func(a firmwaretest.App) firmwaretest.App {
		a.SharedUser, a.Key = "com.example.shared", "shared"
		return a
	}
	d := mustBoot(t, firmwaretest.New(t, 33).Permission("RECORD_AUDIO", "dangerous").Add(
		core("core"), core("core2"),
		systemApp("app", "", "CAMERA"),
		systemApp("plain", "", "CAMERA"),
		systemApp("camera", handling("activity", "android.media.action.IMAGE_CAPTURE", ""), "CAMERA"),
		systemApp("location", "", "CAMERA"),
		member(systemApp("voice", handling("service", "android.service.voice.VoiceInteractionService", ""), "RECORD_AUDIO")),
		member(systemApp("sibling", "", "RECORD_AUDIO")),
	).ConfigArray("config_locationProviderPackageNames", "com.example.location").File(exceptionsPath, exceptionFor(cameraPermission, true)), nil)

	for _, tt := range []struct{ name, permission, want string }{
		{"core", "CAMERA", "default-grant true true /system/app/core/core.apk"},
		{"core2", "CAMERA", "default-grant true true /system/app/core2/core2.apk"},
		{"app", "CAMERA", "default-grant true true " + exceptionsPath + ":2"},
		{"plain", "CAMERA", "user-decides false false " + firmwaretest.FrameworkPath},
		{"camera", "CAMERA", "default-grant true false /system/app/camera/camera.apk"},
		{"location", "CAMERA", "default-grant true false " + firmwaretest.FrameworkPath},
		{"voice", "RECORD_AUDIO", "undecided false false /system/app/voice/voice.apk"},
		{"sibling", "RECORD_AUDIO", "undecided false false /system/app/voice/voice.apk"},
	} {
		if got := summaryOf(d, tt.name, tt.permission); got != tt.want {
			t.Errorf("%s: %s, want %s", tt.name, got, tt.want)
		}
	}
	want := []engine.DefaultPermission{{
		Package: "com.example.app", Permission: cameraPermission, Fixed: true, Outcome: engine.DefaultGranted, Source: engine.Source{Path: exceptionsPath, Line: 2},
	}}
	if diff := cmp.Diff(want, d.DefaultPermissions); diff != "" {
		t.Errorf("entries (-want +got):\n%s", diff)
	}
}

func TestUndefinedDefaultPermission(t *testing.T) {
	const undefined = "com.example.NONE"
	fw := firmwaretest.New(t, 29).Add(systemApp("app", "", undefined)).File(exceptionsPath, exceptionFor(undefined, false))
	d := mustBoot(t, fw, nil)
	if len(d.Failures) != 1 || d.Failures[0].Cause != engine.FailureDefaultPermission || !d.DefaultPermissions[0].Fatal ||
		d.Failures[0].Exception != "java.lang.IllegalArgumentException: Unknown permission: "+undefined {
		t.Errorf("failures = %+v, entries = %+v", d.Failures, d.DefaultPermissions)
	}

	// A partition that was not given might define it.
	d = mustBoot(t, fw.Remove("/vendor"), nil)
	if d.Verdict != engine.Unknown || d.DefaultPermissions[0].Fatal || !slices.ContainsFunc(d.Unknowns, func(s string) bool { return strings.Contains(s, undefined) }) {
		t.Errorf("without vendor: %s, unknowns = %q, entries = %+v", d.Verdict, d.Unknowns, d.DefaultPermissions)
	}
}

func TestDefaultGrantsWaitForANewBuild(t *testing.T) {
	fw := firmwaretest.New(t, 28).Prop("ro.build.fingerprint", "one").Add(systemApp("app", "", "CAMERA"))
	first := mustBoot(t, fw, nil)
	fw.File(exceptionsPath, exceptionFor(cameraPermission, false)).File("/system/etc/default-permissions/broken.xml", "<exceptions></oops>")

	same := mustBoot(t, fw, first)
	if same.Package("com.example.app").Grant(cameraPermission).Granted || same.DefaultPermissions[0].Outcome != engine.DefaultSkipped || len(same.FileProblems) != 1 {
		t.Errorf("same build: %s, entries = %+v, problems = %+v", summaryOf(same, "app", "CAMERA"), same.DefaultPermissions, same.FileProblems)
	}
	if updated := mustBoot(t, fw.Prop("ro.build.fingerprint", "two"), first); !updated.Package("com.example.app").Grant(cameraPermission).Granted {
		t.Errorf("new build: %s", summaryOf(updated, "app", "CAMERA"))
	}
}
