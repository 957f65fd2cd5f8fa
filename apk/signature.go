package apk

// Signature says who signed an APK.
type Signature struct {
	Scheme  int           // 1, 2 or 3; v3.1 counts as 3
	Signers []Certificate // the leaf certificate of each signer

	// Lineage is the key's rotation history, oldest first and ending in the
	// current signer. It is empty if the key was never rotated.
	Lineage []PastSigner
}

// Certificate is a signer's X.509 certificate. Android compares certificates
// byte for byte and never verifies them.
type Certificate struct {
	Raw    []byte
	SHA256 string // of Raw, in lower-case hexadecimal
}

// PastSigner is one step of a rotation lineage.
type PastSigner struct {
	Certificate
	Capabilities Capability // what the current key still allows this one
}

// Capability is a set of rights that a rotated key keeps.
type Capability uint32

// The capabilities of a past signer.
const (
	InstalledData Capability = 1 << iota
	SharedUser
	SignaturePermission
	Rollback
	Auth
)
