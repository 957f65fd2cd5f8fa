package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/settings"
	"github.com/imglint/imglint/engine/internal/signing"
)

func (b *boot) scanSystem(ctx context.Context) error {
	if err := b.loadFramework(ctx); err != nil {
		return err
	}
	apps, err := b.parseAll(ctx, b.systemCandidates())
	if err != nil {
		return err
	}
	for _, a := range apps {
		if bad := b.scanSystemApp(a); bad != nil {
			b.reject(a, bad)
		}
	}
	b.checkPlatformPackage()
	b.log("Installed %d system packages and rejected %d.", len(b.apps), len(b.device.Rejected))
	b.forgetVanishedApps()
	return nil
}

func (b *boot) scanSystemApp(a *app) *refusal {
	if a.refusal != nil {
		return a.refusal
	}
	b.resolveName(a)
	if rival := cmp.Or(b.byName[a.Name], b.hidden[a.Name]); rival != nil {
		return duplicateOf(rival)
	}
	a.record(a.source(), "%s", describePlace(a))
	if record := b.saved.packages[a.Name]; record != nil && b.yieldsToData(a, record) {
		b.hidden[a.Name] = a
		return nil
	}
	return b.admit(a)
}

func duplicateOf(rival *app) *refusal {
	return refuse(RejectedDuplicate, codeDuplicate, "Application package %s already installed.  Skipping duplicate.", rival.Name).
		against(rival.Name).fix("Remove this copy or the one that wins, %s.", rival.Path)
}

func describePlace(a *app) string {
	kind, where := "a system app", "the "+a.Partition+" partition"
	if a.Privileged {
		kind = "a privileged system app"
	}
	if a.Apex != "" {
		where = fmt.Sprintf("the APEX %s of %s", a.Apex, where)
	}
	return fmt.Sprintf("Its folder makes it %s, in %s.", kind, where)
}

// resolveName gives the app the name under which it is installed.
func (b *boot) resolveName(a *app) {
	if library := a.providedLibrary(apk.StaticLibrary); library != nil && b.rel.HasStaticLibraries {
		a.Name = fmt.Sprintf("%s_%d", a.Name, library.Version)
		return
	}
	original := b.renamed[a.Name]
	if !slices.Contains(a.Manifest.OriginalPackages, original) {
		original = b.adoptableName(a)
	}
	if original != "" {
		a.record(a.source(), "It names %s as its <original-package>, which the data partition knows, so it runs under that name and not as %s.", original, a.Name)
		b.renamed[a.Name], a.Name = original, original
	}
}

// adoptableName returns the saved system package that a new one takes the place of, if any.
func (b *boot) adoptableName(a *app) string {
	if !a.origin.isSystem() || b.saved.packages[a.Name] != nil {
		return ""
	}
	for _, name := range slices.Backward(a.Manifest.OriginalPackages) {
		record := b.saved.packages[name]
		if record != nil && record.System && b.byName[name] == nil && (record.SharedUser == "" || record.SharedUser == a.Manifest.SharedUser) {
			return name
		}
	}
	return ""
}

// yieldsToData decides between a system app and the copy in /data that the saved state may have.
func (b *boot) yieldsToData(a *app, record *settings.Package) bool {
	at := Source(record.Source)
	if !isInData(record.CodePath) {
		if record.Signature != nil && !mayUpdate(a.Signature, record.Signature) {
			a.record(at, "Its signature differs from the saved one. Android accepts that of a system app, and keeps the data.")
		}
		return false
	}
	switch {
	case !record.System && record.Signature != nil && !mayUpdate(a.Signature, record.Signature):
		a.record(at, "An app of the same name and another key was installed, and is deleted with its data.")
		delete(b.saved.packages, a.Name)
	case a.VersionCode > record.VersionCode:
		a.record(at, "Its version %d beats version %d in /data, which is deleted.", a.VersionCode, record.VersionCode)
	case b.rel.SharedUserChangeResets && b.sharedUserName(a) != record.SharedUser:
		a.record(at, "Its shared user differs from that of the copy in /data, which is deleted.")
	default:
		return true
	}
	b.saved.deleted[record.CodePath] = true
	b.log("Deletes %s, since the system copy of %s takes its place.", record.CodePath, a.Name)
	return false
}

// mayUpdate reports whether code signed with next may take over the data of code signed with current.
func mayUpdate(next, current *apk.Signature) bool {
	return signing.Trusts(next, current, apk.InstalledData) || signing.Trusts(current, next, apk.Rollback)
}

// admit makes the checks that every package faces, and registers it if it passes.
func (b *boot) admit(a *app) *refusal {
	if bad := b.vet(a); bad != nil {
		return bad
	}
	b.register(a)
	return nil
}

func (b *boot) vet(a *app) *refusal {
	checks := []func(*app) *refusal{b.checkApexName, b.deriveABI, b.assignUID, b.promote, b.checkSharedSigner, b.checkSharedUserAllowlist}
	for _, check := range checks {
		if bad := check(a); bad != nil {
			return bad
		}
	}
	return nil
}

func (b *boot) register(a *app) {
	b.apps, b.byName[a.Name] = append(b.apps, a), a
	a.uid.join(a)
	if a.SharedUser != "" {
		a.record(a.source(), "It runs as the shared user %s, with UID %d.", a.SharedUser, a.UID)
	}
	b.registerLibraries(a)
	b.registerComponents(a)
	if a.System && (a.Privileged || !b.rel.BroadcastsNeedPriv) {
		a.ProtectedBroadcasts = a.Manifest.ProtectedBroadcasts
	}
}

func (b *boot) checkPlatformPackage() {
	if b.byName[platformPackage] != nil {
		return
	}
	f := Failure{
		Cause: FailureRequiredPackage, Exception: illegalState + "Failed to load frameworks package; check log for warnings",
		Package: platformPackage, Source: Source{Path: frameworkPath}, Hint: "Add " + frameworkPath + ".",
	}
	if i := slices.IndexFunc(b.device.Rejected, func(r Rejection) bool { return r.Path == frameworkPath }); i >= 0 {
		f.Hint = "Mend framework-res.apk, which was rejected: " + b.device.Rejected[i].Reason
	}
	b.fail(f)
}
