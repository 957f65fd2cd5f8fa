package settings

import "github.com/imglint/imglint/engine/internal/release"

// accessFlags is how access.abx stores a grant: whether it is held, why, and its flags, in one number.
type accessFlags uint32

const (
	installGranted     accessFlags = 1 << 0
	installRevoked     accessFlags = 1 << 1
	protectionGranted  accessFlags = 1 << 2
	runtimeGranted     accessFlags = 1 << 4
	legacyGranted      accessFlags = 1 << 10
	implicitGranted    accessFlags = 1 << 11
	implicit           accessFlags = 1 << 12
	restrictionRevoked accessFlags = 1 << 18
	softRestricted     accessFlags = 1 << 19
)

// renumbered holds the flags that differ only in their place.
var renumbered = map[Flags]accessFlags{
	GrantedByRole:            1 << 3,
	UserSet:                  1 << 5,
	UserFixed:                1 << 6,
	PolicyFixed:              1 << 7,
	SystemFixed:              1 << 8,
	GrantedByDefault:         1 << 9,
	SensitiveWhenGranted:     1 << 13,
	SensitiveWhenDenied:      1 << 14,
	InstallerExempt:          1 << 15,
	SystemExempt:             1 << 16,
	UpgradeExempt:            1 << 17,
	RevokedCompat:            1 << 20,
	OneTime:                  1 << 21,
	AutoRevoked:              1 << 22,
	SelectedLocationAccuracy: 1 << 23,
}

func (a accessFlags) granted() bool {
	switch {
	case a&installGranted != 0:
		return true
	case a&installRevoked != 0:
		return false
	case a&(protectionGranted|legacyGranted|implicitGranted) != 0:
		return true
	}
	return a&(runtimeGranted|restrictionRevoked) == runtimeGranted
}

// public returns the flags as PackageManager reports them.
func (a accessFlags) public() (flags Flags) {
	for public, bit := range renumbered {
		if a&bit != 0 {
			flags |= public
		}
	}
	switch a & (implicit | legacyGranted) {
	case implicit | legacyGranted:
		flags |= ReviewRequired
	case implicit:
		flags |= RevokeWhenRequested
	}
	if a&(restrictionRevoked|softRestricted) != 0 {
		flags |= ApplyRestriction
	}
	return flags
}

// accessFlagsOf encodes a grant of a permission with the given protection level.
func accessFlagsOf(g Grant, level release.Protection) accessFlags {
	a := standing(g, level)
	for public, bit := range renumbered {
		if g.Flags&public != 0 {
			a |= bit
		}
	}
	if g.Flags&(ReviewRequired|RevokeWhenRequested) != 0 {
		a |= implicit
	}
	switch {
	case g.Flags&ApplyRestriction == 0:
	case g.Granted: // a hard restriction would have revoked it
		a |= softRestricted
	default:
		a |= restrictionRevoked
	}
	return a
}

// standing returns the bit that says why a permission is held or not, if one does.
func standing(g Grant, level release.Protection) accessFlags {
	isNormal := !g.Runtime && level.Base() == release.Normal
	switch {
	case isNormal && g.Granted:
		return installGranted
	case isNormal:
		return installRevoked
	case !g.Granted:
		return 0
	case g.Runtime && g.Flags&ReviewRequired != 0:
		return legacyGranted
	case g.Runtime || g.Flags&GrantedByRole != 0:
		return runtimeGranted
	}
	return protectionGranted
}
