package engine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/intent"
)

const servicesResource = "config_servicesExtensionPackage"

// checkRequiredPackages looks for the packages that the package manager cannot start without.
func (b *boot) checkRequiredPackages() {
	if b.rel.NeedsController {
		matches := b.controllers()
		b.requireOne(matches, "an activity for android.intent.action.MANAGE_PERMISSIONS",
			"There must be exactly one permissions manager; found "+list(matches))
		b.requirePrivileged(matches, "The permissions manager must be a privileged app")
	}
	if b.opts.OnlyCore && b.rel.CoreBootNeedsLess {
		return
	}
	if b.rel.NeedsSandbox {
		const action = "com.android.sdksandbox.SdkSandboxService"
		matches := b.query(apk.Service, intent.Intent{Action: action})
		b.requireOne(matches, "a service for "+action,
			fmt.Sprintf("There should exactly one sdk sandbox package; found %d: matches=%s", len(matches), list(matches)))
	}
	b.requireInstaller()
	b.requireVerifiers()
	b.requireLibraryPackages()
	if b.rel.NeedsServicesPackage {
		b.requireServicesPackage()
	}
}

func list(matches []match) string {
	names := make([]string, len(matches))
	for i, m := range matches {
		names[i] = m.String()
	}
	return "[" + strings.Join(names, ", ") + "]"
}

// requireOne fails with message unless there is exactly one match for what is wanted.
func (b *boot) requireOne(matches []match, wanted, message string) {
	switch {
	case len(matches) == 0:
		b.lackPackage(runtimeException+message, "Add a system app with "+wanted+", or see whether that app was rejected.")
	case len(matches) > 1:
		b.blamePackage(matches[len(matches)-1], message,
			"Only one system app may have "+wanted+": remove or disable all but one of "+list(matches)+".")
	}
}

func (b *boot) lackPackage(exception, hint string) {
	b.failForLack(Failure{Cause: FailureRequiredPackage, Exception: exception, Hint: hint})
}

func (b *boot) blamePackage(m match, message, hint string) {
	b.fail(Failure{Cause: FailureRequiredPackage, Exception: runtimeException + message, Hint: hint, Package: m.Name, Source: m.source()})
}

func (b *boot) requirePrivileged(matches []match, message string) {
	if len(matches) == 1 && !matches[0].Privileged {
		b.blamePackage(matches[0], message, "Move it to a priv-app folder.")
	}
}

func (b *boot) requireInstaller() {
	const wanted = "an activity for android.intent.action.INSTALL_PACKAGE"
	installers := b.installers()
	if !b.rel.InstallerMustBePriv {
		b.requireOne(installers, wanted, "There must be one required installer")
		return
	}
	b.requireOne(installers, wanted, "There must be exactly one installer; found "+list(installers))
	b.requirePrivileged(installers, "The installer must be a privileged app")
	if !b.rel.NeedsUninstaller {
		return
	}
	uninstallers := b.query(apk.Activity, intent.Intent{Action: "android.intent.action.UNINSTALL_PACKAGE",
		Categories: []string{intent.Default}, Scheme: "package"})
	if _, ok := winner(uninstallers); !ok {
		b.requireOne(uninstallers, "an activity for android.intent.action.UNINSTALL_PACKAGE",
			"There must be exactly one uninstaller; found "+list(uninstallers))
	}
}

func (b *boot) requireVerifiers() {
	if verifiers := b.verifiers(); len(verifiers) > b.rel.MaxVerifiers && !b.rel.ExtraVerifiersMeanNone {
		message := "There must be exactly one verifier; found " + list(verifiers)
		switch {
		case b.rel.VerifierNeedsAgent:
			message = "There can be only one required verifier"
		case b.rel.MaxVerifiers > 1:
			message = fmt.Sprintf("There must be no more than %d verifiers; found %s", b.rel.MaxVerifiers, list(verifiers))
		}
		b.blamePackage(verifiers[len(verifiers)-1], message, "Remove or disable a receiver for PACKAGE_NEEDS_VERIFICATION among "+list(verifiers)+".")
	}
	if !b.rel.NeedsLinkVerifier {
		return
	}
	const agent = "android.permission.INTENT_FILTER_VERIFICATION_AGENT"
	matches := b.query(apk.Receiver, intent.Intent{Action: "android.intent.action.INTENT_FILTER_NEEDS_VERIFICATION", Type: apkType})
	if !slices.ContainsFunc(matches, func(m match) bool { return m.uid.holds(agent) }) {
		b.lackPackage(runtimeException+"There must be at least one intent filter verifier",
			"Add StatementService, or another app with a receiver for INTENT_FILTER_NEEDS_VERIFICATION that holds "+agent+".")
	}
}

func (b *boot) requireLibraryPackages() {
	for _, name := range b.rel.RequiredLibraries {
		switch library, ok := b.libraries[libraryKey{name, -1}]; {
		case !ok:
			b.lackPackage(illegalState+"Missing required shared library:"+name, "Add the system app that declares the library "+name+".")
		case library.Package == "" && b.rel.LibraryNeedsPackage:
			b.fail(Failure{Cause: FailureRequiredPackage, Exception: illegalState + "Expected a package for shared library " + name,
				Hint: "Remove this <library> element: an APK must provide the library.", Source: library.Source})
		}
	}
}

func (b *boot) requireServicesPackage() {
	value, _ := b.resource("string", servicesResource)
	if b.systemApp(value.Text) != nil {
		return
	}
	message := "Required services extension package is missing, check " + servicesResource + "."
	switch {
	case b.rel.DetailedServicesError && value.Text == "":
		message = "Required services extension package failed due to " + servicesResource + " is empty."
	case b.rel.DetailedServicesError:
		message = fmt.Sprintf("Required services extension package is missing, %s had defined with %s, but can not find the package info on the system image, check if the package has a problem.", servicesResource, value.Text)
	}
	b.lackPackage(runtimeException+message, fmt.Sprintf("%s is %q. Add that package, or name the right one in a static overlay.",
		servicesResource, value.Text))
}
