package engine

import (
	"slices"
	"strconv"
	"strings"

	"github.com/imglint/imglint/internal/inventory"
)

// Device is the state of a firmware that has finished booting. The analysis
// goes on past a boot failure, so a device that fails is complete too.
type Device struct {
	Build      Build
	Partitions []string // those that were given, in scan order

	Verdict  Verdict
	Failures []Failure // what stops the boot, in the order that Android meets it
	Unknowns []string  // what the inputs leave open, a sentence each
	Notices  []string  // what the analysis left out or assumed, a sentence each

	Properties  []Property    // by name
	Packages    []*Package    // installed, by name
	Rejected    []Rejection   // by path
	Permissions []*Permission // the definitions in force, by name

	AllowlistMode AllowlistMode
	Allowlist     []AllowlistEntry // in reading order

	Features           []string            // by name
	Libraries          []Library           // by name and version
	Assignments        []Assignment        // in reading order
	References         []Reference         // in reading order
	FileProblems       []FileProblem       // by path and line
	DefaultPermissions []DefaultPermission // in reading order
	Roles              []Role              // by name
	Preferred          []PreferredActivity // in reading order
	Phases             []Phase             // in the order of the boot

	// Previous is the device that this one updates, and Changes how the two differ.
	Previous *Device
	Changes  []Change
	Installs []Install // in the order of [Options.Installs]

	kept *keptState // what the next boot starts from
	auditFacts
}

// auditFacts keeps the name of the embedded field unexported.
type auditFacts = inventory.Holder

// Package returns the installed package of that name, or nil.
func (d *Device) Package(name string) *Package {
	i, ok := slices.BinarySearchFunc(d.Packages, name, func(p *Package, name string) int {
		return strings.Compare(p.Name, name)
	})
	if !ok {
		return nil
	}
	return d.Packages[i]
}

// Permission returns the definition in force for that name, or nil.
func (d *Device) Permission(name string) *Permission {
	i, ok := slices.BinarySearchFunc(d.Permissions, name, func(p *Permission, name string) int {
		return strings.Compare(p.Name, name)
	})
	if !ok {
		return nil
	}
	return d.Permissions[i]
}

// Build identifies a firmware.
type Build struct {
	Fingerprint string
	APILevel    int
	LaunchLevel int    // ro.product.first_api_level; 0 if unset
	Type        string // user, userdebug or eng
	Tags        string
}

// Verdict says whether a firmware boots.
type Verdict string

// The verdicts. A firmware is Unknown when nothing is certain to stop the boot
// but [Device.Unknowns] is not empty.
const (
	Boots   Verdict = "boots"
	Fails   Verdict = "fails"
	Unknown Verdict = "unknown"
)

// Source is a place in the firmware.
type Source struct {
	Path string // as on the device; empty if there is no such place
	Line int    // 0 for a file without lines
}

// String returns "path:line", or the path alone.
func (s Source) String() string {
	if s.Line == 0 {
		return s.Path
	}
	return s.Path + ":" + strconv.Itoa(s.Line)
}

// Failure is an exception that stops the boot.
type Failure struct {
	Cause     FailureCause
	Exception string // Android's own text, led by the exception's class
	Hint      string // what to change, where the cause alone does not say

	// The subject, where there is a single one.
	Package    string
	Permission string
	Source     Source

	// UpdateOnly says that the same firmware gets past this on a first boot.
	UpdateOnly bool
}

// FailureCause classifies a [Failure].
type FailureCause string

// The causes of a boot failure.
const (
	FailureAllowlist         FailureCause = "allowlist"
	FailureSharedUser        FailureCause = "shared-user-signer"
	FailureRequiredPackage   FailureCause = "required-package"
	FailureOEMPermission     FailureCause = "oem-permission"
	FailureDefaultPermission FailureCause = "default-permission"
	FailureSplitPermission   FailureCause = "split-permission"
	FailureConfig            FailureCause = "config"
	FailureProperty          FailureCause = "property"
	FailureSavedState        FailureCause = "saved-state"
)

// Property is a system property as init leaves it.
type Property struct {
	Name, Value string
	Source      Source // empty if given as an option or derived by init
}

// Rejection is an APK, or a folder of APKs, that the scan did not install.
type Rejection struct {
	Path      string // of the APK at fault, else of the folder
	Partition string
	Package   string // empty if the manifest could not be read
	Cause     RejectionCause
	Reason    string // Android's own text where it has one
	Hint      string // what to change

	SharedUser string   // with [RejectedSharedUser]
	Signers    []string // SHA-256 of each certificate, if they were read
	Rival      string   // the package that it clashed with, if any
	Library    string   // with [RejectedLibrary]
}

// RejectionCause classifies a [Rejection].
type RejectionCause string

// The causes of a rejection.
const (
	RejectedArchive    RejectionCause = "archive"  // not a readable APK
	RejectedManifest   RejectionCause = "manifest" // the parser or the scan refuses what it declares
	RejectedSDK        RejectionCause = "sdk"
	RejectedSignature  RejectionCause = "signature"
	RejectedSharedUser RejectionCause = "shared-user-signer"
	RejectedDuplicate  RejectionCause = "duplicate"
	RejectedABI        RejectionCause = "abi"
	RejectedLibrary    RejectionCause = "library"
	RejectedUnknown    RejectionCause = "not-in-settings" // in /data, but the saved state does not have it there
	RejectedByDesign   RejectionCause = "by-design"       // such as an overlay whose required property does not match
)

// AllowlistMode is the effect of ro.control_privapp_permissions.
type AllowlistMode string

// The modes of the privileged-permission allowlist.
const (
	AllowlistEnforced    AllowlistMode = "enforce"
	AllowlistLogged      AllowlistMode = "log"
	AllowlistOff         AllowlistMode = "off"
	AllowlistUnsupported AllowlistMode = "unsupported" // the release has no allowlist
	AllowlistUndecided   AllowlistMode = "unknown"     // unset, and the vendor partition was not given
)

// AllowlistEntry is a child of a <privapp-permissions> element that Android read.
type AllowlistEntry struct {
	Package    string
	Permission string
	Deny       bool
	List       string // the list that it feeds: a partition, or "apex/" and a module's name
	Source     Source
	Used       bool // it answers a request that faces the allowlist
}
