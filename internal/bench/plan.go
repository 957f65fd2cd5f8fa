//go:build linux

package main

import (
	"fmt"
	"math/rand/v2"
	"path"
	"slices"

	"github.com/imglint/imglint/apk"
)

const (
	kB = 1000
	mB = 1000 * kB
)

// A class describes the average of a group of apps.
type class struct {
	name             string
	count            int
	code             int // bytes of dex, native code and assets
	files            int // under res/
	strings, locales int
	components       int
	requests         int
	defines          int
}

// classes make 399 apps. Their shares, and the first four rows, follow five
// shipped firmwares. The last two rows, which pass 4 MiB, are extrapolated.
var classes = []*class{
	overlayClass,
	{name: "Tiny", count: 85, code: 25 * kB, files: 3, strings: 5, locales: 4, components: 2, requests: 5, defines: 1},
	{name: "Small", count: 70, code: 250 * kB, files: 50, strings: 30, locales: 80, components: 6, requests: 15, defines: 2},
	{name: "Medium", count: 55, code: 1300 * kB, files: 375, strings: 110, locales: 80, components: 10, requests: 17, defines: 2},
	{name: "Large", count: 90, code: 6 * mB, files: 1200, strings: 450, locales: 80, components: 50, requests: 35, defines: 3},
	{name: "Huge", count: 19, code: 40 * mB, files: 4500, strings: 1800, locales: 80, components: 350, requests: 90, defines: 12},
}

var overlayClass = &class{name: "Overlay", count: 80, files: 20, strings: 8, locales: 20}

// An app is the plan for one APK.
type app struct {
	*class
	index      int
	pkg        string
	path       string // in the tree, so starting with the partition
	partition  string
	privileged bool
	key        string
	jarOnly    bool   // signed with scheme v1 alone
	duty       string // what the boot needs in its <application>
	requested  []apk.Permission
}

// random returns the same numbers for the app on every call.
func (a *app) random() *rand.Rand { return rand.New(rand.NewPCG(uint64(a.index), 0)) }

// around returns a number between half of mean and one and a half times it.
func around(random *rand.Rand, mean int) int { return mean/2 + random.IntN(mean+1) }

// The parts of a protection level.
const (
	baseLevelMask  = 0x0f
	signatureLevel = 0x02
	privilegedFlag = 0x10
)

// packagePrefix starts the name of each app that the boot does not ask for by name.
const packagePrefix = "com.example.copy0."

// planApps decides the apps, given the permissions that the platform defines.
func planApps(permissions []apk.Permission) []*app {
	random := rand.New(rand.NewPCG(0, 1))
	var apps []*app
	for _, c := range classes {
		for range c.count {
			a := &app{class: c, index: len(apps)}
			a.pkg = fmt.Sprintf("%sapp%03d", packagePrefix, a.index)
			a.partition = []string{"system", "system", "system", "product", "product"}[random.IntN(5)]
			a.privileged = c != overlayClass && random.IntN(100) < 60
			a.key = chooseKey(random, c)
			a.jarOnly = c != overlayClass && random.IntN(100) < 4
			if c == overlayClass && a.index%2 == 0 || !a.privileged && random.IntN(10) == 0 {
				a.partition = "vendor"
			} else if c == overlayClass {
				a.partition = "product" // Android 10 reads no overlays on system
			}
			apps = append(apps, a)
		}
	}
	for i, required := range requiredApps {
		a := apps[overlayClass.count+i]
		a.pkg, a.duty = required.pkg, required.duty
		a.partition, a.privileged, a.key = "system", true, platformKey
	}
	for _, a := range apps {
		a.place()
		a.chooseRequests(random, permissions)
	}
	return apps
}

// chooseKey gives most small apps the platform's key, and most large ones a vendor's.
func chooseKey(random *rand.Rand, c *class) string {
	platformShare := 70
	if c.code > 4*mB {
		platformShare = 35
	}
	if random.IntN(100) < platformShare {
		return platformKey
	}
	return vendorKey(random.IntN(vendorKeys))
}

func (a *app) place() {
	folder, name := "app", fmt.Sprintf("%s%03d", a.name, a.index)
	switch {
	case a.class == overlayClass:
		folder = "overlay"
	case a.privileged:
		folder = "priv-app"
	}
	a.path = path.Join(a.partition, folder, name, name+".apk")
}

// chooseRequests picks permissions that the app can hold and, as real apps do, a few that it cannot.
func (a *app) chooseRequests(random *rand.Rand, permissions []apk.Permission) {
	for count := around(random, a.requests); len(a.requested) < count; {
		p := permissions[random.IntN(len(permissions))]
		attainable := p.ProtectionLevel&baseLevelMask < signatureLevel || a.key == platformKey || a.needsAllowlist(p)
		repeated := slices.ContainsFunc(a.requested, func(q apk.Permission) bool { return q.Name == p.Name })
		if !repeated && (attainable || random.IntN(30) == 0) {
			a.requested = append(a.requested, p)
		}
	}
}

func (a *app) needsAllowlist(p apk.Permission) bool {
	const signatureOrSystemLevel = 0x03
	return a.privileged && (p.ProtectionLevel&privilegedFlag != 0 || p.ProtectionLevel&baseLevelMask == signatureOrSystemLevel)
}

// requiredApps are those without which Android 10 does not boot.
var requiredApps = []struct{ pkg, duty string }{
	{"android.ext.services", `<library android:name="android.ext.services"/>`},
	{"android.ext.shared", `<library android:name="android.ext.shared"/>`},
	{"com.android.permissioncontroller", handler("MANAGE_PERMISSIONS", "")},
	{"com.android.packageinstaller", handler("UNINSTALL_PACKAGE", `<data android:scheme="package"/>`) +
		handler("INSTALL_PACKAGE", `<data android:scheme="content" android:mimeType="application/vnd.android.package-archive"/>`)},
}

func handler(action, data string) string {
	return fmt.Sprintf(`<activity android:name=".%[1]s" android:directBootAware="true"><intent-filter>
		<action android:name="android.intent.action.%[1]s"/><category android:name="android.intent.category.DEFAULT"/>%[2]s
		</intent-filter></activity>`, action, data)
}
