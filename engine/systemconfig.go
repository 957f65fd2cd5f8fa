package engine

import (
	"maps"
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/aconfig"
	"github.com/imglint/imglint/engine/internal/aid"
	"github.com/imglint/imglint/engine/internal/sysconfig"
	"github.com/imglint/imglint/internal/plural"
)

func (b *boot) readSystemConfig() {
	b.readIDsAndFlags()
	modules := make([]string, len(b.apexes))
	for i, module := range b.apexes {
		modules[i] = module.name
	}
	b.config = sysconfig.Read(sysconfig.Device{
		Root: b.root, Release: b.rel, Properties: b.props, IDs: b.ids, Flags: b.flags, Apexes: modules,
	})
	for _, fatal := range b.config.Fatal {
		b.fail(Failure{Cause: FailureConfig, Exception: fatal.Exception, Hint: fatal.Hint, Source: Source(fatal.Place)})
	}
	for name, library := range b.config.Libraries {
		b.libraries[libraryKey{name, -1}] = Library{Kind: apk.DynamicLibrary, Name: name, Version: -1, Source: Source(library.Place)}
	}
	b.describeConfig()
	b.log("Read the system configuration: %s, %s and %s.", plural.Count(len(b.device.Features), "feature"),
		plural.Count(len(b.config.Libraries), "library"), plural.Count(len(b.config.Privileged.Entries), "allowlist entry"))
}

// readIDsAndFlags reads what the configuration refers to: names of users and groups, and feature flags.
func (b *boot) readIDsAndFlags() {
	b.ids, b.flags = aid.Builtin(), aconfig.Flags{}
	var flagFiles []string
	for _, partition := range b.device.Partitions {
		for _, name := range []string{"passwd", "group"} {
			data, _ := b.root.ReadFile("/" + partition + "/etc/" + name)
			b.ids.AddFile(data)
		}
		flagFiles = append(flagFiles, "/"+partition+"/etc/aconfig_flags.pb")
	}
	if !b.rel.HasFeatureFlags {
		return
	}
	for _, module := range b.apexes {
		flagFiles = append(flagFiles, module.folder()+"/etc/aconfig_flags.pb")
	}
	for _, file := range flagFiles {
		data, _ := b.root.ReadFile(file)
		if err := b.flags.Add(data); err != nil {
			b.problem(ProblemSyntax, Source{Path: file}, "the feature flags cannot be decoded, so Android loses them")
		}
	}
}

// systemOnlyTags are those that Android honours for system packages alone.
var systemOnlyTags = []string{
	"app-link", "hidden-api-whitelisted-app", "allow-in-power-save", "allow-in-power-save-except-idle", "allow-in-data-usage-save",
}

func (b *boot) describeConfig() {
	d := b.device
	for _, name := range slices.Sorted(maps.Keys(b.config.Features)) {
		if b.config.Features[name] {
			d.Features = append(d.Features, name)
		}
	}
	for _, a := range b.config.Assigned {
		d.Assignments = append(d.Assignments, Assignment{a.Permission, a.UID, Source(a.Place)})
	}
	for _, r := range b.config.References {
		d.References = append(d.References, Reference{Package: r.Package, By: r.Tag, SystemOnly: slices.Contains(systemOnlyTags, r.Tag),
			Source: Source(r.Place)})
	}
	for _, p := range b.config.Problems {
		// A library's file may lie on a partition that was not given.
		if p.Cause != sysconfig.LibraryFile || len(b.missing) == 0 {
			b.problem(FileProblemCause(p.Cause), Source(p.Place), p.Message)
		}
	}
}

func (b *boot) problem(cause FileProblemCause, at Source, message string) {
	b.device.FileProblems = append(b.device.FileProblems, FileProblem{cause, message, at})
}

func (b *boot) hasFeature(name string) bool { return b.config.Features[name] }
