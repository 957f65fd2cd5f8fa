package engine

import (
	"fmt"
	"slices"

	"github.com/imglint/imglint/engine/internal/aid"
	"github.com/imglint/imglint/engine/internal/release"
)

// UIDCheck is the answer of Android's checkUidPermission.
type UIDCheck struct {
	Granted bool
	Steps   []Step // the deciding one is last
}

// LookupUID returns the UID that a number, a fixed name such as "media", or
// the name of a shared user stands for. The device must come from [Boot].
func (d *Device) LookupUID(name string) (int, bool) {
	if i := slices.IndexFunc(d.Packages, func(p *Package) bool { return p.SharedUser == name }); i >= 0 && name != "" {
		return d.Packages[i].UID, true
	}
	if id, ok := release.For(d.Build.APILevel).SharedUsers[name]; ok {
		return id, true
	}
	return d.kept.ids.Lookup(name)
}

// CheckUID says whether a UID passes the package manager's check for a permission, and why.
func (d *Device) CheckUID(uid int, permission string) UIDCheck {
	if uid >= aid.PerUser {
		return UIDCheck{Steps: []Step{{Text: fmt.Sprintf("The UID belongs to user %d, and the device has only user 0.", uid/aid.PerUser)}}}
	}
	check := d.checkOne(uid, permission)
	if wider := d.calls().widerThan[permission]; wider != "" && !check.Granted {
		if other := d.checkOne(uid, wider); other.Granted {
			check = UIDCheck{true, append(check.Steps,
				Step{"The UID holds " + wider + ", which includes it.", other.Steps[len(other.Steps)-1].Source})}
		}
	}
	if !check.Granted && (uid == aid.Root || uid == aid.System) {
		check.Steps = slices.Insert(check.Steps, 0,
			Step{Text: "Most services ask the activity manager, which lets root and system pass without this check."})
	}
	return check
}

func (d *Device) checkOne(uid int, permission string) UIDCheck {
	var steps []Step
	members := slices.DeleteFunc(slices.Clone(d.Packages), func(p *Package) bool { return p.UID != uid })
	hasRecord := len(members) > 0 || d.calls().emptySharedUserCounts && isBuiltInSharedUser(d.Build.APILevel, uid)
	for _, a := range d.Assignments {
		switch {
		case a.UID != uid || a.Permission != permission:
		case hasRecord:
			steps = append(steps, Step{"An <assign-permission> element names it, but counts only for a UID that belongs to no package or shared user.", a.Source})
		default:
			return UIDCheck{true, []Step{{"An <assign-permission> element gives it to the UID, which has no package.", a.Source}}}
		}
	}
	if !hasRecord {
		return UIDCheck{Steps: []Step{{Text: "The UID has no package, and no <assign-permission> element gives it the permission."}}}
	}

	owner, g := decidingMember(members, permission)
	if g == nil {
		return UIDCheck{Steps: append(steps, Step{Text: "No package of the UID requests it."})}
	}
	if g.Requested {
		steps = append(steps, Step{owner.Name + " runs as the UID, and requests it.", Source{Path: owner.Path}})
	}
	return UIDCheck{g.Granted, append(append(steps, g.Steps...), Step{g.Reason, g.Source})}
}

func isBuiltInSharedUser(level, uid int) bool {
	for _, id := range release.For(level).SharedUsers {
		if id == uid {
			return true
		}
	}
	return false
}

// decidingMember returns the package whose own request settled a permission for its UID, and its grant.
func decidingMember(members []*Package, permission string) (owner *Package, grant *Grant) {
	for _, p := range members {
		if g := p.Grant(permission); g != nil && (grant == nil || grant.Basis == BySharedUser) {
			owner, grant = p, g
		}
	}
	return owner, grant
}
