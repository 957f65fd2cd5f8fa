// Package installed is the view of a device that the steps after the
// permission pass share: default grants, roles and preferred apps.
package installed

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/aconfig"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/rootfs"
	"github.com/imglint/imglint/engine/internal/sysconfig"
)

// The features that set kinds of device apart.
const (
	Automotive = "android.hardware.type.automotive"
	Embedded   = "android.hardware.type.embedded"
	Leanback   = "android.software.leanback"
	Watch      = "android.hardware.type.watch"
)

// firstRuntimeTarget is the lowest target level of an app that asks for permissions at run time.
const firstRuntimeTarget = 23

// Place is a line of a file.
type Place = sysconfig.Place

// System is a device whose permission pass is done.
type System struct {
	Level        int
	Root         *rootfs.Root
	Packages     []*Package // by name
	Permissions  map[string]Permission
	Splits       []sysconfig.Split
	Features     map[string]bool
	FeatureFlags aconfig.Flags
	LowRAM       bool

	// Resource looks up a resource of the framework. A missing one is the zero value.
	Resource func(typ, name string) (apk.Value, Place)
	// MapOrder compares keys as Android's ArrayMap does.
	MapOrder func(a, b string) int

	Ledger
	Problems []sysconfig.Problem
	Fatal    []Fatal
}

// Fatal is an exception that stops the boot.
type Fatal struct {
	Exception, Hint     string
	Package, Permission string
	Place
}

// Permission is a definition. The zero value is that of no permission.
type Permission struct {
	Defined    bool
	Protection release.Protection
	Restricted bool
	Background string // the permission that extends this one to the background
}

// IsRuntime reports whether the user decides on the permission.
func (p Permission) IsRuntime() bool { return p.Protection.Base() == release.Dangerous }

// Package is an installed package.
type Package struct {
	Name, Path string
	UID        int
	TargetSDK  int
	Signature  *apk.Signature

	System, Privileged, PlatformSigned bool
	Persistent                         bool
	Disabled                           bool
	IsLibrary                          bool // it provides a static or SDK library

	Requests   []string
	Components []Component
	Factory    *Package // the system copy that this one updates
}

// Place returns where the package's manifest is.
func (p *Package) Place() Place { return Place{Path: p.Path} }

// Asks reports whether the package requests the permission.
func (p *Package) Asks(permission string) bool { return slices.Contains(p.Requests, permission) }

// IsLegacy reports whether the package predates runtime permissions.
func (p *Package) IsLegacy() bool { return p.TargetSDK < firstRuntimeTarget }

// Package returns the package of that name, or nil.
func (s *System) Package(name string) *Package {
	i, ok := slices.BinarySearchFunc(s.Packages, name, func(p *Package, name string) int {
		return strings.Compare(p.Name, name)
	})
	if !ok {
		return nil
	}
	return s.Packages[i]
}

// Bool returns a boolean resource of the framework.
func (s *System) Bool(name string) bool {
	value, _ := s.Resource("bool", name)
	return value.Int != 0
}

// String returns a string resource of the framework, and the APK that sets it.
func (s *System) String(name string) (string, Place) {
	value, at := s.Resource("string", name)
	return value.Text, at
}

// Requested returns those of the permissions, and of the ones split from them
// for p's target level, that p requests.
func (s *System) Requested(p *Package, permissions []string) []string {
	offered := slices.Clone(permissions)
	for _, split := range s.Splits {
		if p.TargetSDK < split.BelowTarget && slices.Contains(permissions, split.From) {
			offered = append(offered, split.Into...)
		}
	}
	return slices.DeleteFunc(offered, func(name string) bool { return !p.Asks(name) })
}

// A Span is a range of API levels. A zero bound is open.
type Span struct{ From, To int }

// In reports whether the device's API level lies in the span.
func (s *System) In(span Span) bool {
	return s.Level >= span.From && (span.To == 0 || s.Level <= span.To)
}
