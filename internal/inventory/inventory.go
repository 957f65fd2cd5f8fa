// Package inventory carries from the engine to the rules what only an audit
// wants to know. It grows with the rules, and so stays out of the public API.
package inventory

import "github.com/imglint/imglint/apk"

// A Holder, embedded in a struct, gives it facts that only [Of] can reach.
type Holder struct{ facts Facts }

func (h *Holder) held() *Facts { return &h.facts }

// Of returns the facts of a struct that embeds a [Holder].
func Of(owner interface{ held() *Facts }) *Facts { return owner.held() }

// Facts are those of a firmware that play no part in its boot. A file
// that could not be understood is left out, with a notice on the device.
type Facts struct {
	Apexes            []ApexFile        // in the order of apex-info-list.xml
	OTACertificates   []apk.Certificate // those in [OTACertificatesPath]
	VBMeta            []VBMeta          // the images by name, then the partitions that they chain to
	PermissiveDomains []PermissiveDomain

	SuBinaries []string // paths
	ADBKeys    []string // the paths of the files that authorise a host in advance

	// Apps has an entry for each package, by name.
	Apps map[string]App
	// AOSPLevels holds, by permission, the levels that AOSP's framework-res has
	// in this release. It is empty for a release that imglint has no record of.
	AOSPLevels map[string]AOSPLevel

	// Files lists every file, by path. It reads the firmware only when it is called.
	Files func() ([]File, error)
}

// File is a file or a symbolic link.
type File struct {
	Path, Partition string
	Size            int64
	Target          string // of a link
}

// PermissiveDomain is an SELinux domain whose denials are not enforced.
type PermissiveDomain struct {
	Name, Path string
	Line       int
}

// AOSPLevel is the protection level that AOSP gives a permission.
type AOSPLevel struct {
	Kind  string // as the engine names the kinds of permission
	Flags []string
}

// App is what a package meets after the boot, when it runs.
type App struct {
	// Domain is the SELinux domain of its main process. NoDomain says that no
	// entry of seapp_contexts matches. Both are zero if the firmware has no such file.
	Domain   string
	NoDomain bool

	// Cleartext says what lets it send unencrypted traffic to any host, and
	// CleartextHosts lists those that its network security config names for that.
	Cleartext      CleartextBasis
	CleartextHosts []string

	// NativeCopies holds, by file name, what the loader finds outside the APK of a
	// system app that has not been updated.
	NativeCopies map[string]NativeCopy
}

// CleartextBasis names what permits cleartext traffic.
type CleartextBasis string

// The bases of cleartext traffic.
const (
	CleartextRefused     CleartextBasis = ""
	CleartextByAttribute CleartextBasis = "attribute"
	CleartextByConfig    CleartextBasis = "config"
	CleartextByTarget    CleartextBasis = "target"
	// CleartextUnread stands for a network security config that was not read.
	// Opening each APK again is costly, so only those of privileged apps are.
	CleartextUnread CleartextBasis = "unread"
)

// NativeCopy is a shared object in an app's native library folder, or on the library path.
type NativeCopy struct {
	Path     string
	Dangling bool // it is a link that leads nowhere, and the library path has no such file
}

// OTACertificatesPath is the archive of the certificates that may sign a system update.
const OTACertificatesPath = "/system/etc/security/otacerts.zip"

// ApexFile is one copy of an APEX module.
type ApexFile struct {
	Name, Path      string
	VersionCode     int64
	Factory, Active bool

	// A flattened APEX has neither key: nothing can update it.
	Signature  *apk.Signature // of the container; nil if it could not be read
	PayloadKey string         // SHA-256 of apex_pubkey
}

// VBMeta says how Android Verified Boot protects a partition.
type VBMeta struct {
	Partition string // "vbmeta" for the top level
	Path      string // of the image that holds the key
	Key       string // SHA-256 of the public key as the image stores it; empty if unsigned

	HashtreeDisabled, VerificationDisabled bool
}
