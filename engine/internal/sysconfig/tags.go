package sysconfig

import (
	"fmt"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/imglint/imglint/engine/internal/kxml"
	"github.com/imglint/imglint/engine/internal/release"
)

// A tag is an element that may stand directly below the root.
type tag struct {
	group release.Tags
	read  func(*fileReader, *kxml.Element)
}

var tags = map[string]tag{
	"feature":                  {release.Features, (*fileReader).feature},
	"unavailable-feature":      {release.Features, (*fileReader).unavailableFeature},
	"library":                  {release.Libraries, (*fileReader).library},
	"apex-library":             {release.Libraries, (*fileReader).library},
	"group":                    {release.Reserved, (*fileReader).group},
	"permission":               {release.Permissions, (*fileReader).permission},
	"assign-permission":        {release.Permissions, (*fileReader).assignment},
	"split-permission":         {release.SplitPermissions, (*fileReader).split},
	"privapp-permissions":      {release.PrivappLists, func(f *fileReader, e *kxml.Element) { f.allowlist(&f.Privileged, f.list, e) }},
	"signature-permissions":    {release.SignatureLists, func(f *fileReader, e *kxml.Element) { f.allowlist(&f.Signature, f.list, e) }},
	"oem-permissions":          {release.OEMLists, func(f *fileReader, e *kxml.Element) { f.allowlist(&f.OEM, OEMList, e) }},
	"allow-package-shareduid":  {release.SignatureLists, (*fileReader).sharedUID},
	"component-override":       {release.Components, (*fileReader).componentOverride},
	"named-actor":              {release.NamedActors, (*fileReader).namedActor},
	"overlay-config-signature": {release.OverlaySignature, (*fileReader).overlaySignature},
	"oem-defined-uid":          {release.OEMUIDs, (*fileReader).oemUID},

	"whitelisted-staged-installer":    {release.AppConfigs, (*fileReader).stagedInstaller},
	"app-link":                        {release.AppConfigs, (*fileReader).reference},
	"hidden-api-whitelisted-app":      {release.HiddenAPI, (*fileReader).reference},
	"allow-in-power-save":             {release.AppExemptions, (*fileReader).reference},
	"allow-in-power-save-except-idle": {release.AppExemptions, (*fileReader).reference},
	"allow-in-data-usage-save":        {release.AppExemptions, (*fileReader).reference},
	"allow-unthrottled-location":      {release.AppExemptions, (*fileReader).reference},
	"allow-ignore-location-settings":  {release.AppExemptions, (*fileReader).reference},
}

type fileReader struct {
	*reader
	origin
	path   string
	broken bool // the parser threw before the end of the file
}

func (f *fileReader) readTags(elements []*kxml.Element) {
	var refused []*kxml.Element
	for _, e := range elements {
		switch t := tags[e.Name]; {
		case t.group&f.Release.KnownTags == 0:
		case f.mayUse(e.Name, t.group):
			t.read(f, e)
		default:
			refused = append(refused, e)
		}
	}
	if len(refused) == 0 {
		return
	}
	var names []string
	for _, e := range refused {
		names = append(names, "<"+e.Name+">")
	}
	slices.Sort(names)
	f.problem(Partition, f.at(refused[0]),
		fmt.Sprintf("Android skips %s in a file on %s", strings.Join(slices.Compact(names), " and "), f.partition))
}

func (f *fileReader) mayUse(name string, group release.Tags) bool {
	switch {
	case name == "allow-package-shareduid", group&(release.Components|release.NamedActors|release.OEMUIDs) != 0:
		return true
	case group == release.SplitPermissions:
		group = release.Permissions
	case group == release.OverlaySignature, group == release.AppExemptions && !f.Release.SplitsAppExemptions:
		group = release.Reserved
	}
	return f.tags&group != 0
}

func (f *fileReader) at(e *kxml.Element) Place { return Place{f.path, e.Line} }

func (f *fileReader) throw(e *kxml.Element, message, hint string) {
	f.Fatal = append(f.Fatal, Fatal{"java.lang.IllegalStateException: " + message, hint, f.at(e)})
}

func (f *fileReader) feature(e *kxml.Element) {
	if name, ok := e.LookupAttr("name"); ok && !(f.lowRAM() && e.Attr("notLowRam") == "true") {
		f.Features[name] = true
	}
}

func (f *fileReader) unavailableFeature(e *kxml.Element) {
	f.unavailable = append(f.unavailable, e.Attr("name"))
}

func (f *fileReader) library(e *kxml.Element) {
	name, file := e.Attr("name"), e.Attr("file")
	if name == "" || file == "" {
		return
	}
	if f.Release.LibraryNeedsFile {
		level := f.Release.Level
		if level < number(e, "min-device-sdk", 0) || level > number(e, "max-device-sdk", level) {
			return
		}
	}
	if !f.Root.IsFile(file) && !f.Root.IsFile(pastPartitionLink(file)) {
		f.problem(LibraryFile, f.at(e), fmt.Sprintf("the file %s of the library %s does not exist", file, name))
		if f.Release.LibraryNeedsFile {
			return
		}
	}
	f.Libraries[name] = Library{file, f.at(e)}
}

// pastPartitionLink follows the link that every build leaves where a partition
// used to be, such as /system/product. Unpackers often drop those links.
func pastPartitionLink(file string) string {
	for _, link := range []string{"/system/vendor/", "/system/product/", "/system/system_ext/", "/vendor/odm/"} {
		if rest, ok := strings.CutPrefix(file, link); ok {
			return path.Join("/", path.Base(link), rest)
		}
	}
	return file
}

func number(e *kxml.Element, attribute string, fallback int) int {
	n, err := strconv.Atoi(e.Attr(attribute))
	if err != nil {
		return fallback
	}
	return n
}

func (f *fileReader) group(e *kxml.Element) {
	if gid, ok := f.IDs.Lookup(e.Attr("gid")); ok {
		f.GlobalGIDs = append(f.GlobalGIDs, gid)
	}
}

func (f *fileReader) permission(e *kxml.Element) {
	name, ok := e.LookupAttr("name")
	if !ok {
		return
	}
	if first, repeated := f.Permissions[name]; repeated {
		f.throw(e, "Duplicate permission definition for "+name,
			fmt.Sprintf("Remove this <permission> element or the one at %s:%d.", first.Path, first.Line))
		return
	}
	entry := Permission{Place: f.at(e)}
	for _, child := range e.Children {
		if gid, ok := f.IDs.Lookup(child.Attr("gid")); ok && child.Name == "group" {
			entry.GIDs = append(entry.GIDs, gid)
		}
	}
	f.Permissions[name] = entry
}

func (f *fileReader) assignment(e *kxml.Element) {
	if uid, ok := f.IDs.Lookup(e.Attr("uid")); ok && e.Attr("name") != "" {
		f.Assigned = append(f.Assigned, Assignment{e.Attr("name"), uid, f.at(e)})
	}
}

func (f *fileReader) split(e *kxml.Element) {
	split := Split{From: e.Attr("name"), BelowTarget: math.MaxInt32, Place: f.at(e)}
	if e.Attr("targetSdk") != "" {
		split.BelowTarget = number(e, "targetSdk", 0)
	}
	for _, child := range e.Children {
		if child.Name == "new-permission" && child.Attr("name") != "" {
			split.Into = append(split.Into, child.Attr("name"))
		}
	}
	if split.From != "" && len(split.Into) > 0 && !f.cutShort(e) && f.Flags.Admits(e.Attr("featureFlag")) {
		f.Splits = append(f.Splits, split)
	}
}

// cutShort reports whether the parser threw inside e, so that what is stored at its end tag is lost.
func (f *fileReader) cutShort(e *kxml.Element) bool { return f.broken && !e.Closed }

func (f *fileReader) sharedUID(e *kxml.Element) {
	f.SharedUIDAllowed[e.Attr("package")] = e.Attr("shareduid")
}

func (f *fileReader) componentOverride(e *kxml.Element) {
	pkg := e.Attr("package")
	for _, child := range e.Children {
		class, enabled := child.Attr("class"), child.Attr("enabled")
		if child.Name != "component" {
			continue
		}
		if class == "" || enabled == "" {
			return
		}
		if class[0] == '.' {
			class = pkg + class
		}
		f.Components[[2]string{pkg, class}] = enabled != "false"
	}
}

// once records a value that may be given only once, and returns the earlier one.
func (f *fileReader) once(key, value string) (earlier string, repeated bool) {
	if earlier, repeated = f.singles[key]; !repeated {
		f.singles[key] = value
	}
	return earlier, repeated
}

func (f *fileReader) namedActor(e *kxml.Element) {
	namespace, name, pkg := e.Attr("namespace"), e.Attr("name"), e.Attr("package")
	if namespace == "" || name == "" || pkg == "" {
		return
	}
	if strings.EqualFold(namespace, "android") {
		f.throw(e, fmt.Sprintf("Defining %s as %s for the android namespace is not allowed", name, pkg), "Use a namespace of your own.")
	} else if earlier, repeated := f.once("actor "+namespace+"/"+name, pkg); repeated {
		f.throw(e, fmt.Sprintf("Duplicate actor definition for %s/%s; defined as both %s and %s", namespace, name, earlier, pkg),
			"Keep one of the two <named-actor> elements.")
	}
	f.reference(e)
}

func (f *fileReader) overlaySignature(e *kxml.Element) {
	if pkg := e.Attr("package"); pkg != "" {
		if earlier, repeated := f.once(e.Name, pkg); repeated {
			f.throw(e, fmt.Sprintf("Reference signature package defined as both %s and %s", earlier, pkg),
				"Keep one <overlay-config-signature> element.")
		}
	}
}

func (f *fileReader) stagedInstaller(e *kxml.Element) {
	if f.Release.HasModulesInstaller && strings.EqualFold(e.Attr("isModulesInstaller"), "true") {
		if earlier, repeated := f.once(e.Name, e.Attr("package")); repeated {
			f.throw(e, "Multiple modules installers", "Remove isModulesInstaller here or from the entry for "+earlier+".")
		}
	}
	f.reference(e)
}

func (f *fileReader) oemUID(e *kxml.Element) {
	const first, last = 2900, 2999
	if name, uid := e.Attr("name"), number(e, "uid", 0); strings.HasPrefix(name, "android.uid") && first <= uid && uid <= last {
		f.SharedUsers[name] = uid
	}
}

func (f *fileReader) reference(e *kxml.Element) {
	if pkg := e.Attr("package"); pkg != "" {
		f.References = append(f.References, Reference{e.Name, pkg, f.at(e)})
	}
}
