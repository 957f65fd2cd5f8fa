package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/plural"
)

// changeKind is how reports present one kind of change.
type changeKind struct {
	kind  engine.ChangeKind
	title string
	gain  bool // somebody can do more than before
}

// changeKinds is in the order of a review: what is rare and grave comes first.
var changeKinds = []changeKind{
	{engine.SignerChanged, "Signers changed", false},
	{engine.UIDChanged, "UIDs changed", false},
	{engine.ProtectionWeakened, "Protection levels weakened", true},
	{engine.PrivilegeGained, "Privilege gained", true},
	{engine.PackageAdded, "Packages added", true},
	{engine.PackageRemoved, "Packages removed", false},
	{engine.PackageDowngraded, "Packages downgraded", false},
	{engine.PackageMoved, "Packages moved", false},
	{engine.SignerRotated, "Signers rotated", false},
	{engine.PrivilegeLost, "Privilege lost", false},
	{engine.PermissionGained, "Permissions gained", true},
	{engine.PermissionLost, "Permissions lost", false},
	{engine.ComponentExported, "Components newly exported", true},
}

// changeGroup is all the changes of one kind.
type changeGroup struct {
	changeKind
	rank    int
	changes []engine.Change
}

func groupChanges(changes []engine.Change) []changeGroup {
	byKind := groupBy(changes, func(c engine.Change) engine.ChangeKind { return c.Kind })
	groups := convert(byKind, func(same []engine.Change) changeGroup {
		kind := same[0].Kind
		if i := slices.IndexFunc(changeKinds, func(k changeKind) bool { return k.kind == kind }); i >= 0 {
			return changeGroup{changeKinds[i], i, same}
		}
		return changeGroup{changeKind{kind: kind, title: string(kind)}, len(changeKinds), same}
	})
	slices.SortStableFunc(groups, func(a, b changeGroup) int { return cmp.Compare(a.rank, b.rank) })
	return groups
}

func changeLine(c engine.Change) string { return about(c.Package, c.Text) }

// previousBuild names the firmware that the device updates.
func previousBuild(d *engine.Device) string {
	if d.Previous == nil || d.Previous.Build.Fingerprint == "" {
		return "the previous build"
	}
	return d.Previous.Build.Fingerprint
}

// listedChanges is how many changes of one kind the text report shows.
const listedChanges = 20

// events writes what happened to the device: the update, then the installs.
func (t textWriter) events() {
	if t.Changes {
		t.changes()
	}
	if len(t.device.Installs) > 0 {
		t.line()
	}
	for _, install := range t.device.Installs {
		label := span{green, "installed: "}
		if install.Result != engine.InstallSucceeded {
			label = span{red, "not installed: "}
		}
		t.line(label, span{plain, installLine(install)})
	}
}

func (t textWriter) changes() {
	t.line()
	t.line(span{bold, plural.Count(len(t.device.Changes), "change")}, span{plain, " since " + previousBuild(t.device)})
	for _, group := range groupChanges(t.device.Changes) {
		t.line()
		t.line(span{bold, group.title}, span{faint, fmt.Sprintf(" (%d)", len(group.changes))})
		shown, more := group.changes, 0
		if !t.All {
			shown, more = head(shown, listedChanges)
		}
		for _, change := range shown {
			t.line(span{plain, "  " + changeLine(change)})
		}
		if more > 0 {
			t.line(span{faint, fmt.Sprintf("  ... %d more (--all lists them)", more)})
		}
	}
}
