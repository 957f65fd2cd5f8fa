package engine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/sysconfig"
	"github.com/imglint/imglint/internal/plural"
)

type entryKey struct{ list, pkg, permission string }

// A violation is a request that the enforced allowlist has no entry for.
type violation struct {
	*app
	permission string
}

// askAllowlist says whether a request gets past the privileged-permission
// allowlist; the reason is empty if it does not face it. If excused is set,
// another member of the UID has got past, and Android looks no further.
func (b *boot) askAllowlist(a *app, d *definition, excused bool) decision {
	if !b.facesAllowlist(a, d) {
		return decision{granted: true}
	}
	r, mode := a.request(d.Name), b.device.AllowlistMode
	entry := b.privilegedEntry(a, d.Name)
	if entry != nil {
		b.usedEntries[entryKey{entry.List, a.Name, d.Name}] = true
		r.allowlist = AllowlistAllows
		if !entry.Deny {
			return grant("", Source(entry.Place), "The privileged allowlist has an entry for it.")
		}
		r.allowlist = AllowlistDenies
		if mode == AllowlistEnforced || mode == AllowlistLogged && !b.rel.LogModeForgetsDenial {
			return deny(DeniedByEntry, Source(entry.Place), "The privileged allowlist denies it.")
		}
		return grant("", Source(entry.Place), "The privileged allowlist denies it, to no effect, as it is not enforced.")
	}

	r.allowlist = AllowlistLacks
	if excused || a.UpdatedSystemApp || a.origin.apex.updated {
		r.allowlist = AllowlistExempts
	}
	control := b.propertySource(controlProperty)
	switch {
	case excused:
		return grant("", a.source(), "It has no allowlist entry, but another member of its shared user has passed the allowlist.")
	case a.UpdatedSystemApp && b.rel.UpdateSkipsAllowlist:
		return grant("", a.source(), "It has no allowlist entry, and an updated system app needs none.")
	case mode == AllowlistUndecided:
		return grant("", control, "It has no allowlist entry. Whether that is enforced depends on the vendor partition, which was not given.")
	case mode != AllowlistEnforced:
		return grant("", control, "It has no allowlist entry, but "+controlProperty+" does not enforce the allowlist.")
	case r.allowlist == AllowlistLacks && !b.ready:
		b.violations = append(b.violations, violation{a, d.Name})
	}
	return deny(NotAllowlisted, a.source(), fmt.Sprintf("The allowlist is enforced, and no file in %s has an entry for it.", b.allowlistFolder(a)))
}

func (b *boot) facesAllowlist(a *app, d *definition) bool {
	return b.rel.HasAllowlist && d.level.Has(release.Privileged) && a.System && a.Privileged && a.Name != platformPackage &&
		(d.owner == platformPackage || d.owner == b.carService())
}

// carService returns the package whose permissions face the allowlist like the platform's, if there is one.
func (b *boot) carService() string {
	if !b.rel.CarServiceIsPlatform || !b.hasFeature("android.hardware.type.automotive") {
		return ""
	}
	if b.rel.CarServiceProperty != "" {
		return b.props.Get(b.rel.CarServiceProperty)
	}
	return "com.android.car"
}

// allowlistName returns the list that is consulted for an app, that of its APEX aside.
func (b *boot) allowlistName(a *app) string {
	switch {
	case b.isVendor(a):
		return "vendor"
	case a.Partition == "odm" || a.Partition == "oem" || !slices.Contains(b.rel.AppPartitions, a.Partition):
		return "system"
	}
	return a.Partition
}

func (b *boot) allowlistFolder(a *app) string {
	partition := b.allowlistName(a)
	if partition == "vendor" {
		partition = a.Partition
	}
	return b.partitionFolder(partition) + "/etc/permissions"
}

func (b *boot) privilegedEntry(a *app, permission string) *sysconfig.Entry {
	list := b.allowlistName(a)
	entry := b.config.Privileged.Lookup(list, a.Name, permission)
	if !b.rel.ApexHasOwnAllowlist || a.Apex == "" || list != "system" {
		return entry
	}
	own := b.config.Privileged.Lookup(sysconfig.ApexList(a.Apex), a.Name, permission)
	if own != nil && (b.rel.LastEntryWins || entry == nil || entry.Deny) {
		return own
	}
	return entry
}

// throwViolations stops the boot with all violations at once, as Android does when the system is ready.
func (b *boot) throwViolations() {
	if len(b.violations) == 0 {
		return
	}
	if !b.rel.AllowlistIsFatal {
		b.log("Logs %s, which this release survives.", plural.Count(len(b.violations), "allowlist violation"))
		return
	}
	items := make([]string, len(b.violations))
	for i, v := range b.violations {
		items[i] = v.Name + ": " + v.permission
		if b.rel.ViolationHasPath {
			items[i] = fmt.Sprintf("%s (%s): %s", v.Name, v.CodePath, v.permission)
		}
	}
	slices.SortStableFunc(items, byJavaHash)
	b.fail(Failure{Cause: FailureAllowlist, Exception: illegalState + b.rel.AllowlistException + "{" + strings.Join(items, ", ") + "}"})
}

// askSignatureAllowlist may void a match with the platform's key, for a request that is not in the image.
func (b *boot) askSignatureAllowlist(a *app, d *definition, match decision) decision {
	const flag = "android.permission.flags.signature_permission_allowlist_enabled"
	if !b.rel.HasSignatureList || !b.flags.Admits(flag) || a.System && a.preinstalled().request(d.Name) != nil {
		return match
	}
	lists := []string{b.allowlistName(a)}
	if lists[0] == "system" {
		lists = []string{"product", "vendor", "system_ext", "system"}
		for _, module := range b.apexes {
			lists = slices.Insert(lists, 0, sysconfig.ApexList(module.name))
		}
	}
	r := a.request(d.Name)
	r.signatureAllowlist = AllowlistLacks
	for _, list := range lists {
		if entry := b.config.Signature.Lookup(list, a.Name, d.Name); entry != nil && !entry.Deny {
			r.signatureAllowlist = AllowlistAllows
			match.steps = []Step{{"The signature allowlist has an entry for it.", Source(entry.Place)}}
			return match
		} else if entry != nil {
			r.signatureAllowlist = AllowlistDenies
			break
		}
	}
	if b.isDebuggableBuild() {
		match.steps = []Step{{"The signature allowlist does not allow it, which a debuggable build overlooks.", b.propertySource("ro.debuggable")}}
		return match
	}
	return deny(NoRoute, a.source(), "The app has the platform's key, but no <signature-permissions> entry allows a request from outside the image.")
}
