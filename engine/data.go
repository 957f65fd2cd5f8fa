package engine

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/internal/plural"
)

func isInData(codePath string) bool { return strings.HasPrefix(codePath, "/data/") }

func (b *boot) scanData(ctx context.Context) error {
	apps, err := b.parseAll(ctx, b.dataCandidates())
	if err != nil {
		return err
	}
	apps = slices.DeleteFunc(apps, func(a *app) bool { return b.saved.deleted[a.CodePath] })
	// Android checks libraries once all apps are in. Taking their providers first comes to the same.
	moveToFront(apps, func(a *app) bool {
		return a.refusal == nil && a.providedLibrary(apk.StaticLibrary, apk.SDKLibrary, apk.DynamicLibrary) != nil
	})
	before := len(b.apps)
	for _, a := range apps {
		if bad := b.scanDataApp(a); bad != nil {
			b.reject(a, bad)
			b.log("Deletes %s, which is rejected.", a.CodePath)
		}
	}
	b.log("Installed %s from /data.", plural.Count(len(b.apps)-before, "package"))
	b.restoreFactoryCopies()
	if !b.opts.OnlyCore && b.rel.UnpacksStubs {
		return b.unpackStubs(ctx)
	}
	return nil
}

func (b *boot) dataCandidates() []candidate {
	switch {
	case b.opts.OnlyCore || b.wiped:
		return nil
	case b.opts.Previous != nil:
		return b.opts.Previous.kept.dataApps
	}
	found := b.candidatesIn("/data/app", place{partition: dataPartition})
	if b.rel.ScansPrivateApps {
		found = append(found, b.candidatesIn("/data/app-private", place{partition: dataPartition})...)
	}
	return found
}

func (b *boot) scanDataApp(a *app) *refusal {
	if a.refusal != nil {
		return a.refusal
	}
	b.resolveName(a)
	record := b.saved.packages[a.Name]
	switch {
	case record == nil && b.rel.DropsUnknownDataApps:
		return refuse(RejectedUnknown, "INSTALL_FAILED_INVALID_INSTALL_LOCATION", "Application package %s not found; ignoring.", a.Name).
			fix("Android deletes an APK in /data/app that packages.xml does not list. Preinstall it on a system partition instead.")
	case b.byName[a.Name] != nil:
		return duplicateOf(b.byName[a.Name])
	case record == nil:
		a.record(a.source(), "The saved state does not know it, and this release installs it all the same.")
	case record.CodePath != a.CodePath && b.hidden[a.Name] == nil:
		return refuse(RejectedUnknown, "INSTALL_FAILED_PACKAGE_CHANGED",
			"Application package %s found at %s but expected at %s; ignoring.", a.Name, a.CodePath, record.CodePath)
	case record.Signature != nil && !mayUpdate(a.Signature, record.Signature):
		return refuse(RejectedSignature, codeUpdate, "Package %s signatures do not match previously installed version; ignoring!", a.Name)
	case b.hidden[a.Name] != nil:
		a.hide(b.hidden[a.Name])
	case record.System:
		a.record(Source(record.Source), "The system app that it updated is gone, so it is an ordinary app now.")
	default:
		a.record(Source(record.Source), "It is an installed app, as the saved state says.")
	}
	if bad := b.requireLibraries(a); bad != nil {
		return bad
	}
	return b.admit(a)
}

// hide makes a the update of a system app, whose standing it takes over.
func (a *app) hide(factory *app) {
	a.factory, a.System, a.UpdatedSystemApp = factory, true, true
	a.Partition, a.Apex, a.Privileged = factory.Partition, factory.Apex, factory.Privileged
	a.History = slices.Concat(factory.History, a.History)
	a.record(a.source(), "Version %d in /data updates version %d at %s, and takes over its standing.", a.VersionCode, factory.VersionCode,
		factory.Path)
}

// restoreFactoryCopies falls back on the system copy wherever its update is missing or was rejected.
func (b *boot) restoreFactoryCopies() {
	for _, name := range slices.Sorted(maps.Keys(b.hidden)) {
		if b.byName[name] != nil {
			continue
		}
		a := b.hidden[name]
		a.record(a.source(), "Its update in /data is missing or unusable, so the system copy runs.")
		b.log("Reverts %s to its system copy.", name)
		if bad := b.admit(a); bad != nil {
			b.reject(a, bad)
		}
	}
}

// replace puts an app that has passed [boot.vet] in the place of the installed one of its name.
func (b *boot) replace(a *app) {
	if old := b.byName[a.Name]; old != nil {
		isOld := func(other *app) bool { return other == old }
		b.apps, old.uid.members = slices.DeleteFunc(b.apps, isOld), slices.DeleteFunc(old.uid.members, isOld)
		maps.DeleteFunc(b.authorities, func(_ string, owner *app) bool { return owner == old })
		maps.DeleteFunc(b.libraries, func(_ libraryKey, l Library) bool { return l.Package == old.Name })
	}
	b.register(a)
}
