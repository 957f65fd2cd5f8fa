package release

import "slices"

// changes lists, for each API level, how it differs from the one before.
var changes = []struct {
	level int
	apply func(*Release)
}{
	{23, func(r *Release) {
		r.PropertyFiles = files("/default.prop", "/system/build.prop", "/vendor/build.prop")
		r.HasOnlyCore = true
		r.ConfigPartitions = []ConfigPartition{{Name: "system", Tags: AllTags}, {Name: "oem", Tags: Features}}
		r.KnownTags = Features | Libraries | Permissions | AppConfigs | AppExemptions | Reserved
		r.SharedUsers = map[string]int{
			"android.uid.system": 1000, "android.uid.phone": 1001, "android.uid.bluetooth": 1002,
			"android.uid.log": 1007, "android.uid.nfc": 1027, "android.uid.shell": 2000,
		}
		r.OverlayPartitions = []string{"vendor"}
		r.AppPartitions = []string{"system", "vendor", "oem"}
		r.PrivAppOnlyOnSystem = true
		r.SeinfoFiles = []string{"/system/etc/security/mac_permissions.xml"}
		r.ProtectionFlags = Privileged | Development | AppOp | Pre23 | Installer | Verifier | Preinstalled
		r.LegacyIsInstallGrant, r.TrustsConfigNames, r.UpdateKeepsHeld = true, true, true
		r.InstallerScheme = "file"
		r.MaxVerifiers, r.VerifierNeedsAgent = 1, true
		r.SortsAllOverlays, r.GroupsNeedTarget = true, true
		r.SharedUserChangeCode = "INSTALL_FAILED_SHARED_USER_INCOMPATIBLE"
		r.ScansPrivateApps, r.PromotesInstallGrants = true, true
		r.FlagsMask = 0xff0
	}},
	{24, func(r *Release) {
		r.DexoptReasons = []string{
			"first-boot", "boot", "install", "bg-dexopt", "ab-ota",
			"nsys-library", "shared-apk", "forced-dexopt", "core-app",
		}
		r.ConfigPartitions = slices.Insert(r.ConfigPartitions, 1, ConfigPartition{Name: "odm", Tags: Features | Libraries | AppConfigs})
		r.VerifiesSystemV2, r.CapsFilterPriority, r.SeinfoPrivapp = true, true, true
		r.ProtectionFlags |= Setup
		r.InstallerMustBePriv, r.NeedsLinkVerifier, r.CoreBootNeedsLess = true, true, true
		r.RequiredLibraries = []string{"android.ext.services", "android.ext.shared"}
		r.VerifierNeedsAgent, r.ExtraVerifiersMeanNone = false, true
		r.DexoptsCoreApps, r.InstallNeedsCode = true, true
	}},
	{25, func(r *Release) {
		r.NeedsUninstaller, r.ExtraVerifiersMeanNone = true, false
	}},
	{26, func(r *Release) {
		r.PropertyFiles = slices.Concat(defaults, files("/odm/default.prop", "/vendor/default.prop",
			"/system/build.prop", "/odm/build.prop", "/vendor/build.prop"))
		r.DexoptReasons = r.DexoptReasons[:5]
		r.NeededPartitions = []string{"vendor"}
		r.ConfigPartitions = slices.Insert(r.ConfigPartitions, 1,
			ConfigPartition{Name: "vendor", Tags: Features | Libraries | Permissions | AppConfigs})
		r.KnownTags |= PrivappLists
		r.OverlayNeedsStatic, r.ChecksOverlayProps = true, true
		r.HasStaticLibraries, r.LibraryMustMultiArch, r.RequestHasFeatures = true, true, true
		r.SeinfoFiles = []string{"/system/etc/selinux/plat_mac_permissions.xml", "/vendor/etc/selinux/nonplat_mac_permissions.xml"}
		r.SeinfoTarget = true
		r.FlagsMask, r.FlagsOnAnyBase, r.AnyFlagExcusesOthers = ^Protection(baseMask), Instant|RuntimeOnly, true
		r.ProtectionFlags |= Instant | RuntimeOnly
		r.HasAllowlist, r.ReviewResource = true, true
		r.AllowlistException = "Signature|privileged permissions not in privapp-permissions whitelist: "
		r.NeedsLinkVerifier, r.DexoptsCoreApps = false, false
	}},
	{27, func(r *Release) {
		r.DexoptReasons = append(r.DexoptReasons, "inactive", "shared")
		r.UnpacksStubs, r.HasDenyEntries, r.DropsUnknownDataApps = true, true, true
	}},
	{28, func(r *Release) {
		r.PropertyFiles = slices.Insert(r.PropertyFiles, 1, files("/product/build.prop")...)
		vendor := ConfigPartition{Tags: Features | Libraries | PrivappLists | Associations, LegacyTags: Permissions | AppConfigs, LegacyUpTo: 27}
		r.ConfigPartitions = []ConfigPartition{
			{Name: "system", Tags: AllTags}, vendor.named("vendor"), vendor.named("odm"),
			{Name: "oem", Tags: Features | OEMLists | Associations},
			{Name: "product", Tags: Features | Libraries | Permissions | AppConfigs | PrivappLists},
		}
		r.KnownTags |= OEMLists | HiddenAPI
		r.SharedUsers["android.uid.se"] = 1068
		r.OverlayPartitions = []string{"vendor", "product"}
		r.AppPartitions = []string{"system", "vendor", "odm", "oem", "product"}
		r.VendorPartitions = []string{"vendor", "odm"}
		r.PrivAppOnlyOnSystem, r.VerifiesSystemV2 = false, false
		r.PromotesSharedUser, r.RekeysSharedUser, r.BroadcastsNeedPriv = true, true, true
		r.SeinfoFiles = append(r.SeinfoFiles, "/vendor/etc/selinux/vendor_mac_permissions.xml", "/odm/etc/selinux/odm_mac_permissions.xml")
		r.SeinfoPerSharedUser = true
		r.ProtectionFlags |= OEM | VendorPrivileged | TextClassifier
		r.AllowlistIsFatal = true
		r.OEMExceptionPrefix = "OEM permission"
		r.PersistentStaysPut = true
	}},
	{29, func(r *Release) {
		r.PropertyFiles = slices.Concat(defaults, files("/system/build.prop", "/vendor/default.prop", "/vendor/build.prop"),
			[]PropertyFile{odmProperties}, files("/product/build.prop", "/product_services/build.prop"))
		r.LastPropertyWins = true
		r.config("odm").SKUProperty = "ro.boot.product.hardware.sku"
		r.config("product").Tags = AllTags
		r.ConfigPartitions = append(r.ConfigPartitions, ConfigPartition{Name: "product_services", Tags: AllTags})
		r.KnownTags |= SplitPermissions | Associations
		r.SharedUsers["android.uid.networkstack"] = 1073
		r.OverlayPartitions = []string{"vendor", "product", "product_services", "odm", "oem"}
		r.AppPartitions = append(r.AppPartitions, "product_services")
		r.SignerMismatchFatal, r.HasRestricted, r.ConfiguresSplits = true, true, true
		r.SeinfoFiles = append(r.SeinfoFiles, "/product/etc/selinux/product_mac_permissions.xml")
		r.ProtectionFlags |= Wellbeing | Documenter | Configurator | IncidentReportApprover | AppPredictor
		r.LogModeForgetsDenial, r.LegacyIsInstallGrant = true, false
		r.InstallerScheme = "content"
		r.HasApexPackages, r.ApexNamesMustDiffer = true, true
		r.NeedsController, r.LibraryNeedsPackage = true, true
		r.ScansPrivateApps = false
	}},
	{30, func(r *Release) {
		r.PropertyFiles = slices.Concat(defaults,
			files("/system/build.prop", "/system_ext/build.prop", "/vendor/default.prop", "/vendor/build.prop"),
			[]PropertyFile{odmProperties}, files("/product/build.prop"))
		r.NeededPartitions = []string{"vendor", "product", "system_ext"}
		r.config("vendor").SKUProperty = "ro.boot.product.vendor.sku"
		r.config("product_services").Name = "system_ext"
		r.ApexConfig = Libraries
		r.KnownTags |= Components | NamedActors
		r.OverlayPartitions = []string{"system_ext", "product", "oem", "odm", "vendor"}
		r.AppPartitions = []string{"system", "vendor", "odm", "oem", "product", "system_ext"}
		r.VendorPartitions = []string{"vendor"}
		r.ScansApex, r.ParsesNestedFolder, r.HasOverlayConfig = true, true, true
		r.DataNeedsV2, r.ChecksLineageFork, r.ChecksTargetR, r.ChecksProcesses = true, true, true, true
		r.SeinfoFiles = append(r.SeinfoFiles, "/system_ext/etc/selinux/system_ext_mac_permissions.xml")
		r.ProtectionFlags |= Companion | RetailDemo
		r.ViolationHasPath, r.ControllerGetsAll, r.TrustsConfigNames = true, true, false
		r.RequiredLibraries, r.NeedsServicesPackage = []string{"android.ext.shared"}, true
		r.BroadcastsNeedPriv, r.BuiltInLibraries = false, []string{"com.google.android.maps"}
	}},
	{31, func(r *Release) {
		r.PropertyFiles = slices.Concat(files("/system/build.prop"), []PropertyFile{inEtc("system_ext", 30)},
			files("/vendor/default.prop", "/vendor/build.prop", "/vendor_dlkm/etc/build.prop", "/odm_dlkm/etc/build.prop"),
			[]PropertyFile{odmProperties, inEtc("product", 30)})
		r.DerivesABIList, r.RefusesOldPropertyFiles = true, true
		r.DexoptReasons = []string{
			"first-boot", "boot-after-ota", "post-boot", "install", "install-fast", "install-bulk",
			"install-bulk-secondary", "install-bulk-downgraded", "install-bulk-secondary-downgraded",
			"bg-dexopt", "ab-ota", "inactive", "cmdline", "shared",
		}
		*r.config("product") = ConfigPartition{
			Name: "product", Tags: AllTags &^ (Reserved | OEMLists), LegacyTags: AllTags, LegacyUpTo: 30,
		}
		r.KnownTags |= OverlaySignature
		r.ApexdRefusesTwins = true
		r.BuiltInLibraries = append(r.BuiltInLibraries, "android.net.ipsec.ike")
		r.SplitsAppExemptions, r.HasModulesInstaller = true, true
		r.SharedUsers["android.uid.uwb"] = 1083
		r.HasNativeLibraryTag, r.ChecksExported, r.ChecksRequestFlags = true, true, true
		r.FlagsOnAnyBase, r.AnyFlagExcusesOthers = AppOp|Instant|RuntimeOnly, false
		r.ProtectionFlags = r.ProtectionFlags&^Wellbeing | Recents | Role | KnownSigner
		r.AllowlistException = "Signature|privileged permissions not in privapp-permissions allowlist: "
		r.HasInternalBase, r.UpdateSkipsAllowlist, r.CarServiceIsPlatform = true, true, true
		r.SignersShareLineage, r.ChecksSplitSources = true, true
		r.LogModeForgetsDenial, r.ControllerGetsAll = false, false
		r.RegrantsOnFingerprint, r.RevokesOnRedefinition, r.WritesBinaryXML = true, true, true
		r.PromotesInstallGrants, r.ChecksInstalledGroups = false, true
	}},
	{33, func(r *Release) {
		r.PropertyFiles = slices.Insert(r.PropertyFiles, 2, files("/system_dlkm/etc/build.prop")...)
		r.ApexConfig |= Features | PrivappLists
		r.ApexListNeedsUpdates, r.LibraryNeedsFile, r.ApexHasOwnAllowlist = true, true, true
		r.SystemNeedsV2, r.CanLeaveSharedUser = true, true
		r.ChecksRedeclaration, r.ChecksApexMaxSDK, r.ImpliesNotifications = true, true, true
		r.ProtectionFlags &^= Documenter
		r.OEMExceptionPrefix, r.CarServiceProperty = "OEM permission ", "ro.android.car.carservice.package"
		r.NeedsSandbox, r.HashesFingerprints = true, true
		r.SharedUserChangeCode = "INSTALL_FAILED_UID_CHANGED"
	}},
	{34, func(r *Release) {
		r.DexoptReasons = append(r.DexoptReasons, "boot-after-mainline-update")
		r.HasOnlyCore, r.SortsAllOverlays, r.SystemKinMayJoin = false, false, true
		r.RequestHasMinSDK, r.PermissionHasMaxSDK, r.LastEntryWins = true, true, true
		r.ProtectionFlags |= Module
		r.MaxVerifiers, r.ApexNamesMustDiffer = 2, false
		r.SharedUserChangeResets, r.MinInstallableTarget = true, 23
	}},
	{35, func(r *Release) {
		r.HasFeatureFlags = true
		r.config("vendor").Tags |= SignatureLists
		r.config("odm").Tags |= SignatureLists
		r.config("product").SKUProperty = "ro.boot.hardware.sku"
		r.KnownTags |= SignatureLists
		r.ApexListNeedsUpdates = false
		r.VendorPartitions = []string{"vendor", "odm"}
		r.HasPartitionOrder, r.SeinfoPartition = true, true
		r.ProtectionFlags &^= RetailDemo
		r.AllowlistException = "Signature|privileged permissions not in privileged permission allowlist: "
		r.PassPerUID, r.HasSignatureList, r.UpdateKeepsHeld = true, true, false
		r.DetailedServicesError, r.GroupsNeedTarget = true, false
		r.TrimsDefinitions, r.StoredOwnerStays, r.MinInstallableTarget = true, true, 24
	}},
	{36, func(r *Release) {
		r.ApexConfig |= SignatureLists
		r.KnownTags |= OEMUIDs
	}},
}

var (
	defaults      = []PropertyFile{{FirstOf: []string{"/system/etc/prop.default", "/prop.default", "/default.prop"}}}
	odmProperties = inEtc("odm", 28)
)

func files(paths ...string) []PropertyFile {
	steps := make([]PropertyFile, len(paths))
	for i, path := range paths {
		steps[i].FirstOf = []string{path}
	}
	return steps
}

func inEtc(partition string, legacyUpTo int) PropertyFile {
	return PropertyFile{FirstOf: []string{"/" + partition + "/etc/build.prop"}, Partition: partition, LegacyUpTo: legacyUpTo}
}

func (p ConfigPartition) named(name string) ConfigPartition {
	p.Name = name
	return p
}

func (r *Release) config(partition string) *ConfigPartition {
	i := slices.IndexFunc(r.ConfigPartitions, func(p ConfigPartition) bool { return p.Name == partition })
	return &r.ConfigPartitions[i]
}
