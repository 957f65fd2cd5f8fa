package engine_test

import (
	"slices"
	"testing"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/firmwaretest"
)

var browserActivity = handling("activity", "android.intent.action.VIEW",
	`<category android:name="android.intent.category.BROWSABLE"/><data android:scheme="http"/>`)

func preferredClasses(d *engine.Device) []string {
	var classes []string
	for _, p := range d.Preferred {
		classes = append(classes, p.Class)
	}
	return classes
}

func TestPreferredAppsDecideDefaultHandlers(t *testing.T) {
	const file = "/system/etc/preferred-apps/camera.xml"
	capture := handling("activity", "android.media.action.IMAGE_CAPTURE", "")
	fw := firmwaretest.New(t, 28).Permission("ACCESS_FINE_LOCATION", "dangerous").
		Add(systemApp("a", capture, "CAMERA"), systemApp("b", capture, "CAMERA"), systemApp("web", browserActivity, "ACCESS_FINE_LOCATION")).
		ConfigString("default_browser", "com.example.web").
		File(file, "<preferred-activities>\n"+`<item name="com.example.b/.Main"><filter><action name="android.media.action.IMAGE_CAPTURE"/>`+
			`<cat name="android.intent.category.DEFAULT"/></filter></item></preferred-activities>`)
	first := mustBoot(t, fw, nil)
	if got, want := preferredClasses(first), []string{"com.example.b.Main", "com.example.web.Main"}; !slices.Equal(got, want) {
		t.Errorf("preferred = %q, want %q", got, want)
	}
	for _, tt := range []struct{ name, permission, want string }{
		{"a", "CAMERA", "user-decides false false " + firmwaretest.FrameworkPath},
		{"b", "CAMERA", "default-grant true false " + file + ":2"},
		{"web", "ACCESS_FINE_LOCATION", "default-grant true false /system/app/web/web.apk"},
	} {
		if got := summaryOf(first, tt.name, tt.permission); got != tt.want {
			t.Errorf("%s: %s, want %s", tt.name, got, tt.want)
		}
	}

	// A later boot keeps the saved choices, but for those whose activity is gone.
	later := mustBoot(t, fw.Remove(file).Remove("/system/app/web"), first)
	if got, want := preferredClasses(later), []string{"com.example.b.Main"}; !slices.Equal(got, want) {
		t.Errorf("later: preferred = %q, want %q", got, want)
	}
}
