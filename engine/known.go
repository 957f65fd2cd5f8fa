package engine

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/intent"
	"github.com/imglint/imglint/engine/internal/release"
)

const apkType = "application/vnd.android.package-archive"

// A knownPackage has a job that a protection flag grants permissions for.
type knownPackage struct {
	name   string
	job    string // such as "the setup wizard"
	source Source // what gave it the job
}

const (
	jobInstaller  = "the package installer"
	jobController = "the permission controller"
)

// configNamed lists the jobs that a string of the framework gives away.
var configNamed = []struct {
	flag     release.Protection
	resource string
	job      string
}{
	{release.TextClassifier, "config_defaultTextClassifierPackage", "the text classifier"},
	{release.Wellbeing, "config_defaultWellbeingPackage", "the wellbeing app"},
	{release.Configurator, "config_deviceConfiguratorPackageName", "the device configurator"},
	{release.IncidentReportApprover, "config_incidentReportApproverPackage", "the incident report approver"},
	{release.AppPredictor, "config_defaultAppPredictionService", "the app predictor"},
	{release.Recents, "config_recentsComponentName", "the recents provider"},
}

func (b *boot) findKnownPackages() {
	b.known = map[release.Protection][]knownPackage{}
	b.knowIfAlone(release.Installer, jobInstaller, b.installers())
	if b.rel.NeedsController {
		b.knowIfAlone(release.Installer, jobController, b.controllers())
	}
	if verifiers := b.verifiers(); len(verifiers) <= b.rel.MaxVerifiers {
		for _, m := range verifiers {
			b.know(release.Verifier, knownPackage{m.Name, "the package verifier", m.source()})
		}
	}
	b.knowIfAlone(release.Setup, "the setup wizard", b.queryAll(apk.Activity,
		intent.Intent{Action: "android.intent.action.MAIN", Categories: []string{"android.intent.category.SETUP_WIZARD"}}))
	b.knowIfAlone(release.Documenter, "the document manager", b.queryAll(apk.Activity,
		intent.Intent{Action: "android.intent.action.OPEN_DOCUMENT", Categories: []string{"android.intent.category.OPENABLE"}, Type: "*/*"}))

	for _, named := range configNamed {
		b.knowByResource(named.flag, named.resource, named.job)
	}
	if b.rel.NeedsServicesPackage {
		b.knowByResource(release.TextClassifier, servicesResource, "the default text classifier")
	}
	if a := b.systemApp("com.android.companiondevicemanager"); a != nil {
		b.know(release.Companion, knownPackage{a.Name, "the companion device manager", a.source()})
	}
}

func (b *boot) know(flag release.Protection, k knownPackage) {
	if a := b.byName[k.name]; a != nil && b.rel.ProtectionFlags.Has(flag) {
		b.known[flag] = append(b.known[flag], k)
		a.record(k.source, "It is %s.", k.job)
	}
}

func (b *boot) knowIfAlone(flag release.Protection, job string, matches []match) {
	if len(matches) == 1 {
		b.know(flag, knownPackage{matches[0].Name, job, matches[0].source()})
	}
}

// knowByResource reads a string that names a package, or a component of one.
func (b *boot) knowByResource(flag release.Protection, resource, job string) {
	if !b.rel.ProtectionFlags.Has(flag) {
		return
	}
	value, source := b.resource("string", resource)
	name, _, _ := strings.Cut(value.Text, "/")
	if name == "" {
		return
	}
	b.device.References = append(b.device.References, Reference{Package: name, By: resource, SystemOnly: !b.rel.TrustsConfigNames, Source: source})
	if b.rel.TrustsConfigNames || b.systemApp(name) != nil {
		b.know(flag, knownPackage{name, job + " that " + resource + " names", source})
	}
}

// knownAs returns the job by which a protection flag grants to the app.
func (b *boot) knownAs(a *app, flag release.Protection) (knownPackage, bool) {
	if i := slices.IndexFunc(b.known[flag], func(k knownPackage) bool { return k.name == a.Name }); i >= 0 {
		return b.known[flag][i], true
	}
	return knownPackage{}, false
}

func (b *boot) isController(a *app) bool {
	return slices.ContainsFunc(b.known[release.Installer], func(k knownPackage) bool { return k.name == a.Name && k.job == jobController })
}

func (b *boot) installers() []match {
	return b.query(apk.Activity, intent.Intent{
		Action: "android.intent.action.INSTALL_PACKAGE", Categories: []string{intent.Default}, Type: apkType, Scheme: b.rel.InstallerScheme,
	})
}

func (b *boot) controllers() []match {
	return b.query(apk.Activity, intent.Intent{Action: "android.intent.action.MANAGE_PERMISSIONS", Categories: []string{intent.Default}})
}

func (b *boot) verifiers() []match {
	matches := b.query(apk.Receiver, intent.Intent{Action: "android.intent.action.PACKAGE_NEEDS_VERIFICATION", Type: apkType})
	if !b.rel.VerifierNeedsAgent {
		return matches
	}
	// The permission is signature|privileged, and no allowlist stands in its way yet.
	return slices.DeleteFunc(matches, func(m match) bool {
		return m.request("android.permission.PACKAGE_VERIFICATION_AGENT") == nil || !m.Privileged && !b.hasPlatformKey(m.app)
	})
}
