package firmwaretest

import "github.com/imglint/imglint/internal/apktest"

// PlatformKey signs the framework and the required packages.
const PlatformKey apktest.Key = "platform"

// FrameworkPath is where the package "android" lies.
const FrameworkPath = "/system/framework/framework-res.apk"

// platformPermissions has a permission of each kind of protection, from the API
// level that brought the kind. The names are Android's; the protection levels
// are cut down to the flags that each stands for.
var platformPermissions = []struct {
	name, protection string
	since            int
}{
	{"INTERNET", "normal", 23},
	{"RECEIVE_BOOT_COMPLETED", "normal", 23},
	{"CAMERA", "dangerous", 23},
	{"READ_CONTACTS", "dangerous", 23},
	{"ACCESS_FINE_LOCATION", "dangerous", 23},
	{"READ_EXTERNAL_STORAGE", "dangerous", 23},
	{"WRITE_EXTERNAL_STORAGE", "dangerous", 23},
	{"POST_NOTIFICATIONS", "dangerous", 33},
	{"ANSWER_PHONE_CALLS", "dangerous|runtime", 26},
	{"DEVICE_POWER", "signature", 23},
	{"REBOOT", "signature|privileged", 23},
	{"INSTALL_PACKAGES", "signature|privileged", 23},
	{"MASTER_CLEAR", "signature|privileged", 23},
	{"PACKAGE_VERIFICATION_AGENT", "signature|privileged", 23},
	{"INTENT_FILTER_VERIFICATION_AGENT", "signature|privileged", 23},
	{"READ_LOGS", "signature|privileged|development", 23},
	{"WRITE_SECURE_SETTINGS", "signature|privileged|development", 23},
	{"WRITE_SETTINGS", "signature|preinstalled|appop|pre23", 23},
	{"CLEAR_APP_USER_DATA", "signature|installer", 23},
	{"GRANT_RUNTIME_PERMISSIONS", "signature|installer|verifier", 23},
	{"NETWORK_SETUP_WIZARD", "signature|setup", 24},
	{"BIND_IMS_SERVICE", "signature|privileged|vendorPrivileged", 28},
	{"MANAGE_USB", "signature|oem", 28},
	{"ACCESS_SHORTCUTS", "signature|textClassifier", 28},
	{"SUSPEND_APPS", "signature|wellbeing", 29},
	{"MANAGE_DOCUMENTS", "signature|documenter", 29},
	{"WRITE_DEVICE_CONFIG", "signature|configurator", 29},
	{"APPROVE_INCIDENT_REPORTS", "signature|incidentReportApprover", 29},
	{"MANAGE_APP_PREDICTIONS", "signature|appPredictor", 29},
	{"COMPANION_APPROVE_WIFI_CONNECTIONS", "signature|companion", 30},
	{"PACKAGE_USAGE_STATS", "signature|retailDemo", 30},
	{"MANAGE_ACTIVITY_TASKS", "signature|recents", 31},
	{"MANAGE_NOTIFICATIONS", "signature|role", 31},
	{"READ_GLOBAL_APP_SEARCH_DATA", "internal|role", 31},
	{"MANAGE_DEFAULT_APPLICATIONS", "signature|module", 34},
}

func (f *Firmware) addFramework() {
	f.framework = App{
		Path: FrameworkPath, Name: "android", Key: PlatformKey, Version: f.apiLevel,
		SharedUser: "android.uid.system", Core: true,
		Defines: map[string]string{},
		Resources: apktest.Resources{
			Strings: map[string]string{}, Bools: map[string]bool{}, Arrays: map[string][]string{},
		},
	}
	for _, p := range platformPermissions {
		if f.apiLevel >= p.since {
			f.Permission(p.name, p.protection)
		}
	}
	f.ConfigString("config_servicesExtensionPackage", "android.ext.services")
}

// Framework changes the package "android" in any way.
func (f *Firmware) Framework(edit func(*App)) *Firmware {
	edit(&f.framework)
	f.frameworkStale = true
	return f
}

// Permission defines a platform permission, or changes its protection level.
func (f *Firmware) Permission(name, protection string) *Firmware {
	return f.Framework(func(a *App) { a.Defines[PermissionName(name)] = protection })
}

// ConfigString sets a string resource of the framework.
func (f *Firmware) ConfigString(name, value string) *Firmware {
	return f.Framework(func(a *App) { a.Resources.Strings[name] = value })
}

// ConfigBool sets a boolean resource of the framework.
func (f *Firmware) ConfigBool(name string, value bool) *Firmware {
	return f.Framework(func(a *App) { a.Resources.Bools[name] = value })
}

// ConfigArray sets a string array resource of the framework.
func (f *Firmware) ConfigArray(name string, values ...string) *Firmware {
	return f.Framework(func(a *App) { a.Resources.Arrays[name] = values })
}

func (f *Firmware) buildFramework() {
	f.tb.Helper()
	if f.frameworkStale {
		f.Add(f.framework)
	}
}
