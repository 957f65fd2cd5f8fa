// Package installedtest builds small systems for tests.
package installedtest

import (
	"maps"
	"slices"
	"strings"
	"testing/fstest"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/aid"
	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/intent"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/rootfs"
	"github.com/imglint/imglint/engine/internal/settings"
	"github.com/imglint/imglint/internal/firmwaretest"
)

// Framework is where every resource comes from.
const Framework = firmwaretest.FrameworkPath

// System is a system whose files and resources a test can set.
type System struct {
	*installed.System
	Resources map[string]apk.Value // by name
	files     fstest.MapFS
}

// New returns a system without packages, in which a few permissions are defined.
func New(level int) *System {
	s := &System{Resources: map[string]apk.Value{}, files: fstest.MapFS{}}
	s.System = &installed.System{
		Level:       level,
		Root:        rootfs.New(s.files),
		Permissions: map[string]installed.Permission{},
		Features:    map[string]bool{},
		MapOrder:    strings.Compare,
		Ledger:      installed.Ledger{States: map[installed.Key]installed.State{}},
		Resource: func(_, name string) (apk.Value, installed.Place) {
			return s.Resources[name], installed.Place{Path: Framework}
		},
	}
	s.Define(release.Normal, "INTERNET")
	s.Define(release.Dangerous, "CAMERA", "RECORD_AUDIO", "READ_CONTACTS", "READ_CALENDAR", "READ_PHONE_STATE", "SEND_SMS",
		"READ_EXTERNAL_STORAGE", "ACCESS_FINE_LOCATION", "ACCESS_COARSE_LOCATION", "ACCESS_BACKGROUND_LOCATION", "POST_NOTIFICATIONS")
	return s
}

// Name expands "CAMERA" to "android.permission.CAMERA".
func Name(permission string) string { return firmwaretest.PermissionName(permission) }

// Define defines permissions.
func (s *System) Define(protection release.Protection, permissions ...string) {
	for _, permission := range permissions {
		s.Permissions[Name(permission)] = installed.Permission{Defined: true, Protection: protection}
	}
}

// Add installs a system app with a UID of its own, signed with a key whose digest is "ab".
func (s *System) Add(name string, requests ...string) *installed.Package {
	p := &installed.Package{
		Name: name, Path: "/system/app/" + name + ".apk", UID: aid.FirstApp + len(s.Packages), TargetSDK: s.Level, System: true,
		Signature: &apk.Signature{Signers: []apk.Certificate{{SHA256: "ab"}}},
	}
	for _, permission := range requests {
		p.Requests = append(p.Requests, Name(permission))
	}
	s.Packages = append(s.Packages, p)
	slices.SortFunc(s.Packages, func(a, b *installed.Package) int { return strings.Compare(a.Name, b.Name) })
	return p
}

// File adds a file.
func (s *System) File(path, content string) {
	s.files[strings.TrimPrefix(path, "/")] = &fstest.MapFile{Data: []byte(content)}
}

// SetState sets the standing of p's UID without a decision.
func (s *System) SetState(p *installed.Package, permission string, state installed.State) {
	s.States[installed.Key{UID: p.UID, Permission: Name(permission)}] = state
}

// Handle gives p the exported component NAME.Main, whose filter has the action,
// the categories and the default one. The result is valid until the next call.
func Handle(p *installed.Package, kind apk.ComponentKind, action string, categories ...string) *installed.Component {
	p.Components = append(p.Components, installed.Component{
		Kind: kind, Name: p.Name + ".Main", Enabled: true, Exported: true,
		Filters: []apk.IntentFilter{{Actions: []string{action}, Categories: append(categories, intent.Default)}},
	})
	return &p.Components[len(p.Components)-1]
}

// A Standing sums up a package's state with a permission.
type Standing string

// The standings.
const (
	Denied    Standing = "denied"
	Undecided Standing = "undecided"
	Granted   Standing = "granted"
	Fixed     Standing = "fixed"
)

// Standing returns that of p.
func (s *System) Standing(p *installed.Package, permission string) Standing {
	switch state := s.State(p, Name(permission)); {
	case state.Granted && state.Has(settings.SystemFixed):
		return Fixed
	case state.Granted:
		return Granted
	case slices.ContainsFunc(s.Decisions, func(d installed.Decision) bool {
		return d.Package == p && d.Permission == Name(permission) && d.Effect == installed.MayGrant
	}):
		return Undecided
	}
	return Denied
}

// Levels gives the expected value from each listed API level up to the next.
type Levels[T any] map[int]T

// All yields every level from the lowest listed to the newest, with its value.
func (l Levels[T]) All(yield func(int, T) bool) {
	var want T
	for level := slices.Min(slices.Collect(maps.Keys(l))); level <= release.Newest; level++ {
		if value, ok := l[level]; ok {
			want = value
		}
		if !yield(level, want) {
			return
		}
	}
}
