package facts

import "github.com/imglint/imglint/engine"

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
}

func newPackage(p *engine.Package) Package {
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
	return Package{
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
	}
}

type packageRow struct {
	Package  *Package  `expr:"pkg"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *packageRow) Subject() Subject {
	p := r.Package
	return Subject{Key: []string{p.Name}, Package: p.Name, Source: engine.Source{Path: p.Path}}
}
