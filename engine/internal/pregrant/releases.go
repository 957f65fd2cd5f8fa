package pregrant

import "github.com/imglint/imglint/engine/internal/installed"

type span = installed.Span

// The differences between releases, but for those of [handlers] and their permissions.
var (
	// Before, any flag protects a permission. Now only a choice of the user, a policy or the system does.
	onlyChoicesProtect = span{From: 29}
	// Later the code that looks for an update's factory copy is handed the update itself.
	consultsFactoryCopy = span{To: 28}
	// A grant that is not fixed loosens a fixed one. Android 11's cache cannot clear a flag.
	weakerGrantWins = []span{{From: 24, To: 29}, {From: 31}}
	expandsSplits   = span{From: 29}

	embeddedGetsAll        = span{From: 26, To: 27}
	fixesPhoneState        = span{From: 30, To: 30}
	loosensPhoneState      = span{From: 31}
	loosensComponentsToo   = span{From: 31, To: 31}
	notifiesForPlatformKey = span{From: 33}

	takesFirstActivity = span{To: 23} // even a disabled one, and never the chooser
	tiesGoByName       = span{From: 24}

	readsFiles          = span{From: 25}
	fixedMeansOverride  = span{To: 25} // two arguments are swapped
	catchesExceptions   = span{To: 27} // SystemServer logs them and goes on
	skipsNonDangerous   = span{From: 29}
	hasWhitelisted      = span{From: 29} // the attribute lands in the argument that overrides the user
	skipsUndefined      = span{From: 30}
	hasCertificates     = span{From: 35}
	oemNeedsEmbedded    = span{To: 34}
	entriesHaveFeatures = span{From: 36}
)

// partitions lists those whose etc/default-permissions is read, in order.
var partitions = []struct {
	name   string
	levels span
}{
	{"system", readsFiles},
	{"vendor", span{From: 26}},
	{"odm", span{From: 28}},
	{"product", span{From: 28}},
	{"product_services", span{From: 29, To: 29}},
	{"system_ext", span{From: 30}},
	{"oem", span{From: 28}},
}
