// Package settings reads and writes the state that the package manager keeps
// in /data between boots. It covers the internal volume and user 0.
package settings

import (
	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/release"
)

// State is what one boot leaves for the next. [Read] returns its lists in file
// order, except that grants are by name.
type State struct {
	SDK int // the API level that wrote it
	// Fingerprint is what the next boot compares to detect an upgrade:
	// ro.build.fingerprint, or the digest of all partitions' fingerprints.
	Fingerprint      string
	BuildFingerprint string // ro.build.fingerprint, in releases that save it apart
	// GrantsFingerprint is the fingerprint for which the default grants were made,
	// without the permission controller's version that devices append.
	GrantsFingerprint string

	Packages    []Package
	Disabled    []Package // the system copies that an update hides
	SharedUsers []SharedUser
	Renamed     map[string]string // the old name by the new one

	Permissions []Permission
	Trees       []Permission

	Preferred []PreferredActivity
	Roles     map[string][]string // the holders by the role's name
}

// Source is the place of a record. [Files] ignores it.
type Source struct {
	Path string
	Line int // 0 in binary XML
}

// Package is the record of a package. That of a hidden system copy has only
// names, paths, ABI, version and UID; it is always System, and Privileged if its path says so.
type Package struct {
	Name, RealName    string
	CodePath          string
	NativeLibraryPath string
	PrimaryABI        string
	VersionCode       int64

	AppID      int    // the shared user's, if it has one
	SharedUser string // by name

	System, Privileged, UpdatedSystem bool
	Debuggable                        bool
	Profileable, ProfileableShell     bool
	Partition                         string // of a system app; otherwise "data"

	Installer string
	Signature *apk.Signature // nil if none is saved
	Seinfo    string
	GIDs      []int

	// Disabled says that user 0 or the system has turned the whole package off.
	Disabled bool
	// Enabled says that it was turned on, whatever its manifest says.
	Enabled bool
	// Uninstalled says that it was removed for user 0, but stays on the device.
	Uninstalled                           bool
	EnabledComponents, DisabledComponents []string // class names

	// Grants are those of a package with a UID of its own. The members of a
	// shared user have theirs in [SharedUser.Grants].
	Grants []Grant

	Source
}

// SharedUser is the record of a shared user.
type SharedUser struct {
	Name      string
	AppID     int
	Signature *apk.Signature // nil if none is saved
	Grants    []Grant

	Source
}

// Permission is the saved definition of a permission or a permission tree.
type Permission struct {
	Name, Owner string
	Protection  release.Protection
	Dynamic     bool // added at run time, under a tree

	Source
}

// Grant is a UID's saved standing with a permission.
type Grant struct {
	Name    string
	Granted bool
	// Runtime tells a runtime grant from an install-time one. Where a release
	// keeps both in one file, [Read] takes it from the saved definition.
	Runtime bool
	Flags   Flags

	Source
}

// Flags is a set of PackageManager's FLAG_PERMISSION_ values.
type Flags uint32

// The flags of a grant.
const (
	UserSet Flags = 1 << iota
	UserFixed
	PolicyFixed
	RevokedCompat // formerly REVOKE_ON_UPGRADE
	SystemFixed
	GrantedByDefault
	ReviewRequired
	RevokeWhenRequested
	SensitiveWhenGranted
	SensitiveWhenDenied
	_
	InstallerExempt
	SystemExempt
	UpgradeExempt
	ApplyRestriction
	GrantedByRole
	OneTime
	AutoRevoked
	_
	SelectedLocationAccuracy
)

// PreferredActivity is the activity that answers an intent without asking the user.
type PreferredActivity struct {
	Component  string   // "package/class"
	Candidates []string // the components that matched when it was chosen
	Match      int      // the IntentFilter.MATCH_CATEGORY_ value of the choice
	Always     bool     // false if it is only the last one chosen
	Filter     apk.IntentFilter

	Source
}

// Problem is a fault in a state file.
type Problem struct {
	Path    string
	Line    int
	Message string
	// Exception is set if the fault stops the boot: Android's text, led by the exception's class.
	Exception string
}
