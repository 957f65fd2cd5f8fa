package engine

import (
	"fmt"

	"github.com/imglint/imglint/apk"
)

// firstRuntimeTarget is the lowest target level of an app that asks for permissions at run time.
const firstRuntimeTarget = 23

// An app is a package while the boot works on it.
type app struct {
	*Package
	origin candidate
	// refusal is set if the parser rejects it. Package is then filled in only as far as it got.
	refusal *refusal

	// These three join the base APK and the splits.
	components    []apk.Component
	usesLibraries []apk.Library
	requests      []*request // in manifest order, then those that Android adds

	requestByName map[string]*request
	uid           *uid
	factory       *app // the system copy that this update hides
	lacksCode     bool // its manifest promises code, and its base APK has none
	disabled      bool // as a whole
}

func (a *app) record(at Source, format string, args ...any) {
	a.History = append(a.History, Step{fmt.Sprintf(format, args...), at})
}

// source is the place of whatever the manifest says.
func (a *app) source() Source { return Source{Path: a.Path} }

// request returns the app's request for a permission, or nil.
func (a *app) request(permission string) *request { return a.requestByName[permission] }

// application returns the <application> element, or its defaults.
func (a *app) application() *apk.Application {
	if a.Manifest.Application == nil {
		return &apk.Application{Enabled: true, Profileable: true}
	}
	return a.Manifest.Application
}

func (a *app) isPersistent(hasFeature func(string) bool) bool {
	application := a.application()
	return a.System && application.Persistent && (application.PersistentFeature == "" || hasFeature(application.PersistentFeature))
}

// isLegacy reports whether the app predates runtime permissions.
func (a *app) isLegacy() bool { return a.TargetSDK < firstRuntimeTarget }

// preinstalled returns the copy of a system app that lies in the image.
func (a *app) preinstalled() *app {
	if a.factory != nil {
		return a.factory
	}
	return a
}
