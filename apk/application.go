package apk

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/apk/internal/binxml"
)

var componentElements = []string{"activity", "activity-alias", "service", "receiver", "provider"}

func (p manifestParser) parseApplication(e *binxml.Element) {
	p.manifest.Application = &Application{
		Enabled:               p.boolean(e, attrEnabled, true),
		HasCode:               p.boolean(e, attrHasCode, true),
		Debuggable:            p.boolean(e, attrDebuggable, false),
		TestOnly:              p.boolean(e, attrTestOnly, false),
		Persistent:            p.boolean(e, attrPersistent, false),
		DirectBootAware:       p.boolean(e, attrDirectBootAware, false),
		MultiArch:             p.boolean(e, attrMultiArch, false),
		Use32BitABI:           p.boolean(e, attrUse32BitABI, false),
		ExtractNativeLibs:     p.boolean(e, attrExtractNativeLibs, true),
		Profileable:           true,
		PersistentFeature:     orEmpty(p.literal(e, attrPersistentWhenFeatureAvailable)),
		Permission:            orEmpty(p.constant(e, attrPermission)),
		Process:               p.process(e, p.manifest.Package),
		UsesCleartextTraffic:  p.optionalBoolean(e, attrUsesCleartextTraffic),
		NetworkSecurityConfig: p.entryName(e, attrNetworkSecurityConfig),
	}
	p.manifest.Application.Components = roomFor[Component](e, componentElements...)
	p.parseApplicationChildren(e)
	completeAliases(p.manifest.Application.Components)
}

func (p manifestParser) parseApplicationChildren(parent *binxml.Element) {
	app := p.manifest.Application
	for _, e := range parent.Children {
		if slices.Contains(componentElements, e.Name) {
			app.Components = append(app.Components, p.component(e))
			continue
		}
		switch e.Name {
		case "processes":
			for _, child := range e.Children {
				if child.Name == "process" {
					app.Processes = append(app.Processes, p.process(child, p.manifest.Package))
				}
			}
		case "uses-static-library":
			app.UsesLibraries = append(app.UsesLibraries, p.pinnedLibrary(e, StaticLibrary, attrVersion))
		case "uses-sdk-library":
			library := p.pinnedLibrary(e, SDKLibrary, attrVersionMajor)
			if a, ok := e.ByName(androidNamespace, "optional"); ok {
				optional := p.evaluate(a.Value())
				library.Required = !optional.IsInt() || optional.Data == 0
			}
			app.UsesLibraries = append(app.UsesLibraries, library)
		case "library", "static-library", "sdk-library", "uses-library", "uses-native-library",
			"profileable", "meta-data", "property", "uses-package":
			p.parseApplicationLeaf(e)
			p.descend(e, p.parseApplicationChildren)
		}
	}
}

func (p manifestParser) parseApplicationLeaf(e *binxml.Element) {
	app := p.manifest.Application
	name, named := p.literal(e, attrName)
	library := Library{Kind: DynamicLibrary, Name: name, Version: -1}
	switch {
	case e.Name == "library" && named:
		app.Libraries = append(app.Libraries, library)
	case e.Name == "static-library":
		library.Kind = StaticLibrary
		if version := p.integer(e, attrVersion, -1); version >= 0 {
			library.Version = longVersion(p.integer(e, attrVersionMajor, 0), version)
		}
		app.Libraries = append(app.Libraries, library)
	case e.Name == "sdk-library":
		library.Kind, library.Version = SDKLibrary, int64(p.integer(e, attrVersionMajor, -1))
		app.Libraries = append(app.Libraries, library)
	case e.Name == "uses-native-library" && named:
		library.Kind = NativeLibrary
		fallthrough
	case e.Name == "uses-library" && named:
		library.Required = p.boolean(e, attrRequired, true)
		app.UsesLibraries = append(app.UsesLibraries, library)
	case e.Name == "profileable":
		app.ProfileableShell = app.ProfileableShell || p.boolean(e, attrShell, false)
		app.Profileable = app.Profileable && p.boolean(e, attrEnabled, true)
	}
}

// pinnedLibrary reads the use of a library that names its version and signers.
func (p manifestParser) pinnedLibrary(e *binxml.Element, kind LibraryKind, version attr) Library {
	library := Library{
		Kind:     kind,
		Name:     orEmpty(p.literal(e, attrName)),
		Version:  int64(p.integer(e, version, -1)),
		Required: true,
	}
	first, ok := p.literal(e, attrCertDigest)
	if !ok {
		return library
	}
	library.CertDigests = []string{normalizeDigest(first)}
	for _, child := range e.Children {
		if child.Name == "additional-certificate" {
			library.CertDigests = append(library.CertDigests, normalizeDigest(orEmpty(p.literal(child, attrCertDigest))))
		}
	}
	return library
}

func normalizeDigest(digest string) string {
	return strings.ToLower(strings.ReplaceAll(digest, ":", ""))
}

// process returns the full name of the process that e names.
func (p manifestParser) process(e *binxml.Element, fallback string) string {
	switch name, _ := p.constant(e, attrProcess); {
	case name == "":
		return fallback
	case name[0] == ':':
		return p.qualify(name)
	default:
		return name
	}
}

// entryName returns the zip entry behind a reference to a file resource.
func (p manifestParser) entryName(e *binxml.Element, id attr) string {
	v, _ := p.peek(e, id)
	return v.Text
}
