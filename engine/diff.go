package engine

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/signing"
)

// changesBetween lists what an update changes, by package.
func changesBetween(old, now *Device) []Change {
	var changes []Change
	for _, p := range old.Packages {
		if now.Package(p.Name) == nil {
			changes = append(changes, Change{Kind: PackageRemoved, Package: p.Name, Old: p.Path, Loss: true,
				Text: fmt.Sprintf("%s is gone, and its data with it.", p.Name)})
		}
	}
	for _, p := range now.Packages {
		before := old.Package(p.Name)
		if before == nil {
			changes = append(changes, Change{Kind: PackageAdded, Package: p.Name, New: p.Path,
				Text: fmt.Sprintf("%s is new, at %s.", p.Name, p.Path)})
		} else {
			changes = append(changes, packageChanges(before, p)...)
			changes = append(changes, componentChanges(before, p)...)
		}
		changes = append(changes, grantChanges(before, p)...)
	}
	for _, p := range now.Permissions {
		if before := old.Permission(p.Name); before != nil &&
			isWeaker(release.Protection(p.ProtectionLevel), release.Protection(before.ProtectionLevel)) {
			from, to := spelling(release.Protection(before.ProtectionLevel)), spelling(release.Protection(p.ProtectionLevel))
			changes = append(changes, Change{Kind: ProtectionWeakened, Package: p.Owner, Permission: p.Name, Old: from, New: to,
				Text: fmt.Sprintf("%s is now %s, where it was %s.", p.Name, to, from)})
		}
	}
	slices.SortStableFunc(changes, func(a, b Change) int { return strings.Compare(a.Package, b.Package) })
	return changes
}

func packageChanges(old, now *Package) []Change {
	var changes []Change
	add := func(kind ChangeKind, from, to, format string) {
		changes = append(changes, Change{Kind: kind, Package: now.Name, Old: from, New: to, Loss: kind == UIDChanged,
			Text: now.Name + " " + strings.NewReplacer("{old}", from, "{new}", to).Replace(format)})
	}
	if old.Partition != now.Partition {
		add(PackageMoved, old.Partition, now.Partition, "moves from {old} to {new}.")
	}
	if now.VersionCode < old.VersionCode {
		add(PackageDowngraded, strconv.FormatInt(old.VersionCode, 10), strconv.FormatInt(now.VersionCode, 10),
			"goes down from version {old} to {new}.")
	}
	switch from, to := strings.Join(old.Signers, ","), strings.Join(now.Signers, ","); {
	case from == to:
	case signing.Descends(now.Signature, old.Signature):
		add(SignerRotated, from, to, "has rotated its key, with a lineage that leads back to the old one.")
	default:
		add(SignerChanged, from, to, "is signed with another key, so updates signed with the old one no longer install.")
	}
	if old.UID != now.UID {
		add(UIDChanged, strconv.Itoa(old.UID), strconv.Itoa(now.UID), "gets UID {new} in place of {old}, and loses its data.")
	}
	switch {
	case now.Privileged && !old.Privileged:
		add(PrivilegeGained, "", "", "becomes privileged.")
	case old.Privileged && !now.Privileged:
		add(PrivilegeLost, "", "", "is no longer privileged.")
	}
	return changes
}

// grantChanges compares what a package asks for in either build. What it holds
// only through its shared user is reported for the member that asks. A new
// package, for which old is nil, is not said to gain its normal permissions.
func grantChanges(old, now *Package) []Change {
	var changes []Change
	for _, g := range now.Grants {
		isNew := old == nil && g.Kind != Normal || old != nil && !old.holds(g.Permission)
		if g.Granted && g.Requested && isNew {
			changes = append(changes, Change{Kind: PermissionGained, Package: now.Name, Permission: g.Permission, New: string(g.Basis),
				Text: fmt.Sprintf("%s gains %s. %s", now.Name, g.Permission, g.Reason)})
		}
	}
	for _, g := range cmp.Or(old, &Package{}).Grants {
		if !g.Granted || !g.Requested || now.holds(g.Permission) {
			continue
		}
		change := Change{Kind: PermissionLost, Package: now.Name, Permission: g.Permission, Old: string(g.Basis)}
		reason := "It no longer requests it."
		if current := now.Grant(g.Permission); current != nil {
			reason, change.Loss = current.Reason, true
		}
		change.Text = fmt.Sprintf("%s loses %s. %s", now.Name, g.Permission, reason)
		changes = append(changes, change)
	}
	return changes
}

func (p *Package) holds(permission string) bool {
	g := p.Grant(permission)
	return g != nil && g.Granted
}

func componentChanges(old, now *Package) []Change {
	wasExported := map[string]bool{}
	for _, c := range old.Components {
		wasExported[c.Name] = wasExported[c.Name] || c.Exported
	}
	var changes []Change
	for _, c := range now.Components {
		if c.Exported && !wasExported[c.Name] {
			guard := "no permission"
			if c.Permission != "" {
				guard = c.Permission
			}
			changes = append(changes, Change{Kind: ComponentExported, Package: now.Name, Component: c.Name, New: c.Permission,
				Text: fmt.Sprintf("%s now exports the %s %s, guarded by %s.", now.Name, c.Kind, c.Name, guard)})
		}
	}
	return changes
}

// isWeaker reports whether more apps can get a permission of level now than of level old.
func isWeaker(now, old release.Protection) bool {
	strength := func(level release.Protection) int {
		return slices.Index([]PermissionKind{Normal, Runtime, Signature, Internal}, kindOf(level))
	}
	if strength(now) != strength(old) {
		return strength(now) < strength(old)
	}
	const grantNothing = release.Instant | release.RuntimeOnly
	return strength(now) > strength(release.Dangerous) && now.Flags()&^old.Flags()&^grantNothing != 0
}
