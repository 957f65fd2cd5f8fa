package release

// Protection is a permission's protection level: a base in the low four bits, and flags.
type Protection uint32

// The bases.
const (
	Normal Protection = iota
	Dangerous
	Signature
	SignatureOrSystem
	Internal
)

// The flags.
const (
	Privileged Protection = 0x10 << iota
	Development
	AppOp
	Pre23
	Installer
	Verifier
	Preinstalled
	Setup
	Instant
	RuntimeOnly
	OEM
	VendorPrivileged
	TextClassifier
	Wellbeing
	Documenter
	Configurator
	IncidentReportApprover
	AppPredictor
	Module
	Companion
	RetailDemo
	Recents
	Role
	KnownSigner
)

const baseMask = 0xf

var flagNames = []string{
	"privileged", "development", "appop", "pre23", "installer", "verifier", "preinstalled", "setup",
	"instant", "runtime", "oem", "vendorPrivileged", "textClassifier", "wellbeing", "documenter",
	"configurator", "incidentReportApprover", "appPredictor", "module", "companion", "retailDemo",
	"recents", "role", "knownSigner",
}

// Base returns the level without its flags.
func (p Protection) Base() Protection { return p & baseMask }

// Flags returns the level without its base.
func (p Protection) Flags() Protection { return p &^ baseMask }

// Has reports whether any of the flags is set.
func (p Protection) Has(flags Protection) bool { return p&flags != 0 }

// Fixed returns the level as Android stores it after parsing.
func (p Protection) Fixed() Protection {
	if p == SignatureOrSystem {
		return Signature | Privileged
	}
	if !p.Has(Privileged) {
		return p &^ VendorPrivileged
	}
	return p
}

// FlagNames returns the flags as a manifest spells them.
func (p Protection) FlagNames() []string {
	var names []string
	for i, name := range flagNames {
		if p.Has(Privileged << i) {
			names = append(names, name)
		}
	}
	return names
}
