package engine

import "github.com/imglint/imglint/apk"

// Library is a shared library that apps can use.
type Library struct {
	Kind    apk.LibraryKind
	Name    string
	Version int64  // of a static or SDK library, else -1
	Package string // empty if a configuration file provides it
	Source  Source
}

// Assignment is an <assign-permission> element, which gives a permission to a UID without packages.
type Assignment struct {
	Permission string
	UID        int
	Source     Source
}

// Reference is a configuration tag or a framework string that gives a package,
// named by the firmware, a role or an exemption.
type Reference struct {
	Package string
	By      string // the tag or the resource's name
	// SystemOnly says that Android honours it only for a system package or a pinned certificate.
	SystemOnly bool
	Source     Source
}

// FileProblem is a configuration or state file, or a part of one, that has no effect.
type FileProblem struct {
	Cause   FileProblemCause
	Message string
	Source  Source
}

// FileProblemCause classifies a [FileProblem].
type FileProblemCause string

// The causes of a problem with a file.
const (
	ProblemSyntax      FileProblemCause = "syntax"
	ProblemRootElement FileProblemCause = "root-element"
	ProblemSuffix      FileProblemCause = "suffix"
	ProblemSubfolder   FileProblemCause = "subfolder"
	ProblemPartition   FileProblemCause = "partition"    // the partition may not use the tag
	ProblemLibraryFile FileProblemCause = "library-file" // a <library> names a file that does not exist
	ProblemSavedState  FileProblemCause = "saved-state"  // a file of the data partition is damaged
)

// DefaultPermission is an entry of a default-permissions file.
type DefaultPermission struct {
	Package    string
	Permission string
	Fixed      bool
	Outcome    DefaultOutcome
	Fatal      bool // it stops the boot
	Source     Source
}

// DefaultOutcome says what became of a [DefaultPermission].
type DefaultOutcome string

// The outcomes of a default-permissions entry.
const (
	DefaultGranted      DefaultOutcome = "granted"
	DefaultSkipped      DefaultOutcome = "skipped" // the package is absent, not eligible or already covered
	DefaultNotRequested DefaultOutcome = "not-requested"
	DefaultUndefined    DefaultOutcome = "undefined"
	DefaultNotDangerous DefaultOutcome = "not-dangerous"
)

// Role is a role that the firmware's permission controller defines.
type Role struct {
	Name    string
	Holders []string // those that the firmware decides
	// Undecided says that code or the user has a say in who holds it.
	Undecided bool
	Source    Source
}

// PreferredActivity is an activity that answers an intent without the chooser.
type PreferredActivity struct {
	Package, Class string
	Filter         apk.IntentFilter
	Candidates     []string // every activity that matches, as "package/class"
	Source         Source
}

// Phase is one of the five phases that the package manager logs.
type Phase struct {
	Name  string   // such as "BOOT_PROGRESS_PMS_START"
	Steps []string // what it did, a sentence each
}
