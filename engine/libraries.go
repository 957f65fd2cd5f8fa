package engine

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/signing"
)

// A libraryKey has version -1 for a library without versions.
type libraryKey struct {
	name    string
	version int64
}

func keyOf(l apk.Library) libraryKey {
	if l.Kind == apk.DynamicLibrary {
		return libraryKey{l.Name, -1}
	}
	return libraryKey{l.Name, l.Version}
}

// providedLibrary returns the app's first library of one of these kinds, or nil.
func (a *app) providedLibrary(kinds ...apk.LibraryKind) *apk.Library {
	libraries := a.application().Libraries
	if i := slices.IndexFunc(libraries, func(l apk.Library) bool { return slices.Contains(kinds, l.Kind) }); i >= 0 {
		return &libraries[i]
	}
	return nil
}

func (b *boot) registerLibraries(a *app) {
	for _, l := range a.application().Libraries {
		// Only the image can add a dynamic library: an update keeps those of its factory copy.
		inImage := a.System && slices.ContainsFunc(a.preinstalled().application().Libraries,
			func(other apk.Library) bool { return other.Name == l.Name })
		key := keyOf(l)
		if _, taken := b.libraries[key]; !taken && (l.Kind != apk.DynamicLibrary || inImage) {
			b.libraries[key] = Library{Kind: l.Kind, Name: l.Name, Version: key.version, Package: a.Name, Source: a.source()}
		}
	}
}

// checkSystemLibraries notes what the apps in the image lack. They stay installed, and crash when they need it.
func (b *boot) checkSystemLibraries() {
	for _, a := range b.apps {
		if a.origin.isSystem() {
			a.MissingLibraries = b.missingLibraries(a)
			for _, l := range a.MissingLibraries {
				a.record(a.source(), "Nothing provides its required library %s. As a system app it stays installed.", l.Name)
			}
		}
	}
}

// requireLibraries refuses an app in /data that lacks a library.
func (b *boot) requireLibraries(a *app) *refusal {
	missing := b.missingLibraries(a)
	if len(missing) == 0 {
		return nil
	}
	bad := refuse(RejectedLibrary, "INSTALL_FAILED_MISSING_SHARED_LIBRARY",
		"Package %s requires unavailable shared library %s; failing!", a.Name, missing[0].Name)
	bad.library = missing[0].Name
	return bad.fix(`Add the library to the firmware, or mark its use android:required="false".`)
}

func (b *boot) missingLibraries(a *app) []apk.Library {
	var missing []apk.Library
	for _, l := range a.usesLibraries {
		if l.Required && !b.provides(l, a) {
			missing = append(missing, l)
		}
	}
	return missing
}

func (b *boot) provides(l apk.Library, user *app) bool {
	switch {
	case l.Kind == apk.NativeLibrary:
		return !b.rel.HasNativeLibraryTag || user.TargetSDK < targetS || b.hasNativeLibrary(l.Name)
	case l.Kind == apk.DynamicLibrary && slices.Contains(b.rel.BuiltInLibraries, l.Name), l.Kind != apk.DynamicLibrary && !b.rel.HasStaticLibraries:
		return true
	}
	library, ok := b.libraries[keyOf(l)]
	if provider := b.byName[library.Package]; ok && provider != nil && len(l.CertDigests) > 0 {
		return signing.Listed(provider.Signature, l.CertDigests)
	}
	return ok
}

// hasNativeLibrary consults the lists of public native libraries. Every system
// has one, so inputs without it were cut down and cannot tell.
func (b *boot) hasNativeLibrary(name string) bool {
	if !b.root.IsFile("/system/etc/public.libraries.txt") {
		return true
	}
	if b.publicLibraries == nil {
		b.publicLibraries = map[string]bool{}
		for _, partition := range b.device.Partitions {
			for _, entry := range b.root.List("/" + partition + "/etc") {
				if strings.HasPrefix(entry.Name, "public.libraries") && strings.HasSuffix(entry.Name, ".txt") {
					data, _ := b.root.ReadFile(entry.Path)
					for line := range strings.Lines(string(data)) {
						first, _, _ := strings.Cut(strings.TrimSpace(line), " ")
						b.publicLibraries[first] = true
					}
				}
			}
		}
	}
	_, configured := b.libraries[libraryKey{name, -1}]
	return configured || b.publicLibraries[name]
}
