package settings

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/imglint/imglint/engine/internal/kxml"
	"github.com/imglint/imglint/engine/internal/release"
)

const noVersionException = "java.lang.NullPointerException: Attempt to read from field " +
	"'java.lang.String com.android.server.pm.Settings$VersionInfo.fingerprint' on a null object reference"

// packagesReader reads packages.xml.
type packagesReader struct {
	*reader
	*document
	certificates certificateTable
	owners       map[int]string // who has each app ID
	seenPackages map[string]bool
	seenUsers    map[string]bool
	hasVersion   bool
}

// readPackages reads packages.xml, and reports whether the boot has a state to start from.
func (r *reader) readPackages() bool {
	d := r.openSettings(packagesFile)
	if d == nil {
		return false
	}
	p := &packagesReader{
		reader: r, document: d,
		owners: map[int]string{}, seenPackages: map[string]bool{}, seenUsers: map[string]bool{},
	}
	r.sharedUsers = map[string]int{}
	for name, appID := range r.builtIn {
		r.sharedUsers[name], p.owners[appID] = appID, name
	}
	for _, e := range d.elements() {
		p.readElement(e)
	}
	if !p.hasVersion {
		p.reportNoVersion()
	}
	p.joinSharedUsers()
	p.index()
	return d.root != nil
}

func (r *packagesReader) readElement(e *kxml.Element) {
	switch e.Name {
	case "version":
		if _, ok := e.LookupAttr("volumeUuid"); !ok {
			r.readVersion(e, "sdkVersion")
		}
	case "last-platform-version":
		r.readVersion(e, "internal")
	case "permissions":
		r.Permissions = append(r.Permissions, r.readDefinitions(e)...)
	case "permission-trees":
		r.Trees = append(r.Trees, r.readDefinitions(e)...)
	case "package":
		r.readPackage(e)
	case "updated-package":
		r.readHiddenCopy(e)
	case "shared-user":
		r.readSharedUser(e)
	case "renamed-package":
		if r.Renamed == nil {
			r.Renamed = map[string]string{}
		}
		if renamed, old := e.Attr("new"), e.Attr("old"); renamed != "" && old != "" {
			r.Renamed[renamed] = old
		}
	}
}

func (r *packagesReader) readVersion(e *kxml.Element, levelAttr string) {
	r.hasVersion = true
	r.SDK, r.Fingerprint, r.BuildFingerprint = number(e, levelAttr, 10), e.Attr("fingerprint"), e.Attr("buildFingerprint")
}

func (r *packagesReader) reportNoVersion() {
	const message = "no <version> says which build wrote the file"
	r.SDK = r.level
	if !r.toleratesNoLevel {
		r.fatal(Source{Path: r.path}, message, noVersionException)
	} else if r.root != nil {
		r.problemf(Source{Path: r.path}, message)
	}
}

func (r *packagesReader) readDefinitions(list *kxml.Element) []Permission {
	var definitions []Permission
	for _, e := range named(list.Children, "item") {
		p := Permission{
			Name: e.Attr("name"), Owner: e.Attr("package"), Dynamic: e.Attr("type") == "dynamic",
			Protection: release.Protection(number(e, "protection", 10)).Fixed(), Source: r.at(e),
		}
		if p.Name == "" || p.Owner == "" {
			r.problemf(p.Source, "Android drops a permission that lacks its name or its package")
			continue
		}
		definitions = append(definitions, p)
	}
	return definitions
}

// record reads what a package and a hidden copy have in common.
func (r *packagesReader) record(e *kxml.Element) (p Package, isMember, ok bool) {
	p = Package{
		Name: e.Attr("name"), RealName: e.Attr("realName"), CodePath: e.Attr("codePath"),
		NativeLibraryPath: e.Attr("nativeLibraryPath"), PrimaryABI: cmp.Or(e.Attr("primaryCpuAbi"), e.Attr("requiredCpuAbi")),
		AppID: number(e, "userId", 10), Source: r.at(e),
	}
	if version, err := strconv.ParseInt(e.Attr("version"), 10, 64); err == nil {
		p.VersionCode = version
	}
	if isMember = p.AppID <= 0; isMember {
		p.AppID = number(e, "sharedUserId", 10)
	}
	if ok = p.Name != "" && p.CodePath != "" && p.AppID > 0; !ok {
		r.problemf(p.Source, "Android drops the record of %q, which lacks its name, its code path or its UID", p.Name)
	}
	return p, isMember, ok
}

func (r *packagesReader) readPackage(e *kxml.Element) {
	p, isMember, ok := r.record(e)
	if ok && r.seenPackages[p.Name] {
		r.problemf(p.Source, "Android keeps only one record of %s", p.Name)
		return
	}
	if !ok || !isMember && !r.claim(p.AppID, p.Name, p.Source) {
		return
	}
	r.seenPackages[p.Name] = true
	p.Installer = e.Attr("installer")
	p.readFlags(e, layoutOf(r.SDK))
	for _, child := range e.Children {
		switch child.Name {
		case "sigs":
			p.Signature = r.readSignature(child)
		case "install-initiator-sigs": // it may define certificates that later records refer to
			r.readSignature(child)
		case "perms":
			if !isMember {
				r.readInstallGrants(p.AppID, child)
			}
		}
	}
	r.Packages = append(r.Packages, p)
}

func (p *Package) readFlags(e *kxml.Element, writer layout) {
	flags, private := number(e, "publicFlags", 10), number(e, "privateFlags", 10)
	if _, ok := e.LookupAttr("publicFlags"); !ok {
		flags, private = number(e, "flags", 10), 0
		if _, ok := e.LookupAttr("flags"); !ok && boolean(e, "system", true) {
			flags = flagSystem
		}
		if flags&flagOldPrivileged != 0 {
			private = privatePrivileged
		}
	}
	p.System, p.UpdatedSystem = flags&flagSystem != 0, flags&flagUpdatedSystem != 0
	p.Debuggable, p.Privileged = flags&flagDebuggable != 0, private&privatePrivileged != 0
	p.ProfileableShell = writer.listsVersion && private&privateProfileableShell != 0
	p.Partition = "data"
	if p.System {
		// The flags tell only where the path does not, as in an APEX: they can take odm for vendor.
		flagged := slices.IndexFunc(partitions, func(name string) bool { return private&writer.partitionFlags[name] != 0 })
		p.Partition = cmp.Or(partitionOf(p.CodePath), partitions[max(flagged, 0)])
	}
}

var partitions = []string{"system", "vendor", "odm", "oem", "product", "product_services", "system_ext"}

// partitionOf returns the partition that a path lies in, or "". One partition may be folded into another.
func partitionOf(path string) (partition string) {
	for element := range strings.SplitSeq(strings.TrimPrefix(path, "/"), "/") {
		if !slices.Contains(partitions, element) {
			break
		}
		partition = element
	}
	return partition
}

func (r *packagesReader) readHiddenCopy(e *kxml.Element) {
	if p, _, ok := r.record(e); ok {
		p.System, p.Privileged = true, strings.Contains(p.CodePath, "/priv-app/")
		p.Partition = partitionOf(p.CodePath)
		r.Disabled = append(r.Disabled, p)
	}
}

func (r *packagesReader) readSharedUser(e *kxml.Element) {
	user := SharedUser{Name: e.Attr("name"), AppID: number(e, "userId", 10), Source: r.at(e)}
	earlier, known := r.sharedUsers[user.Name]
	switch {
	case user.Name == "" || user.AppID <= 0:
		r.problemf(user.Source, "Android drops the shared user %q, which lacks its name or its UID", user.Name)
		return
	case known && earlier != user.AppID, r.seenUsers[user.Name]:
		r.problemf(user.Source, "Android keeps only the first UID of the shared user %s, %d", user.Name, earlier)
		return
	case !known && !r.claim(user.AppID, user.Name, user.Source):
		return
	}
	r.sharedUsers[user.Name], r.seenUsers[user.Name] = user.AppID, true
	for _, child := range e.Children {
		switch child.Name {
		case "sigs":
			user.Signature = r.readSignature(child)
		case "perms":
			r.readInstallGrants(user.AppID, child)
		}
	}
	r.SharedUsers = append(r.SharedUsers, user)
}

// claim gives an app ID to a package or a shared user, and reports whether it was free.
func (r *packagesReader) claim(appID int, name string, at Source) bool {
	if owner, taken := r.owners[appID]; taken {
		r.problemf(at, "Android drops the record of %s, because its UID %d belongs to %s", name, appID, owner)
		return false
	}
	r.owners[appID] = name
	return true
}

func (r *packagesReader) readInstallGrants(appID int, perms *kxml.Element) {
	for _, e := range named(perms.Children, "item") {
		r.grant(appID, readGrant(r.document, e, true))
	}
}

// joinSharedUsers names each member's shared user, whose record comes later in the file.
func (r *packagesReader) joinSharedUsers() {
	names := map[int]string{}
	for name, appID := range r.sharedUsers {
		names[appID] = name
	}
	kept := r.Packages[:0]
	for _, p := range r.Packages {
		p.SharedUser = names[p.AppID]
		if p.SharedUser == "" && r.owners[p.AppID] != p.Name {
			r.problemf(p.Source, "Android drops the record of %s, because no shared user has its UID %d", p.Name, p.AppID)
			continue
		}
		if p.SharedUser != "" && !r.seenUsers[p.SharedUser] { // built in, so it needs no record
			r.seenUsers[p.SharedUser] = true
			r.SharedUsers = append(r.SharedUsers, SharedUser{Name: p.SharedUser, AppID: p.AppID})
		}
		kept = append(kept, p)
	}
	r.Packages = kept
	for i, p := range r.Disabled {
		r.Disabled[i].SharedUser = names[p.AppID]
	}
}

// index makes packages findable by name, and lets each update and its hidden copy complete each other.
func (r *packagesReader) index() {
	r.packages = make(map[string]*Package, len(r.Packages))
	for i := range r.Packages {
		r.packages[r.Packages[i].Name] = &r.Packages[i]
	}
	for i := range r.Disabled {
		hidden := &r.Disabled[i]
		if update := r.packages[hidden.Name]; update != nil && update.System {
			hidden.Partition = cmp.Or(hidden.Partition, update.Partition)
			update.Partition, update.UpdatedSystem = hidden.Partition, true
		}
		hidden.Partition = cmp.Or(hidden.Partition, "system")
	}
}
