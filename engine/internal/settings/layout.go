package settings

// The files, by their path below /data.
const (
	packagesFile     = "system/packages.xml"
	listFile         = "system/packages.list"
	restrictionsFile = "system/users/0/package-restrictions.xml"
	oldGrantsFile    = "system/users/0/runtime-permissions.xml"
	oldRolesFile     = "system/users/0/roles.xml"

	moduleFolder     = "misc_de/0/apexdata/com.android.permission/"
	grantsFile       = moduleFolder + "runtime-permissions.xml"
	rolesFile        = moduleFolder + "roles.xml"
	userAccessFile   = moduleFolder + "access.abx"
	systemAccessFile = "misc/apexdata/com.android.permission/access.abx"

	reserveSuffix = ".reservecopy"
)

// The ApplicationInfo flags that a package's record holds.
const (
	flagSystem        = 1 << 0
	flagDebuggable    = 1 << 1
	flagUpdatedSystem = 1 << 7
	flagOldPrivileged = 1 << 30 // before Android 6, which moved it to the private flags

	privatePrivileged       = 1 << 3
	privateOEM              = 1 << 17
	privateVendor           = 1 << 18
	privateProduct          = 1 << 19
	privateSystemExt        = 1 << 21
	privateProfileableShell = 1 << 23
	privateODM              = 1 << 30
)

// PackageManager's COMPONENT_ENABLED_STATE_ values. Those above are further ways to be disabled.
const (
	stateEnabled  = 1
	stateDisabled = 2
)

// A layout is how one release keeps its state.
type layout struct {
	// packages.xml and package-restrictions.xml.
	readsBinary      bool
	partitionFlags   map[string]int
	hasLineage       bool // and the signature's scheme
	hasDomainSet     bool
	installTimeMoved bool // to package-restrictions.xml
	hasStaticTypes   bool
	toleratesNoLevel bool // a file without <version> does not stop the boot
	hasBuildPrint    bool
	hasReserveCopies bool

	// packages.list.
	dataFolder     string
	listsVersion   bool // and whether the shell may profile
	listsInstaller bool // and whether anything may profile

	// Permissions and roles.
	hasRoles          bool
	hasModule         bool // the permission module keeps runtime grants and roles
	grantsInOneFile   bool // install-time grants are with the runtime ones
	toleratesOldRoles bool // damage in the platform's older roles.xml does not stop the boot
	hasAccessFiles    bool
}

// layoutChanges lists, for each API level, how it differs from the one before.
var layoutChanges = []struct {
	level int
	apply func(*layout)
}{
	{0, func(l *layout) { l.dataFolder = "/data/data/" }},
	{24, func(l *layout) { l.dataFolder = "/data/user/0/" }},
	{28, func(l *layout) {
		l.hasLineage = true
		l.partitionFlags = map[string]int{"oem": privateOEM, "vendor": privateVendor, "odm": privateVendor, "product": privateProduct}
	}},
	{29, func(l *layout) {
		l.partitionFlags["product_services"] = privateSystemExt
		l.listsVersion, l.hasRoles = true, true
	}},
	{30, func(l *layout) {
		delete(l.partitionFlags, "product_services")
		l.partitionFlags["system_ext"], l.partitionFlags["odm"] = privateSystemExt, privateODM
		l.hasStaticTypes, l.hasModule = true, true
	}},
	{31, func(l *layout) {
		l.readsBinary, l.hasDomainSet, l.listsInstaller, l.grantsInOneFile = true, true, true, true
		l.toleratesOldRoles = true
	}},
	{33, func(l *layout) { l.installTimeMoved, l.toleratesNoLevel = true, true }},
	{34, func(l *layout) { l.hasBuildPrint, l.hasReserveCopies = true, true }},
	{35, func(l *layout) { l.hasAccessFiles = true }},
}

func layoutOf(level int) layout {
	var l layout
	for _, change := range layoutChanges {
		if change.level <= level {
			change.apply(&l)
		}
	}
	return l
}
