package engine

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
)

// Package is an installed package.
type Package struct {
	Name      string
	Path      string // of the base APK
	CodePath  string // its folder, or Path for a lone APK
	Partition string // of its factory copy; "data" if it has none
	Apex      string // the module that holds it, if any

	VersionCode int64
	TargetSDK   int
	UID         int
	SharedUser  string

	System           bool
	Privileged       bool
	UpdatedSystemApp bool
	PlatformSigned   bool
	Signers          []string // SHA-256 of each current certificate, sorted

	// AllowlistFolder is where an allowlist entry for this package belongs,
	// and AllowlistName the list that the entry then feeds.
	AllowlistFolder string
	AllowlistName   string

	// SharedUserAllowlist is what Android 15 says of an app from outside the
	// image that joins a system shared user.
	SharedUserAllowlist AllowlistStatus

	// Grants holds the package's requests and whatever else its UID holds,
	// by permission name.
	Grants []Grant

	GIDs   []int // the supplementary groups of its processes, sorted
	Seinfo string

	Stub       bool     // it stands in for a compressed APK
	Splits     []string // the paths of its split APKs
	ABI        string   // the primary one; empty if it has no native code
	NativeCode []NativeFile

	Components          []Component
	ProtectedBroadcasts []string      // those of the manifest that count
	MissingLibraries    []apk.Library // required, and nothing provides them

	// SignatureFault says why the contents do not match the signature. It is
	// only looked for under [Options.VerifySignatures].
	SignatureFault string

	// History holds the decisions of the scan, in order.
	History []Step

	Manifest  *apk.Manifest // of the base APK
	Signature *apk.Signature
}

// A Step is one decision, and the place that caused it.
type Step struct {
	Text   string
	Source Source
}

// NativeFile is a shared object inside an APK.
type NativeFile struct {
	APK        string // the base or a split
	ABI, Name  string
	Compressed bool
	Aligned    bool // to a 4 KiB page; false if compressed
}

// Component is an activity, alias, service, receiver or provider as the
// package manager registers it, with defaults and overrides applied.
type Component struct {
	Kind     apk.ComponentKind
	Name     string
	Enabled  bool
	Exported bool

	// Permission guards the component. The other two guard a provider, and fall back on it.
	Permission, ReadPermission, WritePermission string

	Authorities []string // those that it got
	// LostAuthorities maps each authority that it claimed in vain to the package that has it.
	LostAuthorities map[string]string

	Filters []apk.IntentFilter
}

// Grant returns the package's standing with that permission, or nil.
func (p *Package) Grant(permission string) *Grant {
	i, ok := slices.BinarySearchFunc(p.Grants, permission, func(g Grant, name string) int {
		return strings.Compare(g.Permission, name)
	})
	if !ok {
		return nil
	}
	return &p.Grants[i]
}

// Permission is the definition of a permission.
type Permission struct {
	Name  string
	Owner string // the defining package
	Group string

	Kind            PermissionKind
	Flags           []string // protection flags as a manifest spells them, such as "privileged"
	ProtectionLevel uint32   // both, as Android stores them

	GIDs   []int
	Source Source

	// Redefinitions are the declarations of other packages, which lost.
	Redefinitions []Redefinition
}

// Redefinition is a declaration of a permission that another package owns.
type Redefinition struct {
	Package         string
	Kind            PermissionKind
	ProtectionLevel uint32
}

// PermissionKind is the base of a protection level.
type PermissionKind string

// The kinds of permission.
const (
	Normal    PermissionKind = "normal"
	Runtime   PermissionKind = "runtime" // "dangerous" in a manifest
	Signature PermissionKind = "signature"
	Internal  PermissionKind = "internal"
	Undefined PermissionKind = "undefined" // requested, but nothing defines it
)

// Grant says whether a package holds a permission, and why.
type Grant struct {
	Permission string
	Kind       PermissionKind
	Granted    bool

	Requested bool // false if only another member of its shared user asks
	Implicit  bool // Android added the request; the manifest does not have it

	Basis  Basis
	Reason string // the deciding step as a sentence
	Source Source // the place that decided

	// Fixed says that the user cannot change a runtime grant.
	Fixed bool

	Allowlist AllowlistStatus
	// SignatureAllowlist is what the signature-permission allowlist of Android 15 says.
	SignatureAllowlist AllowlistStatus

	// Steps are the decisions before the deciding one.
	Steps []Step
}

// Basis names the step that decided a [Grant].
type Basis string

// The bases of a grant or a denial.
const (
	ByNormalLevel    Basis = "normal"
	BySigner         Basis = "signer"       // same key as the definer
	ByPlatformKey    Basis = "platform-key" // same key as the package "android"
	ByPrivilege      Basis = "privileged"
	ByPreinstalled   Basis = "preinstalled"
	ByProtectionFlag Basis = "protection-flag" // any other flag, such as installer
	ByLegacyTarget   Basis = "legacy-target"   // a runtime permission of an app that predates them
	BySharedUser     Basis = "shared-user"     // another member of the UID decided
	ByDefaultGrant   Basis = "default-grant"   // a runtime permission that the system grants unasked
	ByRole           Basis = "role"
	BySavedState     Basis = "saved-state" // the data partition has it
	BySplit          Basis = "split"       // inherited from the permission that it was split from

	NoDefinition   Basis = "undefined"
	NoRoute        Basis = "no-route" // neither the signer nor a flag grants it
	NotAllowlisted Basis = "not-allowlisted"
	DeniedByEntry  Basis = "deny-entry"
	NotYetAsked    Basis = "user-decides" // a runtime permission that the app must ask for
	Undecided      Basis = "undecided"    // a role or a service may grant it, by code that the firmware does not show
)

// AllowlistStatus is what the privileged-permission allowlist says of a
// request, whether or not the firmware enforces it.
type AllowlistStatus string

// The answers of the allowlist.
const (
	AllowlistNotAsked AllowlistStatus = "" // the request does not face it
	AllowlistAllows   AllowlistStatus = "allowed"
	AllowlistDenies   AllowlistStatus = "denied"
	AllowlistLacks    AllowlistStatus = "missing"
	AllowlistExempts  AllowlistStatus = "exempt" // it has no entry, and the release does not hold that against it
)
