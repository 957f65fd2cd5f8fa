package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/aid"
	"github.com/imglint/imglint/engine/internal/signing"
)

// A uid is what permissions are granted to: one package, or the members of a shared user.
type uid struct {
	id         int
	name       string // of the shared user, if it is one
	members    []*app // in scan order
	privileged bool

	signature *apk.Signature
	confirmed bool // a member has shown the signature in this boot

	standings map[string]*standing // by permission
	restored  bool                 // the data partition had grants for it
}

// String is how Android's messages name a shared user, less the object's address.
func (u *uid) String() string { return fmt.Sprintf("SharedUserSetting{%s/%d}", u.name, u.id) }

func (r *registry) addUID(id int, sharedName string) *uid {
	u := &uid{id: id, name: sharedName, standings: map[string]*standing{}}
	r.uids[id] = u
	if sharedName != "" {
		r.sharedUsers[sharedName] = u
	}
	return u
}

// newUID takes the lowest free app ID. It returns nil if there is none.
func (r *registry) newUID(sharedName string) *uid {
	for r.uids[r.nextID] != nil {
		r.nextID++
	}
	if r.nextID > aid.LastApp {
		return nil
	}
	return r.addUID(r.nextID, sharedName)
}

func (b *boot) addSystemSharedUsers() {
	for _, table := range []map[string]int{b.rel.SharedUsers, b.config.SharedUsers} {
		for _, name := range slices.Sorted(maps.Keys(table)) {
			if b.sharedUsers[name] == nil && b.uids[table[name]] == nil {
				b.addUID(table[name], name).privileged = true
			}
		}
	}
}

// sharedUserName returns the shared user that the app runs as. One that is leaving stays only if it has been a member.
func (b *boot) sharedUserName(a *app) string {
	m := a.Manifest
	leaving := b.rel.CanLeaveSharedUser && m.SharedUserMaxSDK != 0 && m.SharedUserMaxSDK < b.rel.Level
	if earlier := b.earlierUID(a); leaving && (earlier == nil || earlier.name == "") {
		return ""
	}
	return m.SharedUser
}

// earlierUID returns the UID that the package has had so far, or nil.
func (b *boot) earlierUID(a *app) *uid {
	if installed := b.byName[a.Name]; installed != nil {
		return installed.uid
	}
	if record := b.saved.packages[a.Name]; record != nil {
		return b.uids[record.AppID]
	}
	return nil
}

// assignUID finds the app's UID, or takes a new one.
func (b *boot) assignUID(a *app) *refusal {
	name, earlier := b.sharedUserName(a), b.earlierUID(a)
	switch {
	case earlier != nil && earlier.name == name:
		a.uid = earlier
	case b.sharedUsers[name] != nil:
		a.uid = b.sharedUsers[name]
	default:
		if a.uid = b.newUID(name); a.uid == nil {
			return refuse(RejectedManifest, "INSTALL_FAILED_INSUFFICIENT_STORAGE", "Package %s could not be assigned a valid UID", a.Name)
		}
	}
	if earlier != nil && earlier != a.uid {
		a.record(a.source(), "Its shared user changed from %s to %s, so it gets a new UID and loses its data.",
			cmp.Or(earlier.name, "none"), cmp.Or(name, "none"))
	}
	a.UID, a.SharedUser = a.uid.id, name
	return nil
}

// checkSharedSigner decides whether the app's key lets it join its shared user.
func (b *boot) checkSharedSigner(a *app) *refusal {
	u := a.uid
	switch {
	case u.name == "" || u.signature == nil || b.mayJoin(a, u.signature):
		return nil
	case a.origin.isSystem() && b.rel.RekeysSharedUser && !u.confirmed:
		a.record(a.source(), "As the first member scanned, it replaces the saved key of %s.", u.name)
		u.signature = nil
		return nil
	}
	bad := refuse(RejectedSharedUser, codeSharedUser, "Package %s has no signatures that match those in shared user %s; ignoring!", a.Name, u.name)
	bad.fix("Sign it with the key that %s had before the update, or wipe the data partition.", u.name)
	if len(u.members) > 0 {
		bad.against(u.members[0].Name).fix("Sign it with the key of %s, or remove android:sharedUserId.", u.members[0].Name)
	}
	if !a.origin.isSystem() {
		return bad
	}
	bad.reason = "Signature mismatch for shared user: " + u.String()
	const firstFatalLaunch = 30
	if b.rel.SignerMismatchFatal && b.device.Build.LaunchLevel >= firstFatalLaunch {
		b.fail(Failure{Cause: FailureSharedUser, Package: a.Name, Source: a.source(), Hint: bad.hint,
			Exception: fmt.Sprintf("%sSignature mismatch on system package %s for shared user %s", illegalState, a.Name, u)})
	}
	return bad
}

func (b *boot) mayJoin(a *app, shared *apk.Signature) bool {
	own, inImage := a.Signature, a.origin.isSystem()
	switch {
	case inImage && signing.Equal(own, shared):
		return true
	case inImage && b.rel.SystemKinMayJoin:
		return signing.Descends(own, shared) || signing.Descends(shared, own)
	}
	trusted := signing.Trusts(own, shared, apk.SharedUser) || signing.Trusts(shared, own, apk.SharedUser)
	return trusted && !(b.rel.ChecksLineageFork && signing.Forked(own, shared))
}

// checkSharedUserAllowlist applies Android 15's bar on apps from outside the image in a system shared user.
func (b *boot) checkSharedUserAllowlist(a *app) *refusal {
	const flag = "android.content.pm.restrict_nonpreloads_system_shareduids"
	if !b.rel.HasSignatureList || !b.flags.Admits(flag) || a.System || a.SharedUser == "" || !b.isPlatformSigned(a) {
		return nil
	}
	if b.config.SharedUIDAllowed[a.Name] == a.SharedUser {
		a.SharedUserAllowlist = AllowlistAllows
		return nil
	}
	a.SharedUserAllowlist = AllowlistLacks
	if b.isDebuggableBuild() {
		return nil
	}
	return refuse(RejectedManifest, "INSTALL_PARSE_FAILED_BAD_SHARED_USER_ID",
		"Non-preload app %s signed with platform signature and joining shared uid: %s", a.Name, a.SharedUser).
		fix(`Add <allow-package-shareduid package="%s" shareduid="%s"/> to the system configuration.`, a.Name, a.SharedUser)
}

// promote makes a member of a privileged shared user privileged too.
func (b *boot) promote(a *app) *refusal {
	const firstPromotedVendor = 28
	if !b.rel.PromotesSharedUser || a.Privileged || a.SharedUser == "" || !a.uid.privileged || b.hasPlatformKey(a) {
		return nil
	}
	if b.isVendor(a) && b.props.Int("ro.vndk.version", firstPromotedVendor) < firstPromotedVendor {
		return refuse(RejectedManifest, codeSharedUser,
			"Apps that share a user with a privileged app must themselves be marked as privileged. %s shares privileged user %s.", a.Name,
			a.SharedUser).
			fix("Move it to priv-app.")
	}
	a.Privileged = true
	a.record(a.source(), "It becomes privileged, because the shared user %s is and it lacks the platform's key.", a.SharedUser)
	return nil
}

func (b *boot) isVendor(a *app) bool { return slices.Contains(b.rel.VendorPartitions, a.Partition) }

// hasPlatformKey reports whether the app's current certificates are the platform's.
func (b *boot) hasPlatformKey(a *app) bool {
	platform := b.byName[platformPackage]
	return platform != nil && signing.Equal(platform.Signature, a.Signature)
}

// isPlatformSigned also accepts a rotated key, on either side.
func (b *boot) isPlatformSigned(a *app) bool {
	platform := b.byName[platformPackage]
	return platform != nil &&
		(signing.Descends(a.Signature, platform.Signature) || signing.Trusts(platform.Signature, a.Signature, apk.SignaturePermission))
}

// join adds an accepted app to its UID.
func (u *uid) join(a *app) {
	u.members = append(u.members, a)
	u.privileged = u.privileged || a.Privileged
	// A shared user keeps the longest history of its key.
	if u.signature == nil || len(a.Signature.Lineage) > len(u.signature.Lineage) {
		u.signature = a.Signature
	}
	u.confirmed = true
}
