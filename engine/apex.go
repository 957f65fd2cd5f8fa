package engine

import (
	"context"
	"fmt"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/kxml"
	"github.com/imglint/imglint/internal/plural"
)

// An apex is an active module.
type apex struct {
	name      string
	partition string // of its preinstalled copy
	updated   bool
}

func (a apex) folder() string { return "/apex/" + a.name }

// An apexFile is a packed copy of a module in the image, active or not.
type apexFile struct {
	module, path string
	pkg          string // the name in its own manifest; empty if that cannot be read
}

// findApexes learns the modules as the package manager does, from apexd's list.
func (b *boot) findApexes(ctx context.Context) error {
	const list = "/apex/apex-info-list.xml"
	data, ok := b.root.ReadFile(list)
	if !ok {
		return nil
	}
	roots, err := kxml.Parse(data)
	if err != nil {
		return fmt.Errorf("%s: %w", list, err)
	}
	var files []apexFile
	for _, root := range roots {
		for _, e := range root.Children {
			name, preinstalled, updated := e.Attr("moduleName"), e.Attr("preinstalledModulePath"), e.Attr("isFactory") == "false"
			if e.Attr("isActive") == "true" {
				b.apexes = append(b.apexes, apex{name, b.partitionOf(preinstalled), updated})
			}
			if !updated && b.root.IsFile(preinstalled) {
				files = append(files, apexFile{module: name, path: preinstalled})
			}
		}
	}
	b.log("Found %s.", plural.Count(len(b.apexes), "active APEX module"))
	if !b.rel.HasApexPackages || b.props.Get("ro.apex.updatable") == "false" {
		return nil
	}
	if files, err = parallelMap(ctx, files, b.nameApexPackage); err == nil {
		b.registerApexFiles(files)
	}
	return err
}

func (b *boot) nameApexPackage(f apexFile) apexFile {
	if file, ok := b.root.Open(f.path); ok {
		defer file.Close()
		if container, err := apk.Open(file, file.Size); err == nil {
			if manifest, err := container.Manifest(apk.Platform{APILevel: b.rel.Level}); err == nil {
				f.pkg = manifest.Package
			}
		}
	}
	return f
}

// registerApexFiles reserves the modules' package names, and fails for a module or a name that two files have.
func (b *boot) registerApexFiles(files []apexFile) {
	modules := map[string]apexFile{}
	for _, f := range files {
		twin, sameModule := modules[f.module]
		namesake, sameName := b.apexPackages[f.pkg]
		failure := Failure{Cause: FailureConfig, Source: Source{Path: f.path}}
		switch {
		case sameModule && b.toleratesTwins(twin, f):
		case sameModule && b.rel.ApexdRefusesTwins:
			failure.Exception = fmt.Sprintf("apexd: Found two apex packages %s and %s with the same module name %s", twin.path, f.path, f.module)
			failure.Hint = "Remove this file or " + twin.path + "."
			b.fail(failure)
		case sameName && b.rel.ApexNamesMustDiffer:
			failure.Exception = illegalState + "Two factory packages have the same name: " + f.pkg
			failure.Hint = "Remove this file or " + namesake + "."
			b.fail(failure)
		}
		modules[f.module] = f
		if f.pkg != "" {
			b.apexPackages[f.pkg] = f.path
		}
	}
}

// toleratesTwins knows the copies of one module that apexd lets stand side by side.
func (b *boot) toleratesTwins(x, y apexFile) bool {
	isVariant := func(f apexFile) bool { return b.partitionOf(f.path) == "vendor" || b.partitionOf(f.path) == "odm" }
	return isVariant(x) && isVariant(y) ||
		strings.HasPrefix(x.module, "com.android.vndk.") && b.props.Get("ro.build.version.codename") != "REL" ||
		x.module == "com.android.art" && b.device.Build.Type == "eng"
}

func (b *boot) checkApexName(a *app) *refusal {
	if path, taken := b.apexPackages[a.Name]; taken {
		return refuse(RejectedManifest, codeDuplicate,
			"%s is an APEX package and can't be installed as an APK.", a.Name).fix("Remove the APK or %s.", path)
	}
	return nil
}
