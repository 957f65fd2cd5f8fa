package facts

import (
	"cmp"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/inventory"
)

var packageTable = &Table{
	Name:    "packages",
	Doc:     "Each installed package.",
	Zero:    &packageRow{},
	Columns: "pkg.name, pkg.partition, pkg.uid, pkg.privileged, pkg.path",
	build: func(s *Set) []Row {
		return rowsOf(s.packages(), func(p *Package) packageRow { return packageRow{p, s.firmware} })
	},
}

// Package describes an installed package.
type Package struct {
	Name             string   `expr:"name" doc:"The package name."`
	Path             string   `expr:"path" doc:"The path of the base APK."`
	Partition        string   `expr:"partition" doc:"The partition of its factory copy; data if it has none."`
	Apex             string   `expr:"apex" doc:"The APEX module that holds it, if any."`
	VersionCode      int      `expr:"version_code" doc:"The version code."`
	TargetSDK        int      `expr:"target_sdk" doc:"The API level that it targets."`
	UID              int      `expr:"uid" doc:"The UID that it runs as."`
	SharedUser       string   `expr:"shared_user" doc:"Its sharedUserId, if any."`
	System           bool     `expr:"system" doc:"It is part of the firmware."`
	Privileged       bool     `expr:"privileged" doc:"It is a privileged app."`
	UpdatedSystemApp bool     `expr:"updated_system_app" doc:"An update has replaced its factory copy."`
	PlatformSigned   bool     `expr:"platform_signed" doc:"The platform key signs it."`
	Signers          []string `expr:"signers" doc:"The SHA-256 of each signing certificate, in lower-case hexadecimal."`
	Requested        []string `expr:"requested" doc:"The permissions that it requests."`
	Granted          []string `expr:"granted" doc:"The permissions that its UID holds."`
	AllowlistFolder  string   `expr:"allowlist_folder" doc:"The folder where its allowlist entries belong."`
	AllowlistName    string   `expr:"allowlist_name" doc:"The allowlist that Android consults for it; compare entry.list."`

	CodePath string   `expr:"code_path" doc:"Its folder, or the path of a lone APK."`
	Splits   []string `expr:"splits" doc:"The paths of its split APKs."`
	Stub     bool     `expr:"stub" doc:"It stands in for a compressed APK."`
	ABI      string   `expr:"abi" doc:"Its primary ABI; empty if it has no native code."`
	GIDs     []int    `expr:"gids" doc:"The supplementary groups of its processes."`

	ComponentCount int `expr:"component_count" doc:"How many components it has."`

	VersionName   string `expr:"version_name" doc:"The version name."`
	MinSDK        int    `expr:"min_sdk" doc:"The lowest API level that it runs on."`
	OverlayTarget string `expr:"overlay_target" doc:"The package that it overlays, if it is an overlay."`
	HasCode       bool   `expr:"has_code" doc:"It has an application element that does not set hasCode to false."`
	Debuggable    bool   `expr:"debuggable" doc:"Its manifest sets android:debuggable."`
	TestOnly      bool   `expr:"test_only" doc:"Its manifest sets android:testOnly."`
	Persistent    bool   `expr:"persistent" doc:"Its manifest sets android:persistent."`

	SignatureScheme int    `expr:"signature_scheme" doc:"The scheme that the signers were read from: 1, 2 or 3."`
	SignatureFault  string `expr:"signature_fault" doc:"Why its contents do not match its signature. Only --verify-signatures looks."`

	Seinfo   string `expr:"seinfo" doc:"Its label from mac_permissions.xml, with the package manager's suffixes."`
	Domain   string `expr:"selinux_domain" doc:"The SELinux domain of its main process, if seapp_contexts gives one."`
	NoDomain bool   `expr:"no_selinux_domain" doc:"The firmware has seapp_contexts, and no entry matches its main process."`

	Cleartext      string   `expr:"cleartext" doc:"What permits unencrypted traffic to any host; empty if nothing does. A network security config is unread unless the app is privileged." values:"attribute config target unread"`
	CleartextHosts []string `expr:"cleartext_hosts" doc:"The hosts that its network security config names for unencrypted traffic."`
}

func newPackage(d *engine.Device, p *engine.Package) Package {
	requested := make([]string, 0, len(p.Grants))
	granted := make([]string, 0, len(p.Grants))
	for i := range p.Grants {
		g := &p.Grants[i]
		if g.Requested {
			requested = append(requested, g.Permission)
		}
		if g.Granted {
			granted = append(granted, g.Permission)
		}
	}
	app := inventory.Of(d).Apps[p.Name]
	pkg := Package{
		Name:             p.Name,
		Path:             p.Path,
		Partition:        p.Partition,
		Apex:             p.Apex,
		VersionCode:      int(p.VersionCode),
		TargetSDK:        p.TargetSDK,
		UID:              p.UID,
		SharedUser:       p.SharedUser,
		System:           p.System,
		Privileged:       p.Privileged,
		UpdatedSystemApp: p.UpdatedSystemApp,
		PlatformSigned:   p.PlatformSigned,
		Signers:          p.Signers,
		Requested:        requested,
		Granted:          granted,
		AllowlistFolder:  p.AllowlistFolder,
		AllowlistName:    p.AllowlistName,
		CodePath:         p.CodePath,
		Splits:           p.Splits,
		Stub:             p.Stub,
		ABI:              p.ABI,
		GIDs:             p.GIDs,
		ComponentCount:   len(p.Components),
		SignatureFault:   p.SignatureFault,
		Seinfo:           p.Seinfo,
		Domain:           app.Domain,
		NoDomain:         app.NoDomain,
		Cleartext:        string(app.Cleartext),
		CleartextHosts:   app.CleartextHosts,
	}
	if p.Signature != nil {
		pkg.SignatureScheme = p.Signature.Scheme
	}
	if p.Manifest != nil {
		pkg.addManifest(p.Manifest)
	}
	return pkg
}

func (p *Package) addManifest(m *apk.Manifest) {
	p.VersionName, p.MinSDK = m.VersionName, m.MinSDK.Level
	if m.Overlay != nil {
		p.OverlayTarget = m.Overlay.Target
	}
	if app := m.Application; app != nil {
		p.HasCode, p.Debuggable, p.TestOnly, p.Persistent = app.HasCode, app.Debuggable, app.TestOnly, app.Persistent
	}
}

// subject points at a part of the package, which the permission and the details identify.
func (p *Package) subject(permission string, details ...string) Subject {
	key := append([]string{p.Name, permission}, details...)
	return Subject{Key: key, Package: p.Name, Permission: permission, Source: at(p.Path, 0)}
}

// noPackage stands for one that is not installed, so that an expression never meets a missing value.
var noPackage = &Package{}

func (s *Set) pkg(name string) *Package { return cmp.Or(s.packagesByName()[name], noPackage) }

// eachPackage yields each package of the device together with its facts.
func (s *Set) eachPackage(yield func(*engine.Package, *Package) bool) {
	facts := s.packages()
	for i, p := range s.device.Packages {
		if !yield(p, &facts[i]) {
			return
		}
	}
}

type packageRow struct {
	Package  *Package  `expr:"pkg"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *packageRow) Subject() Subject {
	p := r.Package
	return Subject{Key: []string{p.Name}, Package: p.Name, Source: at(p.Path, 0)}
}
