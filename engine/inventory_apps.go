package engine

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/aid"
	"github.com/imglint/imglint/engine/internal/netconfig"
	"github.com/imglint/imglint/engine/internal/sepolicy"
	"github.com/imglint/imglint/internal/inventory"
)

func (s *surveyor) apps() map[string]inventory.App {
	domainOf := s.domainFinder()
	surveyed := surveyEach(s.device.Packages, func(p *Package) (app inventory.App) {
		if p.Manifest == nil || p.Manifest.Application == nil {
			return app
		}
		app.Domain, app.NoDomain = domainOf(p)
		app.Cleartext, app.CleartextHosts = s.cleartext(p)
		app.NativeCopies = s.nativeCopies(p)
		return app
	})
	apps := make(map[string]inventory.App, len(surveyed))
	for i, p := range s.device.Packages {
		apps[p.Name] = surveyed[i]
	}
	return apps
}

func (s *surveyor) domainFinder() func(*Package) (domain string, unmatched bool) {
	contexts := s.appContexts()
	users := map[int]string{}
	for name, id := range aid.Builtin() {
		users[id] = name
	}
	return func(p *Package) (string, bool) {
		user := users[p.UID]
		if p.UID >= aid.FirstApp {
			user = "_app"
		}
		if contexts == nil || user == "" {
			return "", false
		}
		process := cmp.Or(p.Manifest.Application.Process, p.Name)
		if strings.HasPrefix(process, ":") {
			process = p.Name + process
		}
		domain := contexts.Domain(user, p.Seinfo, process)
		return domain, domain == ""
	}
}

// appContexts returns nil unless the platform's own file is there: the others only add to it.
func (s *surveyor) appContexts() *sepolicy.AppContexts {
	paths := append(s.existing([]string{"/seapp_contexts", "/plat_seapp_contexts"}), s.selinuxFiles("seapp_contexts")...)
	if len(paths) == 0 || !slices.Contains([]string{"seapp_contexts", "plat_seapp_contexts"}, path.Base(paths[0])) {
		return nil
	}
	files := make([][]byte, len(paths))
	for i, name := range paths {
		files[i], _ = s.root.ReadFile(name)
	}
	contexts, err := sepolicy.ParseAppContexts(files...)
	if err != nil {
		s.root.Fail(paths[0], err)
	}
	return contexts
}

// lastCleartextTarget is the highest target level at which cleartext is permitted by default.
const lastCleartextTarget = 27

func (s *surveyor) cleartext(p *Package) (basis inventory.CleartextBasis, hosts []string) {
	app, byDefault := p.Manifest.Application, p.TargetSDK <= lastCleartextTarget
	switch {
	case app.NetworkSecurityConfig != "": // it overrides the attribute
		return s.configuredCleartext(p, byDefault)
	case app.UsesCleartextTraffic == nil && byDefault:
		return inventory.CleartextByTarget, nil
	case app.UsesCleartextTraffic != nil && *app.UsesCleartextTraffic:
		return inventory.CleartextByAttribute, nil
	}
	return inventory.CleartextRefused, nil
}

func (s *surveyor) configuredCleartext(p *Package, byDefault bool) (basis inventory.CleartextBasis, hosts []string) {
	basis = inventory.CleartextUnread
	if !p.Privileged {
		return basis, nil
	}
	s.inArchive(p.Path, func(archive *apk.File) error {
		config, err := archive.XML(p.Manifest.Application.NetworkSecurityConfig, apk.Platform{APILevel: s.device.Build.APILevel})
		if err != nil {
			return err
		}
		var anyHost bool
		if anyHost, hosts = netconfig.Cleartext(config, byDefault); anyHost {
			basis = inventory.CleartextByConfig
		} else {
			basis = inventory.CleartextRefused
		}
		return nil
	})
	return basis, hosts
}

// nativeLayouts gives each ABI's folder below an app's lib, and a partition's folder for it.
var nativeLayouts = map[string]struct{ isa, lib string }{
	"armeabi": {"arm", "lib"}, "armeabi-v7a": {"arm", "lib"}, "arm64-v8a": {"arm64", "lib64"},
	"x86": {"x86", "lib"}, "x86_64": {"x86_64", "lib64"},
	"mips": {"mips", "lib"}, "mips64": {"mips64", "lib64"}, "riscv64": {"riscv64", "lib64"},
}

func (s *surveyor) nativeCopies(p *Package) map[string]inventory.NativeCopy {
	layout, known := nativeLayouts[p.ABI]
	if !known || !p.System || p.UpdatedSystemApp {
		return nil
	}
	home := "/" + p.Partition
	if p.Apex != "" {
		home = "/apex/" + p.Apex
	}
	folder := path.Join(p.CodePath, "lib", layout.isa)
	if p.CodePath == p.Path {
		folder = path.Join(home, layout.lib, strings.TrimSuffix(path.Base(p.Path), ".apk"))
	}
	names := s.names(folder)
	inFolder := len(names)
	for _, file := range p.NativeCode {
		if file.ABI == p.ABI && !slices.Contains(names[:inFolder], file.Name) {
			names = append(names, file.Name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	searched := []string{folder, path.Join(home, layout.lib), "/system/" + layout.lib, "/system_ext/" + layout.lib}
	copies := make(map[string]inventory.NativeCopy, len(names))
	for i, name := range names {
		if at := slices.IndexFunc(searched, func(in string) bool { return s.root.IsFile(path.Join(in, name)) }); at >= 0 {
			copies[name] = inventory.NativeCopy{Path: path.Join(searched[at], name)}
		} else if i < inFolder {
			copies[name] = inventory.NativeCopy{Path: path.Join(folder, name), Dangling: true}
		}
	}
	return copies
}

// names lists the shared objects in a folder. Unlike the root's own listing it keeps dangling links.
func (s *surveyor) names(folder string) []string {
	if !s.root.IsDir(folder) {
		return nil
	}
	entries, err := fs.ReadDir(s.root.FS(), folder[1:])
	if err != nil {
		s.root.Fail(folder, err)
	}
	var names []string
	for _, entry := range entries {
		if !entry.IsDir() && path.Ext(entry.Name()) == ".so" {
			names = append(names, entry.Name())
		}
	}
	return names
}
