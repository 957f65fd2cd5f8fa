package engine

// Change is one way in which a device differs from the one that it updates.
type Change struct {
	Kind       ChangeKind
	Package    string
	Permission string // if the change is about one
	Component  string // if the change is about one
	Old, New   string // the values, where the kind has them
	Text       string // the change as a sentence

	// Loss says that the update takes something from users: an app's data or a grant.
	Loss bool
}

// ChangeKind classifies a [Change].
type ChangeKind string

// The kinds of change.
const (
	PackageAdded       ChangeKind = "package-added"
	PackageRemoved     ChangeKind = "package-removed"
	PackageMoved       ChangeKind = "package-moved" // to another partition
	PackageDowngraded  ChangeKind = "package-downgraded"
	SignerChanged      ChangeKind = "signer-changed"
	SignerRotated      ChangeKind = "signer-rotated" // with a lineage that leads back to the old key
	UIDChanged         ChangeKind = "uid-changed"    // so the app's data is lost
	PrivilegeGained    ChangeKind = "privilege-gained"
	PrivilegeLost      ChangeKind = "privilege-lost"
	PermissionGained   ChangeKind = "permission-gained"
	PermissionLost     ChangeKind = "permission-lost"
	ProtectionWeakened ChangeKind = "protection-weakened"
	ComponentExported  ChangeKind = "component-exported"
)

// Install is the outcome of installing an APK after the boot.
type Install struct {
	Path    string // as in [APK.Path]
	Package string // empty if the manifest could not be read
	Result  string // Android's code, such as "INSTALL_SUCCEEDED"
	Reason  string // why it failed
}

// InstallSucceeded is the [Install.Result] of an APK that was installed.
const InstallSucceeded = "INSTALL_SUCCEEDED"
