// Package release holds the differences between Android releases as one table
// of named behaviours. The phases of the boot compare no API levels; the state
// files, default grants and roles have tables of their own in their packages.
package release

// The API levels that the table covers.
const (
	Oldest = 23
	Newest = 36
)

// Release is how one API level behaves.
type Release struct {
	Level int

	// Start.
	PropertyFiles           []PropertyFile
	LastPropertyWins        bool // also for ro.*
	RefusesOldPropertyFiles bool
	DerivesABIList          bool     // init builds ro.product.cpu.abilist from the partitions' own
	DexoptReasons           []string // each needs a valid pm.dexopt.* property
	HasOnlyCore             bool
	HasFeatureFlags         bool
	NeededPartitions        []string // every device has them, if only folded into another

	// System configuration.
	ConfigPartitions     []ConfigPartition
	ApexConfig           Tags // what an APEX may declare
	ApexListNeedsUpdates bool // APEX allowlists feed the system list unless ro.apex.updatable
	LibraryNeedsFile     bool
	KnownTags            Tags
	HasModulesInstaller  bool
	SplitsAppExemptions  bool // power and broadcast exemptions have tag groups of their own

	// Scan.
	SharedUsers          map[string]int
	OverlayPartitions    []string
	AppPartitions        []string
	VendorPartitions     []string // their apps need vendorPrivileged and use the vendor allowlist
	PrivAppOnlyOnSystem  bool
	HasApexPackages      bool // an APEX has a package name, which no APK may have
	ApexNamesMustDiffer  bool
	ApexdRefusesTwins    bool // two preinstalled copies of a module
	ScansApex            bool
	ParsesNestedFolder   bool
	UnpacksStubs         bool
	OverlayNeedsStatic   bool
	HasOverlayConfig     bool
	HasPartitionOrder    bool
	SortsAllOverlays     bool // without a config file, by priority alone and not by partition first
	ChecksOverlayProps   bool
	VerifiesSystemV2     bool // the boot hashes the contents of v2-signed system APKs
	DataNeedsV2          bool // for targets of 30 and later
	SystemNeedsV2        bool
	PromotesSharedUser   bool
	RekeysSharedUser     bool // the first member scanned may replace the saved signer
	SignerMismatchFatal  bool // on devices launched with API 30 or later
	ChecksLineageFork    bool
	CanLeaveSharedUser   bool
	SystemKinMayJoin     bool     // a system app joins a shared user by a related key, even without the capability
	BroadcastsNeedPriv   bool     // only a privileged app can protect a broadcast
	BuiltInLibraries     []string // the parser drops a use of these, which apps no longer need
	HasStaticLibraries   bool
	HasNativeLibraryTag  bool
	LibraryMustMultiArch bool
	CapsFilterPriority   bool // of unprivileged system apps too
	SeinfoFiles          []string
	SeinfoPrivapp        bool
	SeinfoTarget         bool
	SeinfoPartition      bool
	SeinfoPerSharedUser  bool

	// Manifest parser.
	ChecksTargetR        bool // resource table alignment, <application>, empty actions
	ChecksExported       bool
	ChecksProcesses      bool
	ChecksRequestFlags   bool
	ChecksRedeclaration  bool
	ChecksApexMaxSDK     bool
	RequestHasFeatures   bool
	RequestHasMinSDK     bool
	PermissionHasMaxSDK  bool
	HasRestricted        bool
	ImpliesNotifications bool
	ConfiguresSplits     bool
	FlagsMask            Protection // the bits that the parser takes for flags
	FlagsOnAnyBase       Protection // flags that a base other than signature may carry
	AnyFlagExcusesOthers bool       // one such flag lets all the others pass

	// Permission pass.
	ProtectionFlags      Protection // those that have an effect
	HasInternalBase      bool
	HasAllowlist         bool
	HasDenyEntries       bool
	AllowlistIsFatal     bool
	AllowlistException   string
	ViolationHasPath     bool
	LastEntryWins        bool
	LogModeForgetsDenial bool // the pass at user start no longer looks at deny entries
	UpdateSkipsAllowlist bool
	UpdateKeepsHeld      bool // an update keeps a privileged permission that its factory copy does not request
	ApexHasOwnAllowlist  bool
	CarServiceIsPlatform bool
	CarServiceProperty   string // names it; otherwise the name is fixed
	GroupsNeedTarget     bool   // only a definer that targets runtime permissions can put one in a group
	SignersShareLineage  bool   // any common certificate with the capability matches
	PassPerUID           bool   // members of a shared user are judged together
	ControllerGetsAll    bool   // a misplaced bracket grants it every signature permission
	OEMExceptionPrefix   string
	HasSignatureList     bool
	ChecksSplitSources   bool
	LegacyIsInstallGrant bool
	ReviewResource       bool // config_permissionReviewRequired replaces the property
	TrustsConfigNames    bool // a package named by a config string need not be a system one

	// Required packages.
	InstallerScheme        string
	InstallerMustBePriv    bool
	CoreBootNeedsLess      bool // a core-only boot needs none of these but the permission controller
	NeedsUninstaller       bool
	NeedsController        bool
	NeedsLinkVerifier      bool
	NeedsSandbox           bool
	RequiredLibraries      []string
	LibraryNeedsPackage    bool
	NeedsServicesPackage   bool
	DetailedServicesError  bool
	MaxVerifiers           int
	ExtraVerifiersMeanNone bool
	VerifierNeedsAgent     bool

	// Boots after the first.
	DropsUnknownDataApps   bool
	ScansPrivateApps       bool
	RegrantsOnFingerprint  bool // not only when the API level changes
	HashesFingerprints     bool // of all partitions
	SharedUserChangeResets bool // an update that changes its shared user is deleted
	TrimsDefinitions       bool // those that their owner no longer declares
	StoredOwnerStays       bool
	RevokesOnRedefinition  bool
	PromotesInstallGrants  bool
	WritesBinaryXML        bool
	MinInstallableTarget   int
	ChecksInstalledGroups  bool // for targets of 31 and later
	PersistentStaysPut     bool // an install cannot update a persistent app
	SharedUserChangeCode   string
	DexoptsCoreApps        bool
	InstallNeedsCode       bool // unless the manifest says that the app has none
}

// A PropertyFile is one step of init's loading of properties.
type PropertyFile struct {
	// FirstOf lists paths of which the first that exists is read.
	FirstOf []string
	// Partition, if set, has old-style files at its top that are read when none
	// of FirstOf exists, provided that it was built for LegacyUpTo or earlier.
	Partition  string
	LegacyUpTo int
}

// A ConfigPartition says which tags a partition's configuration files may use.
type ConfigPartition struct {
	Name string
	Tags Tags
	// LegacyTags are added on devices launched with LegacyUpTo or earlier.
	LegacyTags  Tags
	LegacyUpTo  int
	SKUProperty string
}

// Tags is a set of groups of system configuration tags.
type Tags uint32

// The groups of tags.
const (
	Features Tags = 1 << iota
	Libraries
	Permissions
	SplitPermissions
	AppConfigs
	PrivappLists
	OEMLists
	SignatureLists
	HiddenAPI
	Associations
	AppExemptions
	Reserved // only for partitions that may use every tag
	Components
	NamedActors
	OverlaySignature
	OEMUIDs

	AllTags Tags = 1<<iota - 1
)

// For returns the behaviour of an API level. One above [Newest] behaves as that does.
func For(level int) *Release {
	r := &Release{Level: level}
	for _, c := range changes {
		if c.level <= level {
			c.apply(r)
		}
	}
	return r
}
