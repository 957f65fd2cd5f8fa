package firmwaretest

import (
	"cmp"
	"fmt"
	"html"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/imglint/imglint/internal/apktest"
)

// App describes an app. Only Path and Name are needed.
type App struct {
	Path string // of the APK, or of a folder that gets an APK named after it
	Name string

	Key     apktest.Key // a key of its own, named like the app, if empty
	Schemes apktest.Scheme
	Lineage []apktest.PastKey

	Version    int // 1 if zero
	Target     int // the firmware's API level if zero
	MinSDK     int // the lower of Target and 23 if zero
	SharedUser string
	Core       bool

	Requests []string
	Defines  map[string]string // from permission to protection level, such as "signature|privileged"

	ManifestAttrs    string // raw attributes of <manifest>
	Manifest         string // raw XML inside <manifest>
	ApplicationAttrs string // raw attributes of <application>
	Application      string // raw XML inside <application>

	Resources apktest.Resources
	Entries   []apktest.Entry
}

// Add adds apps, or replaces those at the same paths.
func (f *Firmware) Add(apps ...App) *Firmware {
	f.tb.Helper()
	for _, app := range apps {
		file := app.Path
		if path.Ext(file) != ".apk" {
			file = path.Join(file, path.Base(file)+".apk")
		}
		f.APK(file, app.APK(f.apiLevel))
	}
	return f
}

// APK describes the app's APK for a firmware of the given API level.
func (a App) APK(apiLevel int) apktest.APK {
	return apktest.APK{
		Manifest:  a.manifest(cmp.Or(a.Target, apiLevel)),
		Resources: a.Resources,
		Entries:   a.Entries,
		Signing:   apktest.Signing{Key: cmp.Or(a.Key, apktest.Key(a.Name)), Schemes: a.Schemes, Lineage: a.Lineage},
	}
}

func (a App) manifest(target int) string {
	attrs := a.ManifestAttrs
	if a.SharedUser != "" {
		attrs += " android:sharedUserId=" + quote(a.SharedUser)
	}
	if a.Core {
		attrs += ` coreApp="true"`
	}
	var b strings.Builder
	fmt.Fprintf(&b, `<manifest package=%s android:versionCode="%d" %s>`, quote(a.Name), cmp.Or(a.Version, 1), attrs)
	fmt.Fprintf(&b, `<uses-sdk android:minSdkVersion="%d" android:targetSdkVersion="%d"/>`, cmp.Or(a.MinSDK, min(target, 23)), target)
	for _, name := range slices.Sorted(maps.Keys(a.Defines)) {
		fmt.Fprintf(&b, `<permission android:name=%s android:protectionLevel=%s/>`, quote(PermissionName(name)), quote(a.Defines[name]))
	}
	for _, name := range a.Requests {
		fmt.Fprintf(&b, `<uses-permission android:name=%s/>`, quote(PermissionName(name)))
	}
	fmt.Fprintf(&b, `%s<application %s>%s</application></manifest>`, a.Manifest, a.ApplicationAttrs, a.Application)
	return b.String()
}

// PermissionName expands "CAMERA" to "android.permission.CAMERA". A name with a
// dot stays as it is.
func PermissionName(name string) string {
	if strings.Contains(name, ".") {
		return name
	}
	return "android.permission." + name
}

func quote(value string) string { return `"` + html.EscapeString(value) + `"` }
