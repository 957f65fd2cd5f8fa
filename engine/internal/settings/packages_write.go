package settings

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"github.com/imglint/imglint/engine/internal/abx"
	"github.com/imglint/imglint/engine/internal/release"
)

const databaseVersion = 3

func (w *writer) packagesXML() *abx.Node {
	root := abx.NewNode("packages")
	for _, volume := range []string{"", "primary_physical"} {
		version := root.Add("version").Optional("volumeUuid", volume).Int("sdkVersion", w.SDK).Int("databaseVersion", databaseVersion)
		if w.hasBuildPrint {
			version.Optional("buildFingerprint", w.BuildFingerprint)
		}
		version.Optional("fingerprint", w.Fingerprint)
	}
	trees, permissions := root.Add("permission-trees"), root.Add("permissions")
	if !w.hasAccessFiles {
		addDefinitions(trees, w.Trees)
		addDefinitions(permissions, w.Permissions)
	}
	sharedGrants := map[string][]Grant{}
	for _, user := range w.SharedUsers {
		sharedGrants[user.Name] = user.Grants
	}
	for _, p := range w.Packages {
		if p.SharedUser != "" { // each member repeats the grants of the whole
			p.Grants = sharedGrants[p.SharedUser]
		}
		w.addPackage(root, p)
	}
	for _, p := range w.Disabled {
		e := root.Add("updated-package").String("name", p.Name).Optional("realName", p.RealName).String("codePath", p.CodePath)
		w.addVersion(e, p)
		addNativeCode(e, p)
		addAppID(e, p)
	}
	for _, user := range w.SharedUsers {
		e := root.Add("shared-user").String("name", user.Name).Int("userId", user.AppID)
		w.addSignature(e, user.Signature)
		w.addInstallGrants(e, user.Grants)
	}
	for _, name := range slices.Sorted(maps.Keys(w.Renamed)) {
		root.Add("renamed-package").String("new", name).String("old", w.Renamed[name])
	}
	return root
}

func addDefinitions(list *abx.Node, definitions []Permission) {
	for _, p := range definitions {
		e := list.Add("item").String("name", p.Name).String("package", p.Owner)
		if p.Protection != release.Normal {
			e.Int("protection", int(p.Protection))
		}
		if p.Dynamic {
			e.String("type", "dynamic")
		}
	}
}

func (w *writer) addPackage(root *abx.Node, p Package) {
	e := root.Add("package").String("name", p.Name).Optional("realName", p.RealName).String("codePath", p.CodePath)
	addNativeCode(e, p)
	e.Int("publicFlags", flag(p.System, flagSystem)|flag(p.Debuggable, flagDebuggable)|flag(p.UpdatedSystem, flagUpdatedSystem))
	e.Int("privateFlags", flag(p.Privileged, privatePrivileged)|flag(p.System, w.partitionFlags[p.Partition])|
		flag(p.ProfileableShell && w.listsVersion, privateProfileableShell))
	w.addVersion(e, p)
	addAppID(e, p)
	e.Optional("installer", p.Installer)
	if w.hasDomainSet {
		e.String("domainSetId", domainSetID(p.Name))
	}
	w.addSignature(e, p.Signature)
	w.addInstallGrants(e, p.Grants)
}

func addNativeCode(e *abx.Node, p Package) {
	e.Optional("nativeLibraryPath", p.NativeLibraryPath).Optional("primaryCpuAbi", p.PrimaryABI)
}

// addVersion writes the version code and the times, which are zero so that every run gives the same bytes.
func (w *writer) addVersion(e *abx.Node, p Package) {
	e.LongHex("ft", 0)
	if !w.installTimeMoved {
		e.LongHex("it", 0)
	}
	e.LongHex("ut", 0).Long("version", p.VersionCode)
}

func addAppID(e *abx.Node, p Package) {
	if p.SharedUser == "" {
		e.Int("userId", p.AppID)
	} else {
		e.Int("sharedUserId", p.AppID)
	}
}

// domainSetID derives from the package's name the UUID that a device draws at random.
func domainSetID(name string) string {
	sum := sha256.Sum256([]byte(name))
	return fmt.Sprintf("%x-%x-%x-%x-%x", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16])
}

func (w *writer) addInstallGrants(parent *abx.Node, grants []Grant) {
	if w.grantsInOneFile {
		return
	}
	if grants = slices.DeleteFunc(worthSaving(grants), func(g Grant) bool { return g.Runtime }); len(grants) > 0 {
		addGrants(parent.Add("perms"), "item", grants)
	}
}
