package main

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/dumpsys"
)

// A comparison is the result of the compare command, and the layout of its JSON.
type comparison struct {
	SchemaVersion int           `json:"schema_version"`
	Firmware      comparedBuild `json:"firmware"`
	Device        comparedBuild `json:"device"`
	Warnings      []string      `json:"warnings"`

	Compared    int               `json:"compared"` // pairs of a UID and a permission
	Differences []grantDifference `json:"differences"`
	LeftOut     map[omission]int  `json:"left_out"`

	OnlyInFirmware  []listedPackage `json:"only_in_firmware"`
	OnlyOnDevice    []listedPackage `json:"only_on_device"`
	UpdatedOnDevice []listedPackage `json:"updated_on_device"`
}

type comparedBuild struct {
	Fingerprint string `json:"fingerprint"`
	APILevel    int    `json:"api_level"`
}

type grantDifference struct {
	Package    string `json:"package"` // of a shared user, a member that requests the permission
	SharedUser string `json:"shared_user"`
	Permission string `json:"permission"`
	Predicted  bool   `json:"predicted"`
	Device     bool   `json:"device"`

	// The prediction's reason, and the place that decided.
	Reason string `json:"reason"`
	Path   string `json:"path"`
	Line   int    `json:"line"`
}

type listedPackage struct {
	Name string `json:"name"`
	Path string `json:"path"`
	Note string `json:"note"`
}

// An omission is a reason for which a pair is not compared.
type omission string

const (
	userDecides   omission = "user_decides"
	notPredicted  omission = "not_predicted"
	otherPackages omission = "other_packages"
	notInDump     omission = "not_in_dump"
)

// A comparedUID is a package of the device, or all the members of a shared user.
type comparedUID struct {
	sharedUser string
	members    []*engine.Package // those that the firmware has too, by name
	grants     dumpsys.Grants    // nil if the dump lacks them
	// mixed says that the two sides give the UID different packages, or different versions.
	mixed bool
}

type comparer struct {
	*comparison
	predicted *engine.Device
	dump      *dumpsys.Dump
	differs   map[string]bool // the packages whose code is not the same on both sides
}

// compareGrants compares by UID, which is how Android grants and how a dump lists.
func compareGrants(predicted *engine.Device, dump *dumpsys.Dump) *comparison {
	c := &comparer{predicted: predicted, dump: dump, differs: map[string]bool{}, comparison: &comparison{
		SchemaVersion: 1,
		Firmware:      comparedBuild{predicted.Build.Fingerprint, predicted.Build.APILevel},
		Device:        comparedBuild{dump.Fingerprint, dump.APILevel},
		Warnings:      comparisonWarnings(predicted, dump),
		Differences:   []grantDifference{},
		LeftOut:       map[omission]int{userDecides: 0, notPredicted: 0, otherPackages: 0, notInDump: 0},

		OnlyInFirmware: []listedPackage{}, OnlyOnDevice: []listedPackage{}, UpdatedOnDevice: []listedPackage{},
	}}
	for _, uid := range c.pairPackages() {
		for _, permission := range uid.permissions() {
			c.comparePair(uid, permission)
		}
	}
	slices.SortFunc(c.Differences, func(a, b grantDifference) int {
		return cmp.Or(cmp.Compare(a.Package, b.Package), cmp.Compare(a.Permission, b.Permission))
	})
	return c.comparison
}

// pairPackages lists the packages that differ, and returns the device's UIDs that the firmware has a part in.
func (c *comparer) pairPackages() []*comparedUID {
	var uids []*comparedUID
	shared, paired := map[string]*comparedUID{}, map[*engine.Package]bool{}
	for _, name := range slices.Sorted(maps.Keys(c.dump.Packages)) {
		onDevice := c.dump.Packages[name]
		if !onDevice.Installed {
			continue
		}
		uid := shared[onDevice.SharedUser]
		if uid == nil {
			uid = &comparedUID{sharedUser: onDevice.SharedUser, grants: onDevice.Grants}
			if uid.sharedUser != "" {
				uid.grants, shared[uid.sharedUser] = c.dump.SharedUsers[uid.sharedUser], uid
			}
			uids = append(uids, uid)
		}
		if p := c.pair(onDevice); p != nil {
			uid.members, paired[p] = append(uid.members, p), true
		}
		uid.mixed = uid.mixed || c.differs[name]
	}
	for _, p := range c.predicted.Packages {
		if paired[p] || !c.dump.Whole {
			continue
		}
		listed := listedPackage{Name: p.Name, Path: p.CodePath}
		if c.dump.Packages[p.Name] != nil {
			listed.Note = "the device knows it, but user 0 does not have it installed"
		}
		c.OnlyInFirmware, c.differs[p.Name] = append(c.OnlyInFirmware, listed), true
		if uid := shared[p.SharedUser]; uid != nil {
			uid.mixed = true
		}
	}
	return slices.DeleteFunc(uids, func(uid *comparedUID) bool { return len(uid.members) == 0 })
}

// pair returns the firmware's copy of a package of the device, or nil.
func (c *comparer) pair(onDevice *dumpsys.Package) *engine.Package {
	listed := listedPackage{Name: onDevice.Name, Path: onDevice.CodePath}
	p := cmp.Or(c.predicted.Package(onDevice.Name), c.predicted.Package(onDevice.OldName))
	switch {
	case p == nil:
		i := slices.IndexFunc(c.predicted.Rejected, func(r engine.Rejection) bool { return r.Package == onDevice.Name })
		if i >= 0 {
			listed.Note = "predicted to be rejected: " + c.predicted.Rejected[i].Reason
		}
		c.OnlyOnDevice, c.differs[onDevice.Name] = append(c.OnlyOnDevice, listed), true
	case strings.HasPrefix(onDevice.CodePath, "/data/") && onDevice.VersionCode != p.VersionCode:
		c.UpdatedOnDevice = append(c.UpdatedOnDevice, listed)
		c.differs[onDevice.Name], c.differs[p.Name] = true, true
	}
	return p
}

// permissions returns those that either side has a word on.
func (u *comparedUID) permissions() []string {
	names := slices.Collect(maps.Keys(u.grants))
	for _, p := range u.members {
		for _, g := range p.Grants {
			names = append(names, g.Permission)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// prediction returns the member that speaks for the UID, and its grant. Members
// agree on whether they hold a permission, so it looks for the best reason.
func (c *comparer) prediction(uid *comparedUID, permission string) (*engine.Package, engine.Grant) {
	speaker, best, bestRank := uid.members[0], engine.Grant{Reason: "no package of this UID requests it"}, -1
	for _, p := range uid.members {
		g := p.Grant(permission)
		if g == nil {
			continue
		}
		rank := 0
		for _, merit := range []bool{g.Granted, g.Requested, !c.differs[p.Name], g.Basis != engine.BySharedUser} {
			if rank *= 2; merit {
				rank++
			}
		}
		if rank > bestRank {
			speaker, best, bestRank = p, *g, rank
		}
	}
	return speaker, best
}

func (c *comparer) comparePair(uid *comparedUID, permission string) {
	speaker, predicted := c.prediction(uid, permission)
	actual, listed := uid.grants[permission]
	// An update may have dropped a request, and any package of a mixed UID may have added one.
	requestIsUnsure := uid.mixed && (!predicted.Requested || c.differs[speaker.Name] && !listed)
	switch {
	case uid.grants == nil:
		c.LeftOut[notInDump]++
	case requestIsUnsure, c.definitionDiffers(permission):
		c.LeftOut[otherPackages]++
	case predicted.Basis == engine.Undecided:
		c.LeftOut[notPredicted]++
	case c.isUsersChoice(permission, predicted, actual):
		c.LeftOut[userDecides]++
	default:
		c.Compared++
		if predicted.Granted != actual.Granted {
			c.Differences = append(c.Differences, grantDifference{
				speaker.Name, uid.sharedUser, permission, predicted.Granted, actual.Granted,
				predicted.Reason, predicted.Source.Path, predicted.Source.Line,
			})
		}
	}
}

// definitionDiffers reports whether a permission owes its definition, on one
// side only, to code that the other side does not have.
func (c *comparer) definitionDiffers(permission string) bool {
	onDevice, owner := c.dump.Permissions[permission], ""
	if defined := c.predicted.Permission(permission); defined != nil {
		owner = defined.Owner
	}
	return owner != onDevice.Owner && (onDevice.Dynamic || c.differs[onDevice.Owner] || c.differs[owner])
}

// isUsersChoice reports whether the device's state may be the work of its user or administrator.
func (c *comparer) isUsersChoice(permission string, predicted engine.Grant, actual dumpsys.Grant) bool {
	bySystem := actual.Has("SYSTEM_FIXED", "GRANTED_BY_DEFAULT")
	switch {
	case actual.Has("SYSTEM_FIXED"):
		return false
	case actual.Has("USER_SET", "USER_FIXED", "POLICY_FIXED", "ONE_TIME", "AUTO_REVOKED"):
		return true
	case predicted.Granted && actual.Granted:
		return false
	case predicted.Granted: // the role went to another app, or the user took a default grant back
		return predicted.Basis == engine.ByRole || bySystem
	case actual.Has("GRANTED_BY_ROLE"):
		return true
	case actual.Runtime || predicted.Kind == engine.Runtime: // a grant by the user need not leave a flag
		return !bySystem || !actual.Granted
	}
	defined := c.predicted.Permission(permission) // "pm grant" gives a development permission
	return actual.Granted && predicted.Requested && defined != nil && slices.Contains(defined.Flags, "development")
}
