package engine

import (
	"cmp"
	"context"
	"io"
	"maps"
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/signing"
)

// installPath is the code path of an app that the simulation installs. A device adds random characters.
func installPath(name string) string { return "/data/app/" + name + "-1" }

// install installs an APK as a store or "adb install -r" would.
func (b *boot) install(ctx context.Context, file APK) error {
	source := apkSource{file.Path, func() (apkData, error) {
		return apkData{io.NewSectionReader(b.root.Watch(file.Path, file.Data, file.Size), 0, file.Size), io.NopCloser(nil)}, nil
	}}
	a := b.parse(candidate{place: place{partition: dataPartition}, codePath: file.Path, files: []apkSource{source}})
	bad := a.refusal
	if bad == nil {
		b.resolveName(a)
		a.CodePath = installPath(a.Name)
		a.Path, source.path = a.CodePath+"/base.apk", a.CodePath+"/base.apk"
		a.origin.codePath, a.origin.files = a.CodePath, []apkSource{source}
		bad = b.checkInstall(a)
	}
	result := Install{Path: file.Path, Package: a.Name, Result: InstallSucceeded}
	if bad != nil {
		result.Result, result.Reason = bad.code, bad.reason
	} else {
		a.record(a.source(), "It was installed after the boot, from %s.", file.Path)
		b.commitInstall(a)
	}
	b.device.Installs = append(b.device.Installs, result)
	b.log("Installing %s gives %s.", file.Path, result.Result)
	return ctx.Err()
}

func (b *boot) checkInstall(a *app) *refusal {
	switch {
	case a.Manifest.SplitRequired:
		return refuse(RejectedManifest, "INSTALL_FAILED_MISSING_SPLIT", "Missing split for %s", a.Name)
	case a.lacksCode && b.rel.InstallNeedsCode:
		return refuse(RejectedArchive, codeInvalidAPK, "Package %s code is missing", a.Name)
	case a.application().TestOnly:
		return refuse(RejectedManifest, "INSTALL_FAILED_TEST_ONLY", "Failed to install test-only apk. Did you forget to add -t?")
	case a.TargetSDK < b.rel.MinInstallableTarget:
		return refuse(RejectedSDK, "INSTALL_FAILED_DEPRECATED_SDK_VERSION",
			"App package must target at least SDK version %d, but found %d", b.rel.MinInstallableTarget, a.TargetSDK)
	}
	if old := b.byName[a.Name]; old != nil {
		if bad := b.checkUpdate(a, old); bad != nil {
			return bad
		}
		if old.System {
			a.hide(old.preinstalled())
		}
	}
	if bad := cmp.Or(b.checkInstalledDefinitions(a), b.checkAuthorities(a), b.requireLibraries(a)); bad != nil {
		return bad
	}
	return b.vet(a)
}

func (b *boot) checkUpdate(a, old *app) *refusal {
	switch {
	case a.VersionCode < old.VersionCode:
		return refuse(RejectedManifest, "INSTALL_FAILED_VERSION_DOWNGRADE",
			"Downgrade detected: Update version code %d is older than current %d", a.VersionCode, old.VersionCode)
	case a.isLegacy() && !old.isLegacy():
		return refuse(RejectedSDK, "INSTALL_FAILED_PERMISSION_MODEL_DOWNGRADE",
			"Package %s new target SDK %d doesn't support runtime permissions but the old target SDK %d does.", a.Name, a.TargetSDK, old.TargetSDK)
	case b.rel.PersistentStaysPut && old.isPersistent(b.hasFeature):
		return refuse(RejectedManifest, codeInvalidAPK, "Package %s is a persistent app. Persistent apps are not updateable.", a.Name)
	case !mayUpdate(a.Signature, old.Signature):
		return refuse(RejectedSignature, codeUpdate, "Existing package %s signatures do not match newer version; ignoring!", a.Name)
	case a.Manifest.SharedUser != old.Manifest.SharedUser:
		return refuse(RejectedSharedUser, b.rel.SharedUserChangeCode, "Package %s shared user changed from %s to %s",
			a.Name, cmp.Or(old.Manifest.SharedUser, "<nothing>"), cmp.Or(a.Manifest.SharedUser, "<nothing>"))
	}
	return nil
}

// checkInstalledDefinitions refuses what the boot scan would only ignore: names that another signer owns.
func (b *boot) checkInstalledDefinitions(a *app) *refusal {
	isForeign := func(owner *app) bool {
		return owner != nil && owner.Name != a.Name &&
			!signing.Trusts(owner.Signature, a.Signature, apk.SignaturePermission) &&
			!signing.Trusts(a.Signature, owner.Signature, apk.SignaturePermission)
	}
	checksGroups := b.rel.ChecksInstalledGroups && a.TargetSDK >= targetS
	for _, name := range a.Manifest.PermissionGroups {
		if owner := b.groups[name]; checksGroups && isForeign(owner) {
			return refuse(RejectedManifest, "INSTALL_FAILED_DUPLICATE_PERMISSION_GROUP",
				"Package %s attempting to redeclare permission group %s already owned by %s", a.Name, name, owner.Name)
		}
	}
	for _, p := range b.declarations(a) {
		if d := b.definitions[p.Name]; d != nil && d.owner != platformPackage && isForeign(b.byName[d.owner]) {
			return refuse(RejectedManifest, "INSTALL_FAILED_DUPLICATE_PERMISSION",
				"Package %s attempting to redeclare permission %s already owned by %s", a.Name, p.Name, d.owner)
		}
		owner := b.groups[p.Group]
		if checksGroups && p.Group != "" && !slices.Contains(a.Manifest.PermissionGroups, p.Group) &&
			(owner == nil || owner.Name != platformPackage && isForeign(owner)) {
			return refuse(RejectedManifest, "INSTALL_FAILED_BAD_PERMISSION_GROUP",
				"Package %s attempting to declare permission %s in group %s, which is absent or another signer's", a.Name, p.Name, p.Group)
		}
	}
	return nil
}

func (b *boot) checkAuthorities(a *app) *refusal {
	for _, c := range a.components {
		for _, authority := range c.Authorities {
			if owner := b.authorities[authority]; owner != nil && owner.Name != a.Name {
				return refuse(RejectedManifest, "INSTALL_FAILED_CONFLICTING_PROVIDER",
					"Can't install because provider name %s (in package %s) is already used by %s", authority, a.Name, owner.Name)
			}
		}
	}
	return nil
}

// commitInstall registers the app, and decides anew whatever its definitions and requests touch.
func (b *boot) commitInstall(a *app) {
	b.replace(a)
	b.label(a)
	before := maps.Clone(b.definitions)
	maps.DeleteFunc(b.definitions, func(_ string, d *definition) bool { return d.owner == a.Name && !d.dynamic })
	b.define(a)
	for name, d := range b.definitions {
		// An update cannot turn an install-time permission into one that the user grants.
		if old := before[name]; old != nil && d != old && d.isRuntime() && old.level.Base() != release.Dangerous {
			d.level = old.level
		}
	}
	for _, u := range b.usedUIDs() {
		touched := u == a.uid
		for name := range u.standings {
			touched = touched || before[name] != b.definitions[name]
		}
		if touched {
			b.pass(u, u == a.uid)
		}
	}
}
