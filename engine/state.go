package engine

import (
	"io"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/aid"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/rootfs"
	"github.com/imglint/imglint/engine/internal/settings"
	"github.com/imglint/imglint/internal/plural"
)

// keptState is what a device takes into its next boot.
type keptState struct {
	state     func() *settings.State
	binaryXML bool
	ids       aid.Table
	dataApps  []candidate
	roots     []*rootfs.Root // those that dataApps are read from
}

// DataFile is a file that a boot leaves on the data partition.
type DataFile struct {
	Path  string // below /data, with forward slashes
	Write func(io.Writer) error
}

// DataFiles returns the installed APKs and the package manager's state files,
// as this release writes them. Given to another boot as its data partition,
// they make it a later one. The device must come from [Boot], and the files
// that it booted from must still be open.
func (d *Device) DataFiles() []DataFile {
	var files []DataFile
	for _, c := range d.kept.dataApps {
		for _, source := range c.files {
			files = append(files, DataFile{strings.TrimPrefix(source.path, "/data/"), source.copyTo})
		}
	}
	state := settings.Files(d.kept.state(), d.Build.APILevel, d.kept.binaryXML)
	for _, name := range slices.Sorted(maps.Keys(state)) {
		files = append(files, DataFile{name, func(w io.Writer) error {
			_, err := w.Write(state[name])
			return err
		}})
	}
	return files
}

func (b *boot) keepState() {
	_, chosen := b.props.Values["persist.sys.binary_xml"]
	kept := &keptState{
		state:     sync.OnceValue(b.snapshot),
		binaryXML: b.rel.WritesBinaryXML && (!chosen || b.props.Bool("persist.sys.binary_xml")),
		ids:       b.ids,
		roots:     append(slices.Clone(b.saved.roots), b.root),
	}
	for _, a := range b.apps {
		if !a.origin.isSystem() {
			kept.dataApps = append(kept.dataApps, a.origin)
		}
	}
	b.device.kept = kept
}

func (b *boot) snapshot() *settings.State {
	state := &settings.State{
		SDK: b.rel.Level, Fingerprint: b.stateFingerprint(), BuildFingerprint: b.device.Build.Fingerprint,
		GrantsFingerprint: b.stateFingerprint(), Renamed: b.renamed, Roles: map[string][]string{},
	}
	for _, a := range b.apps {
		state.Packages = append(state.Packages, b.packageRecord(a))
		if f := a.factory; f != nil {
			state.Disabled = append(state.Disabled, settings.Package{
				Name: a.Name, CodePath: f.CodePath, VersionCode: f.VersionCode, AppID: a.UID, SharedUser: a.SharedUser,
				System: true, Privileged: f.Privileged, Partition: f.Partition,
			})
		}
	}
	for _, u := range b.usedUIDs() {
		if u.name != "" {
			state.SharedUsers = append(state.SharedUsers,
				settings.SharedUser{Name: u.name, AppID: u.id, Signature: u.signature, Grants: b.grantRecords(u)})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(b.definitions)) {
		d := b.definitions[name]
		state.Permissions = append(state.Permissions, settings.Permission{Name: name, Owner: d.owner, Protection: d.level, Dynamic: d.dynamic})
	}
	for _, name := range slices.Sorted(maps.Keys(b.trees)) {
		state.Trees = append(state.Trees, settings.Permission{Name: name, Owner: b.trees[name].Name, Protection: release.Normal})
	}
	for _, p := range b.device.Preferred {
		state.Preferred = append(state.Preferred, settings.PreferredActivity{
			Component: p.Package + "/" + p.Class, Candidates: p.Candidates, Match: matchCategory(p.Filter), Always: true, Filter: p.Filter,
		})
	}
	for _, role := range b.device.Roles {
		state.Roles[role.Name] = role.Holders
	}
	return state
}

// matchCategory returns IntentFilter's MATCH_CATEGORY_ value for the narrowest thing that a filter names.
func matchCategory(f apk.IntentFilter) int {
	const empty, scheme, host, mimeType = 0x100000, 0x200000, 0x300000, 0x600000
	switch {
	case len(f.MIMETypes) > 0:
		return mimeType
	case len(f.Hosts) > 0:
		return host
	case len(f.Schemes) > 0:
		return scheme
	}
	return empty
}

func (b *boot) packageRecord(a *app) settings.Package {
	var record settings.Package
	if saved := b.saved.packages[a.Name]; saved != nil {
		record = *saved // for what the user has chosen
	}
	record.Source, record.Grants = settings.Source{}, nil
	record.Name, record.CodePath, record.VersionCode = a.Name, a.CodePath, a.VersionCode
	record.NativeLibraryPath, record.PrimaryABI = path.Join(a.CodePath, "lib"), a.ABI
	if a.CodePath == a.Path {
		record.NativeLibraryPath = b.libraryFolder(a, a.ABI)
	}
	if b.renamed[a.Manifest.Package] == a.Name {
		record.RealName = a.Manifest.Package
	}
	record.AppID, record.SharedUser, record.Partition = a.UID, a.SharedUser, a.Partition
	record.System, record.Privileged, record.UpdatedSystem = a.System, a.Privileged, a.UpdatedSystemApp
	application := a.application()
	record.Debuggable, record.Profileable, record.ProfileableShell = application.Debuggable, application.Profileable, application.ProfileableShell
	record.Signature, record.Seinfo, record.GIDs = a.Signature, a.Seinfo, a.GIDs
	record.Disabled = record.Disabled || a.disabled
	if a.SharedUser == "" {
		record.Grants = b.grantRecords(a.uid)
	}
	return record
}

func (b *boot) grantRecords(u *uid) []settings.Grant {
	var grants []settings.Grant
	for _, name := range slices.Sorted(maps.Keys(u.standings)) {
		// Only the service that judges by UID remembers that a name was undefined.
		if s := u.standings[name]; s.granted || s.flags != 0 || s.basis == NoDefinition && b.rel.PassPerUID {
			grants = append(grants, settings.Grant{Name: name, Granted: s.granted, Runtime: s.runtime, Flags: s.flags})
		}
	}
	return grants
}

// planAppData says what Android would do to the apps' folders, which the simulation leaves alone.
func (b *boot) planAppData() {
	created, core := 0, 0
	for _, a := range b.apps {
		if record := b.saved.packages[a.Name]; record == nil || record.AppID != a.UID {
			created++
		}
		if a.Manifest.CoreApp {
			core++
		}
	}
	b.log("Would create the data folders of %s, and remove those of %d.", plural.Count(created, "package"), b.countRemoved())
	if b.saved.upgrade {
		b.log("Would clear the code caches of all %d packages, as the build has changed.", len(b.apps))
	}
	if b.rel.DexoptsCoreApps && (b.saved.upgrade || !b.saved.exists) {
		b.log("Would compile %s.", plural.Count(core, "core app"))
	}
}

func (b *boot) countRemoved() int {
	removed := 0
	for _, record := range b.saved.Packages {
		if a := b.byName[record.Name]; a == nil && !b.opts.OnlyCore || a != nil && a.UID != record.AppID {
			removed++
		}
	}
	return removed
}
