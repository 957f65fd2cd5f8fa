package engine

import (
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/imglint/imglint/engine/internal/rootfs"
	"github.com/imglint/imglint/engine/internal/settings"
	"github.com/imglint/imglint/internal/plural"
)

// savedState is what the last boot left in /data. On a first boot it is empty.
type savedState struct {
	settings.State
	exists   bool
	upgrade  bool // the build has changed since
	regrants bool // permissions are granted afresh

	packages    map[string]*settings.Package
	vanished    map[string]*settings.Package // system packages that the image no longer has
	definitions map[string]settings.Permission
	deleted     map[string]bool // the code paths that the system scan has superseded

	roots []*rootfs.Root // earlier firmware, which apps in /data may be read from
}

func (s *savedState) err() error {
	for _, root := range s.roots {
		if err := root.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (b *boot) readSavedState() error {
	s := &b.saved
	s.packages, s.vanished = map[string]*settings.Package{}, map[string]*settings.Package{}
	s.definitions, s.deleted = map[string]settings.Permission{}, map[string]bool{}
	state, err := b.loadState()
	if state == nil {
		b.log("Found no saved state, so this is a first boot.")
		return err
	}
	s.State, s.exists = *state, true
	s.upgrade = state.Fingerprint != "" && state.Fingerprint != b.stateFingerprint()
	s.regrants = state.SDK != b.rel.Level || s.upgrade && b.rel.RegrantsOnFingerprint
	maps.Copy(b.renamed, state.Renamed)
	for _, p := range state.Permissions {
		s.definitions[p.Name] = p
	}
	b.restoreUIDs()
	b.log("Read the saved state of %s, from API level %d.", plural.Count(len(s.packages), "package"), state.SDK)
	if s.upgrade {
		b.log("The build's fingerprint has changed, so this boot is an upgrade.")
	}
	return nil
}

func (b *boot) loadState() (*settings.State, error) {
	if b.wiped {
		return nil, nil
	}
	if previous := b.opts.Previous; previous != nil {
		if previous.kept == nil {
			return nil, errors.New("the previous device does not come from a boot")
		}
		if b.root.IsFile("/data/system/packages.xml") {
			b.notice("The update boots over the older build's state, so its own data partition was left out.")
		}
		b.saved.roots = previous.kept.roots
		return previous.kept.state(), nil
	}
	if len(b.root.List("/data")) > 0 {
		b.device.Partitions = append(b.device.Partitions, dataPartition)
	}
	state, problems := settings.Read(b.root, b.rel.Level)
	for _, p := range problems {
		if at := (Source{p.Path, p.Line}); p.Exception != "" {
			b.fail(Failure{Cause: FailureSavedState, Exception: p.Exception,
				Hint: "Restore the file, or wipe the data partition: " + p.Message, Source: at})
		} else {
			b.problem(ProblemSavedState, at, p.Message)
		}
	}
	return state, nil
}

// stateFingerprint is what a boot compares with the saved one to detect an upgrade.
func (b *boot) stateFingerprint() string {
	if !b.rel.HashesFingerprints {
		return b.device.Build.Fingerprint
	}
	names := []string{"ro.build.fingerprint"}
	for _, partition := range b.rel.AppPartitions {
		names = append(names, "ro."+partition+".build.fingerprint")
	}
	slices.Sort(names)
	digest := sha1.New()
	for _, name := range names {
		fmt.Fprintf(digest, "%s=%s\n", name, b.props.Get(name))
	}
	return hex.EncodeToString(digest.Sum(nil))
}

// restoreUIDs reserves the saved app IDs. A record whose ID is taken is dropped, as on a device.
func (b *boot) restoreUIDs() {
	for _, record := range b.saved.SharedUsers {
		u := b.sharedUsers[record.Name]
		if u == nil && b.uids[record.AppID] == nil {
			u = b.addUID(record.AppID, record.Name)
		}
		if u != nil {
			u.signature = record.Signature
			u.restore(record.Grants)
		}
	}
	for i := range b.saved.Packages {
		record := b.saved.Packages[i] // a copy, since the state may be another device's
		switch shared := b.sharedUsers[record.SharedUser]; {
		case shared != nil:
			record.AppID = shared.id
			shared.privileged = shared.privileged || record.Privileged
		case record.SharedUser != "" || b.uids[record.AppID] != nil:
			b.problem(ProblemSavedState, Source(record.Source),
				fmt.Sprintf("the UID %d of %s is not its own, so Android drops its record", record.AppID, record.Name))
			continue
		default:
			b.addUID(record.AppID, "").restore(record.Grants)
		}
		b.saved.packages[record.Name] = &record
	}
}

func (u *uid) restore(grants []settings.Grant) {
	u.restored = len(grants) > 0
	for _, g := range grants {
		d := deny(BySavedState, Source(g.Source), "The saved state has it as refused.")
		if g.Granted {
			d = grant(BySavedState, Source(g.Source), "It was granted before this boot, and the saved state keeps it.")
		}
		u.standings[g.Name] = &standing{decision: d, runtime: g.Runtime, flags: g.Flags}
	}
}

// forgetVanishedApps drops the records of system apps that neither the image nor /data has any more.
func (b *boot) forgetVanishedApps() {
	for _, name := range slices.Sorted(maps.Keys(b.saved.packages)) {
		record := b.saved.packages[name]
		if record.System && !isInData(record.CodePath) && b.byName[name] == nil && b.hidden[name] == nil && !b.opts.OnlyCore {
			b.saved.vanished[name] = record
			delete(b.saved.packages, name)
			b.log("The system package %s no longer exists, so its data is wiped.", name)
		}
	}
}
