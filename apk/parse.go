package apk

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/imglint/imglint/apk/internal/binxml"
	"github.com/imglint/imglint/apk/internal/res"
)

const manifestEntry = "AndroidManifest.xml"

// Manifest parses AndroidManifest.xml as p's package parser does. It fails only
// for faults that every release rejects and that the result could not show.
func (f *File) Manifest(p Platform) (*Manifest, error) {
	x, err := f.openXML(manifestEntry, p)
	if err != nil {
		return nil, err
	}
	mp := manifestParser{x, &Manifest{MinSDK: SDKVersion{Level: 1}, TargetSDK: SDKVersion{Level: 1}}}
	mp.parseRoot(x.root)
	if err := x.failure(); err != nil {
		return nil, err
	}
	return mp.manifest, nil
}

type manifestParser struct {
	*xmlFile
	manifest *Manifest
}

// rejection is a complaint in Android's own words.
type rejection string

func (r rejection) Error() string { return string(r) }

func (p manifestParser) parseRoot(e *binxml.Element) {
	if e.Name != "manifest" {
		p.fail(rejection("No <manifest> tag"))
		return
	}
	m := p.manifest
	m.Package, m.Split = orEmpty(p.named(e, "", "package")), orEmpty(p.named(e, "", "split"))
	if err := checkPackageName(m.Package); err != nil {
		p.fail(rejection("Invalid manifest package: " + err.Error()))
	}
	if err := checkCharacters(m.Split); err != nil {
		p.fail(rejection("Invalid manifest split: " + err.Error()))
	}
	if a, ok := e.ByName("", "coreApp"); ok {
		m.CoreApp = a.Value().IsInt() && a.Value().Data != 0
	}
	m.VersionCode = longVersion(p.number(e, attrVersionCodeMajor), p.number(e, attrVersionCode))
	m.VersionName = orEmpty(p.constant(e, attrVersionName))
	m.SharedUser = orEmpty(p.constant(e, attrSharedUserID))
	m.SharedUserMaxSDK = p.number(e, attrSharedUserMaxSDKVersion)
	m.SplitRequired = p.boolean(e, attrIsSplitRequired, false)
	m.Requests, m.Permissions = roomFor[PermissionRequest](e, "uses-permission"), roomFor[Permission](e, "permission")
	p.parseTopLevel(e)
}

// roomFor returns an empty slice that can take the children with the given names, or nil if there are none.
func roomFor[T any](parent *binxml.Element, names ...string) []T {
	count := 0
	for _, e := range parent.Children {
		if slices.Contains(names, e.Name) {
			count++
		}
	}
	return slices.Grow([]T(nil), count)
}

func (p manifestParser) parseTopLevel(parent *binxml.Element) {
	m := p.manifest
	for _, e := range parent.Children {
		switch e.Name {
		case "application":
			if m.Application == nil {
				p.parseApplication(e)
			} else {
				p.descend(e, p.parseTopLevel)
			}
		case "uses-sdk":
			p.parseUsesSDK(e)
		case "uses-permission", "uses-permission-sdk-23", "uses-permission-sdk-m":
			p.parseRequest(e)
		case "permission":
			m.Permissions = append(m.Permissions, p.permission(e))
		case "permission-tree":
			m.PermissionTrees = append(m.PermissionTrees, Permission{Name: p.className(e, attrName)})
		case "permission-group":
			m.PermissionGroups = append(m.PermissionGroups, p.className(e, attrName))
		case "instrumentation":
			m.HasInstrumentation = true
		case "protected-broadcast", "original-package", "adopt-permissions", "overlay",
			"uses-feature", "uses-configuration", "supports-screens":
			p.parseTopLevelLeaf(e)
			p.descend(e, p.parseTopLevel)
		}
	}
}

func (p manifestParser) parseTopLevelLeaf(e *binxml.Element) {
	m := p.manifest
	switch e.Name {
	case "protected-broadcast":
		appendIf(&m.ProtectedBroadcasts)(p.literal(e, attrName))
	case "original-package":
		if name, ok := p.constant(e, attrName); ok && name != m.Package {
			m.OriginalPackages = append(m.OriginalPackages, name)
		}
	case "adopt-permissions":
		appendIf(&m.AdoptPermissions)(p.constant(e, attrName))
	case "overlay":
		m.Overlay = &Overlay{
			Target:                p.string(e, attrTargetPackage),
			TargetName:            p.string(e, attrTargetName),
			Priority:              p.integer(e, attrPriority, 0),
			Static:                p.boolean(e, attrIsStatic, false),
			RequiredPropertyName:  p.string(e, attrRequiredSystemPropertyName),
			RequiredPropertyValue: p.string(e, attrRequiredSystemPropertyValue),
		}
	}
}

// descend handles an element that should have no children. Since Android 11
// the parser no longer skips them, and so takes them for the element's siblings.
func (p manifestParser) descend(e *binxml.Element, parse func(parent *binxml.Element)) {
	if p.platform.APILevel >= 30 {
		parse(e)
	}
}

func (p manifestParser) parseUsesSDK(e *binxml.Element) {
	minSDK, hasMin := p.sdkVersion(e, attrMinSDKVersion)
	target, hasTarget := p.sdkVersion(e, attrTargetSDKVersion)
	if !hasMin {
		minSDK = SDKVersion{Level: 1, Codename: target.Codename}
	}
	if !hasTarget {
		target = minSDK
	}
	p.manifest.MinSDK, p.manifest.TargetSDK = minSDK, target
	p.manifest.MaxSDK = p.number(e, attrMaxSDKVersion)
}

func (p manifestParser) sdkVersion(e *binxml.Element, id attr) (SDKVersion, bool) {
	v, ok := p.peek(e, id)
	if v.Type == res.String {
		return SDKVersion{Codename: v.Text}, v.Text != ""
	}
	return SDKVersion{Level: v.Int()}, ok
}

func (p manifestParser) parseRequest(e *binxml.Element) {
	name, ok := p.literal(e, attrName)
	if !ok {
		return
	}
	r := PermissionRequest{
		Name:        name,
		MinSDK:      p.number(e, attrMinSDKVersion),
		MaxSDK:      p.number(e, attrMaxSDKVersion),
		Flags:       p.integer(e, attrUsesPermissionFlags, 0),
		FeatureFlag: p.featureFlag(e),
	}
	appendIf(&r.RequiredFeatures)(p.constant(e, attrRequiredFeature))
	appendIf(&r.RequiredNotFeatures)(p.constant(e, attrRequiredNotFeature))
	for _, child := range e.Children {
		switch child.Name {
		case "required-feature":
			r.RequiredFeatures = append(r.RequiredFeatures, p.string(child, attrName))
		case "required-not-feature":
			r.RequiredNotFeatures = append(r.RequiredNotFeatures, p.string(child, attrName))
		}
	}
	p.manifest.Requests = append(p.manifest.Requests, r)
}

func (p manifestParser) permission(e *binxml.Element) Permission {
	permission := Permission{
		Name:            p.className(e, attrName),
		Group:           orEmpty(p.literal(e, attrPermissionGroup)),
		ProtectionLevel: uint32(p.integer(e, attrProtectionLevel, 0)),
		Flags:           uint32(p.integer(e, attrPermissionFlags, 0)),
		MaxSDK:          p.integer(e, attrMaxSDKVersion, 0),
		FeatureFlag:     p.featureFlag(e),
	}
	// This attribute is private, so its ID differs from build to build.
	if a, ok := e.ByName(androidNamespace, "backgroundPermission"); ok {
		permission.Background = a.Value().Text
	}
	for _, digest := range p.stringList(e, attrKnownCerts) {
		permission.KnownCerts = append(permission.KnownCerts, strings.ToLower(digest))
	}
	return permission
}

func (p manifestParser) featureFlag(e *binxml.Element) string {
	flag := strings.TrimSpace(orEmpty(p.named(e, androidNamespace, "featureFlag")))
	if name, negated := strings.CutPrefix(flag, "!"); negated {
		return "!" + strings.TrimSpace(name)
	}
	return flag
}

// className reads a name that may be relative to the package. Android treats
// the names of permissions this way too.
func (p manifestParser) className(e *binxml.Element, id attr) string {
	name, _ := p.constant(e, id)
	switch dot := strings.IndexByte(name, '.'); {
	case name == "" || dot > 0:
		return name
	case dot < 0:
		return p.qualify("." + name)
	}
	return p.qualify(name)
}

func (p manifestParser) qualify(suffix string) string {
	p.fail(p.spend(p.manifest.Package))
	return p.manifest.Package + suffix
}

func longVersion(major, minor int) int64 { return int64(major)<<32 | int64(uint32(minor)) }

func checkPackageName(name string) error {
	const maxFileName = 255
	if err := checkCharacters(name); err != nil {
		return err
	}
	if slices.Contains([]string{"", ".", ".."}, name) || len(name) > maxFileName {
		return rejection("Invalid filename")
	}
	if name != "android" && !strings.Contains(name, ".") {
		return errors.New("must have at least one '.' separator")
	}
	return nil
}

// checkCharacters accepts dotted words that start with a letter.
func checkCharacters(name string) error {
	inWord := false
	for _, c := range name {
		letter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
		if !letter && c != '.' && !(inWord && ('0' <= c && c <= '9' || c == '_')) {
			return fmt.Errorf("bad character '%c'", c)
		}
		inWord = c != '.'
	}
	return nil
}
