package engine

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/release"
)

// The target levels from which the parser is stricter.
const (
	targetR = 30
	targetS = 31
	// developmentLevel is the target of an app that names a preview.
	developmentLevel = 10000
)

func targetLevel(m *apk.Manifest) int {
	if m.TargetSDK.Codename != "" {
		return developmentLevel
	}
	return m.TargetSDK.Level
}

// checkManifest makes the parser's checks that depend on the release.
func (b *boot) checkManifest(a *app, base *openAPK) *refusal {
	if b.opts.OnlyCore && !a.Manifest.CoreApp && a.Name != platformPackage {
		return refuse(RejectedByDesign, codeMalformed, "Not a coreApp: %s", a.CodePath)
	}
	return cmp.Or(b.checkOverlay(a.Manifest.Overlay), checkSharedUserName(a.Manifest.SharedUser), b.checkSDK(a), b.checkDefinitions(a),
		b.checkRequestFlags(a.Manifest), b.checkComponents(a), b.checkTargetR(a, base), b.checkStaticLibrary(a))
}

func (b *boot) checkOverlay(o *apk.Overlay) *refusal {
	const maxPriority = 9999
	switch {
	case o == nil:
	case o.Target == "":
		return malformed("<overlay> does not specify a target package").fix("Set android:targetPackage.")
	case o.Priority < 0 || o.Priority > maxPriority:
		return malformed("<overlay> priority must be between 0 and 9999").fix("Lower android:priority.")
	case !b.hasRequiredProperty(o):
		return refuse(RejectedByDesign, "INSTALL_PARSE_FAILED_SKIPPED",
			"Skipping target and overlay pair %s: overlay ignored due to required system property: %s with value: %s",
			o.Target, o.RequiredPropertyName, o.RequiredPropertyValue)
	}
	return nil
}

var dottedName = regexp.MustCompile(`^([A-Za-z]\w*)?(\.([A-Za-z]\w*)?)+$`)

func checkSharedUserName(name string) *refusal {
	if name == "" || name == platformPackage || dottedName.MatchString(name) {
		return nil
	}
	return refuse(RejectedManifest, "INSTALL_PARSE_FAILED_BAD_SHARED_USER_ID", "<manifest> specifies bad sharedUserId name %q", name).
		fix("Give the shared user a name like a package's, with at least one dot.")
}

func (b *boot) checkSDK(a *app) *refusal {
	m, level := a.Manifest, b.rel.Level
	codenames := slices.DeleteFunc(b.props.List("ro.build.version.all_codenames"), func(name string) bool { return name == "REL" })
	for _, version := range []apk.SDKVersion{m.TargetSDK, m.MinSDK} {
		// A codename may carry the fingerprint of its API after a dot.
		codename, _, _ := strings.Cut(version.Codename, ".")
		if codename != "" && !slices.Contains(codenames, codename) {
			return refuse(RejectedSDK, codeOlderSDK, "Requires development platform %s but this is a release platform.", version.Codename).
				fix("Build the app against a released SDK.")
		}
	}
	switch {
	case m.MinSDK.Level > level:
		return refuse(RejectedSDK, codeOlderSDK, "Requires newer sdk version #%d (current version is #%d)", m.MinSDK.Level, level).
			fix("Use a build of the app whose minSdkVersion is at most %d.", level)
	case b.rel.ChecksApexMaxSDK && a.Apex != "" && m.MaxSDK != 0 && m.MaxSDK < level:
		// A module carries such apps on purpose, for older releases.
		return refuse(RejectedByDesign, "INSTALL_FAILED_NEWER_SDK", "Requires max SDK version %d but is %d", m.MaxSDK, level)
	}
	return nil
}

// The bits of android:permissionFlags.
const (
	flagRemoved        = 0x2
	flagHardRestricted = 0x4
	flagSoftRestricted = 0x8
)

func (b *boot) checkDefinitions(a *app) *refusal {
	first := map[string]apk.Permission{}
	for _, p := range b.declarations(a) {
		level := release.Protection(p.ProtectionLevel).Fixed()
		earlier, repeated := first[p.Name]
		switch {
		case p.Name == "":
			return malformed("<permission> does not specify android:name")
		case !b.allowsFlags(level):
			return malformed("<permission> protectionLevel specifies a non-instant flag but is not based on signature type: %s", p.Name).
				fix(`Base the protection level on "signature", or remove its flags.`)
		case b.rel.HasRestricted && a.Name == platformPackage && level.Base() == release.Dangerous &&
			p.Flags&flagHardRestricted != 0 && p.Flags&flagSoftRestricted != 0:
			bad := malformed("Permission cannot be both soft and hard restricted: %s", p.Name).fix("Keep one of the two flags.")
			bad.thrown = true
			return bad
		case b.rel.ChecksRedeclaration && repeated && (earlier.Group != p.Group || release.Protection(earlier.ProtectionLevel).Fixed() != level):
			return malformed("Found duplicate permission with a different attribute value.").fix("Keep one <permission> element for %s.", p.Name)
		case !repeated:
			first[p.Name] = p
		}
	}
	for _, tree := range a.Manifest.PermissionTrees {
		if strings.Count(tree.Name, ".") < 2 {
			return malformed("<permission-tree> name has less than three segments: %s", tree.Name).fix("Give the tree a longer name.")
		}
	}
	return nil
}

// declarations returns the <permission> elements that the release reads.
func (b *boot) declarations(a *app) []apk.Permission {
	return slices.DeleteFunc(slices.Clone(a.Manifest.Permissions), func(p apk.Permission) bool {
		return b.rel.PermissionHasMaxSDK && p.MaxSDK != 0 && p.MaxSDK < b.rel.Level || !b.admitsFlag(p.FeatureFlag)
	})
}

func (b *boot) allowsFlags(level release.Protection) bool {
	if level.Base() == release.Signature || level.Base() == release.Internal && b.rel.HasInternalBase {
		return true
	}
	flags := level.Flags() & b.rel.FlagsMask
	return flags&^b.rel.FlagsOnAnyBase == 0 || b.rel.AnyFlagExcusesOthers && flags.Has(b.rel.FlagsOnAnyBase)
}

func (b *boot) checkRequestFlags(m *apk.Manifest) *refusal {
	if !b.rel.ChecksRequestFlags {
		return nil
	}
	flags := make(map[string]int, len(m.Requests))
	for _, r := range m.Requests {
		if !b.applies(r) {
			continue
		}
		if earlier, repeated := flags[r.Name]; repeated && earlier != r.Flags {
			return malformed("Conflicting uses-permissions flags: %s in package: %s", r.Name, m.Package).fix("Request the permission once.")
		}
		flags[r.Name] = r.Flags
	}
	return nil
}

func (b *boot) checkComponents(a *app) *refusal {
	activities := map[string]bool{}
	hasAlias := slices.ContainsFunc(a.components, func(c apk.Component) bool { return c.Kind == apk.ActivityAlias })
	for _, c := range a.components {
		switch {
		case c.Name == "":
			return malformed("<%s> does not specify android:name", c.Kind)
		case c.Kind == apk.ActivityAlias && !activities[c.TargetActivity]:
			return malformed("<activity-alias> target activity %s not found in manifest", c.TargetActivity).
				fix("Declare the activity before its alias.")
		case c.Kind == apk.Provider && len(c.Authorities) == 0:
			return malformed("<provider> does not include authorities attribute: %s", c.Name).fix("Set android:authorities.")
		case b.rel.ChecksExported && a.TargetSDK >= targetS && c.Kind != apk.Provider && c.Exported == nil && len(effectiveFilters(c)) > 0:
			return malformed("%s: Targeting S+ (version 31 and above) requires that an explicit value for android:exported be defined when intent filters are present", c.Name).
				fix("Set android:exported on %s.", c.Name)
		}
		if hasAlias && (c.Kind == apk.Activity || c.Kind == apk.ActivityAlias) {
			activities[c.Name] = true
		}
	}
	return b.checkProcesses(a)
}

func (b *boot) checkProcesses(a *app) *refusal {
	application := a.application()
	if !b.rel.ChecksProcesses || len(application.Processes) == 0 {
		return nil
	}
	full := func(process string) string {
		if strings.HasPrefix(process, ":") {
			return a.Name + process
		}
		return cmp.Or(process, a.Name)
	}
	for _, c := range slices.Concat([]apk.Component{{Name: "<application>"}}, a.components) {
		process := full(cmp.Or(c.Process, application.Process))
		if c.Kind != apk.ActivityAlias && !slices.ContainsFunc(application.Processes, func(listed string) bool { return full(listed) == process }) {
			return refuse(RejectedManifest, "INSTALL_FAILED_PROCESS_NOT_DEFINED",
				"Can't install because %s's process attribute %s is not included in the <processes> list", c.Name, process).
				fix("Add the process to <processes>.")
		}
	}
	return nil
}

func (b *boot) checkTargetR(a *app, base *openAPK) *refusal {
	const table = "resources.arsc"
	if !b.rel.ChecksTargetR || a.TargetSDK < targetR {
		return nil
	}
	if entry, ok := base.Entry(table); ok {
		if !entry.Stored || !base.IsAligned(table, 4) {
			return refuse(RejectedArchive, "INSTALL_PARSE_FAILED_RESOURCES_ARSC_COMPRESSED",
				"Targeting R+ (version 30 and above) requires the resources.arsc of installed APKs to be stored uncompressed and aligned on a 4-byte boundary").
				fix("Store resources.arsc uncompressed, run zipalign, and then sign the APK.")
		}
	}
	if a.Manifest.Application == nil && !a.Manifest.HasInstrumentation {
		return refuse(RejectedManifest, "INSTALL_PARSE_FAILED_MANIFEST_EMPTY", "<manifest> does not contain an <application> or <instrumentation>").
			fix(`Add <application android:hasCode="false"/>.`)
	}
	for _, c := range a.components {
		for _, filter := range c.Filters {
			if slices.Contains(filter.Actions, "") || slices.Contains(filter.Categories, "") {
				return malformed("No value supplied for <android:name>").fix("Name every action and category of %s.", c.Name)
			}
		}
	}
	return nil
}

func (b *boot) checkStaticLibrary(a *app) *refusal {
	const firstTarget = 26
	m := a.Manifest
	if !b.rel.HasStaticLibraries || a.providedLibrary(apk.StaticLibrary) == nil {
		return nil
	}
	var fault string
	switch {
	case a.TargetSDK < firstTarget:
		fault = "must target O SDK or higher"
	case m.SharedUser != "":
		fault = "cannot declare shared users"
	case len(m.Application.Libraries) > 1:
		fault = "cannot declare other libraries"
	case len(a.components) > 0:
		fault = "cannot declare components"
	case len(m.Permissions)+len(m.PermissionGroups)+len(m.ProtectedBroadcasts) > 0:
		fault = "cannot declare permissions or protected broadcasts"
	case m.Overlay != nil:
		fault = "cannot be overlay targets"
	default:
		return nil
	}
	return refuse(RejectedManifest, codeInternal, "Packages declaring static-shared libs %s", fault)
}
