package apk

// Manifest is what an APK's AndroidManifest.xml declares, with references
// resolved and Android's defaults filled in. It is not judged: whether a
// release accepts the package is for the caller to decide.
type Manifest struct {
	Package     string
	Split       string // empty for a base APK
	VersionCode int64  // versionCodeMajor in the upper half
	VersionName string
	CoreApp     bool

	SharedUser       string
	SharedUserMaxSDK int // 0 if absent

	MinSDK    SDKVersion // level 1 if absent
	TargetSDK SDKVersion // MinSDK if absent
	MaxSDK    int        // 0 if absent

	// SplitRequired says that the base must not be installed without splits.
	SplitRequired bool

	Requests            []PermissionRequest // in file order, repeats included
	Permissions         []Permission
	PermissionTrees     []Permission // only Name is set
	PermissionGroups    []string
	ProtectedBroadcasts []string
	OriginalPackages    []string
	AdoptPermissions    []string

	Overlay            *Overlay     // nil without an <overlay> element
	Application        *Application // nil without an <application> element
	HasInstrumentation bool
}

// SDKVersion is an API level or, for a preview, a codename.
type SDKVersion struct {
	Level    int
	Codename string
}

// PermissionRequest is a <uses-permission> element or one of its synonyms.
type PermissionRequest struct {
	Name                string
	MinSDK, MaxSDK      int      // 0 if absent
	RequiredFeatures    []string // from the attribute and the child elements
	RequiredNotFeatures []string
	Flags               int    // usesPermissionFlags
	FeatureFlag         string // android:featureFlag; a leading "!" negates it
}

// Permission is a <permission> element.
type Permission struct {
	Name            string
	Group           string
	Background      string // backgroundPermission
	ProtectionLevel uint32 // as written
	Flags           uint32 // permissionFlags
	KnownCerts      []string
	MaxSDK          int // 0 if absent
	FeatureFlag     string
}

// Overlay is the <overlay> element of a runtime resource overlay.
type Overlay struct {
	Target     string
	TargetName string
	Priority   int
	Static     bool

	RequiredPropertyName  string
	RequiredPropertyValue string
}

// Application is the <application> element.
type Application struct {
	Enabled           bool
	HasCode           bool
	Debuggable        bool
	TestOnly          bool
	Persistent        bool
	DirectBootAware   bool
	MultiArch         bool
	Use32BitABI       bool
	ExtractNativeLibs bool
	ProfileableShell  bool // <profileable android:shell>
	Profileable       bool // <profileable android:enabled>; true if absent

	// PersistentFeature makes Persistent depend on a device feature.
	PersistentFeature string

	Permission string // guards the components that name no permission
	Process    string
	Processes  []string // the children of <processes>

	UsesCleartextTraffic  *bool  // nil if absent
	NetworkSecurityConfig string // the entry that holds it, for [File.XML]

	Components    []Component
	Libraries     []Library // those that the package provides
	UsesLibraries []Library
}

// LibraryKind tells the kinds of shared library apart.
type LibraryKind string

// The kinds of shared library.
const (
	DynamicLibrary LibraryKind = "dynamic"
	StaticLibrary  LibraryKind = "static"
	SDKLibrary     LibraryKind = "sdk"
	NativeLibrary  LibraryKind = "native"
)

// Library is a shared library that a package provides or uses.
type Library struct {
	Kind    LibraryKind
	Name    string
	Version int64 // of a static or SDK library; -1 if absent

	// The remaining fields describe a use.
	Required    bool
	CertDigests []string // lower-case hexadecimal, without colons
}

// ComponentKind is the name of a component's element.
type ComponentKind string

// The kinds of component.
const (
	Activity      ComponentKind = "activity"
	ActivityAlias ComponentKind = "activity-alias"
	Service       ComponentKind = "service"
	Receiver      ComponentKind = "receiver"
	Provider      ComponentKind = "provider"
)

// Component is an activity, alias, service, receiver or provider.
type Component struct {
	Kind            ComponentKind
	Name            string // the full class name; empty if absent
	Enabled         bool
	Exported        *bool // nil if absent
	DirectBootAware bool
	Process         string
	FeatureFlag     string

	// Permission is nil if absent. An empty one lifts the application's guard.
	Permission *string

	TargetActivity string // of an alias, as a full class name

	// The next three describe a provider.
	Authorities     []string
	ReadPermission  *string
	WritePermission *string

	Filters   []IntentFilter
	Preferred []IntentFilter // an activity's <preferred> elements
	MetaData  []string       // the names of its <meta-data> elements
}

// IntentFilter is an <intent-filter> element. Empty names are kept.
type IntentFilter struct {
	Priority   int
	Actions    []string
	Categories []string
	MIMETypes  []string
	Schemes    []string
	Hosts      []string

	// NarrowsPath says that a path or scheme-specific part must match too.
	NarrowsPath bool
}
