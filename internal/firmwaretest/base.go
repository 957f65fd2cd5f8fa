package firmwaretest

import (
	"fmt"
	"strconv"
	"strings"
)

// The folders of the required packages, for tests that remove or replace them.
const (
	InstallerPath            = "/system/priv-app/PackageInstaller"     // also the uninstaller
	PermissionControllerPath = "/system/priv-app/PermissionController" // from API 29
	IntentVerifierPath       = "/system/priv-app/StatementService"     // API 24 and 25
	ExtServicesPath          = "/system/priv-app/ExtServices"          // from API 24
	ExtSharedPath            = "/system/app/ExtShared"                 // from API 24
	SDKSandboxPath           = "/system/app/SdkSandbox"                // from API 33
)

var releaseNames = map[int]string{
	23: "6.0", 24: "7.0", 25: "7.1", 26: "8.0.0", 27: "8.1.0", 28: "9", 29: "10",
	30: "11", 31: "12", 32: "12", 33: "13", 34: "14", 35: "15", 36: "16",
}

// dexoptReasons are those of all releases together; each ignores the others'.
const dexoptReasons = `first-boot boot install bg-dexopt ab-ota nsys-library shared-apk forced-dexopt core-app
	inactive shared boot-after-ota post-boot install-fast install-bulk install-bulk-secondary
	install-bulk-downgraded install-bulk-secondary-downgraded cmdline boot-after-mainline-update`

func (f *Firmware) partitions() []string {
	partitions := []string{"system", "vendor"}
	if f.apiLevel >= 28 {
		partitions = append(partitions, "product")
	}
	if f.apiLevel >= 30 {
		partitions = append(partitions, "system_ext")
	}
	return partitions
}

// propertyFile returns where init looks for a partition's properties.
func (f *Firmware) propertyFile(partition string) string {
	movedToEtc := map[string]int{"odm": 29, "product": 31, "system_ext": 31}
	if since, moved := movedToEtc[partition]; moved && f.apiLevel >= since {
		return partition + "/etc/build.prop"
	}
	return partition + "/build.prop"
}

func (f *Firmware) addProperties() {
	level, release := strconv.Itoa(f.apiLevel), releaseNames[f.apiLevel]
	if release == "" {
		release = level
	}
	f.File("/system/build.prop", fmt.Sprintf(`ro.build.version.sdk=%[1]s
ro.build.version.release=%[2]s
ro.build.version.codename=REL
ro.build.type=user
ro.build.tags=release-keys
ro.build.fingerprint=example/phone/phone:%[2]s/TEST/1:user/release-keys
ro.product.cpu.abilist=arm64-v8a,armeabi-v7a
ro.product.cpu.abilist64=arm64-v8a
ro.product.cpu.abilist32=armeabi-v7a
`, level, release))
	for _, reason := range strings.Fields(dexoptReasons) {
		f.PartitionProp("system", "pm.dexopt."+reason, "speed")
	}
	for _, partition := range f.partitions() {
		f.PartitionProp(partition, "ro."+partition+".build.version.sdk", level)
	}
	f.PartitionProp("vendor", "ro.product.first_api_level", level)
	f.PartitionProp("vendor", "ro.control_privapp_permissions", "enforce")
	f.SystemConfig("/system/etc/permissions/platform.xml",
		`<permission name="android.permission.INTERNET"><group gid="inet"/></permission>`)
}

func (f *Firmware) addRequiredApps() {
	const (
		byDefault = `<category android:name="android.intent.category.DEFAULT"/>`
		apkType   = `<data android:mimeType="application/vnd.android.package-archive"/>`
	)
	f.tb.Helper()
	add := func(needed bool, path, name, application string, requests ...string) {
		if needed {
			f.Add(App{Path: path, Name: name, Key: PlatformKey, Core: true, Application: application, Requests: requests})
		}
	}
	add(true, InstallerPath, "com.android.packageinstaller",
		component("activity", ".Install", "android.intent.action.INSTALL_PACKAGE",
			byDefault+apkType+`<data android:scheme="file"/><data android:scheme="content"/>`)+
			component("activity", ".Uninstall", "android.intent.action.UNINSTALL_PACKAGE",
				byDefault+`<data android:scheme="package"/>`))
	add(f.apiLevel >= 24, ExtServicesPath, "android.ext.services", `<library android:name="android.ext.services"/>`)
	add(f.apiLevel >= 24, ExtSharedPath, "android.ext.shared", `<library android:name="android.ext.shared"/>`)
	add(f.apiLevel == 24 || f.apiLevel == 25, IntentVerifierPath, "com.android.statementservice",
		component("receiver", ".Verify", "android.intent.action.INTENT_FILTER_NEEDS_VERIFICATION", apkType),
		"INTENT_FILTER_VERIFICATION_AGENT")
	add(f.apiLevel >= 29, PermissionControllerPath, "com.android.permissioncontroller",
		component("activity", ".Manage", "android.intent.action.MANAGE_PERMISSIONS", byDefault))
	add(f.apiLevel >= 33, SDKSandboxPath, "com.android.sdksandbox",
		component("service", ".Sandbox", "com.android.sdksandbox.SdkSandboxService", ""))
}

// component writes an exported component with one intent filter.
func component(kind, name, action, restOfFilter string) string {
	return fmt.Sprintf(`<%[1]s android:name=%[2]q android:exported="true" android:directBootAware="true">
		<intent-filter><action android:name=%[3]q/>%[4]s</intent-filter></%[1]s>`, kind, name, action, restOfFilter)
}
