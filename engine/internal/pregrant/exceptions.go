package pregrant

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/kxml"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/signing"
	"github.com/imglint/imglint/engine/internal/sysconfig"
)

const rootTag = "exceptions"

// An Entry is a <permission> of a default-permissions file.
type Entry struct {
	Package, Permission string
	Fixed               bool
	Outcome             Outcome
	Fatal               bool
	installed.Place

	whitelisted bool
	pkg         *installed.Package // nil if Android passes over the package
}

// Outcome says what became of an [Entry].
type Outcome string

// The outcomes of an entry.
const (
	Granted      Outcome = "granted"
	Skipped      Outcome = "skipped"
	NotRequested Outcome = "not-requested"
	Undefined    Outcome = "undefined"
	NotDangerous Outcome = "not-dangerous"
)

// exceptions reads and applies the default-permissions files.
type exceptions struct {
	policy
	entries  []Entry
	admitted map[string]bool
	// abortedAt is where an exception was thrown that the release survives.
	abortedAt *installed.Place
}

func (p policy) grantExceptions() []Entry {
	if !p.In(readsFiles) {
		return nil
	}
	x := &exceptions{policy: p, admitted: map[string]bool{}}
	for _, partition := range partitions {
		folder := "/" + partition.name + "/etc/default-permissions"
		switch {
		case !p.In(partition.levels):
			p.ReportFolder(folder, rootTag, sysconfig.Partition, "this release reads no default permissions from "+partition.name)
		case partition.name == "oem" && p.In(oemNeedsEmbedded) && !p.Features[installed.Embedded]:
			p.ReportFolder(folder, rootTag, sysconfig.Partition, "this release reads default permissions from oem only on embedded devices")
		default:
			for _, file := range p.ReadFolder(folder, rootTag) {
				x.read(file)
			}
		}
	}

	// Android goes through a map by package, whose order tells what an exception cuts off.
	order := make([]*Entry, len(x.entries))
	for i := range x.entries {
		order[i] = &x.entries[i]
	}
	slices.SortStableFunc(order, func(a, b *Entry) int { return p.MapOrder(a.Package, b.Package) })
	for _, e := range order {
		e.Outcome = x.apply(e)
	}
	return x.entries
}

// find returns the outermost elements of that name. Android's loops step into tags that they do not know.
func find(elements []*kxml.Element, name string) []*kxml.Element {
	var found []*kxml.Element
	for _, e := range elements {
		if e.Name == name {
			found = append(found, e)
		} else {
			found = append(found, find(e.Children, name)...)
		}
	}
	return found
}

func (x *exceptions) read(file installed.File) {
	roots := find(file.Roots, rootTag)
	if len(roots) == 0 && len(file.Roots) > 0 {
		x.Report(sysconfig.RootElement, installed.Place{Path: file.Path, Line: file.Roots[0].Line},
			fmt.Sprintf("the root element is <%s>, not <%s>, so Android ignores the file", file.Roots[0].Name, rootTag))
	}
	for _, root := range roots {
		for _, e := range find(root.Children, "exception") {
			template := Entry{Package: e.Attr("package"), Place: installed.Place{Path: file.Path, Line: e.Line}}
			template.pkg = x.admit(e, template.Place)
			x.readPermissions(e.Children, template)
		}
	}
	if file.Crash != nil && !x.throw(*file.Crash) {
		x.Report(sysconfig.Syntax, file.Crash.Place, file.Crash.Exception+", so Android applies no default-permissions file")
	}
}

// admit returns the package of an <exception>, or nil if it is not eligible.
// A package that one element has admitted is not checked again.
func (x *exceptions) admit(e *kxml.Element, at installed.Place) *installed.Package {
	pkg := x.Package(e.Attr("package"))
	if pkg == nil || !x.admitted[pkg.Name] && (!x.isEligible(pkg, e, at) || pkg.IsLegacy()) {
		return nil
	}
	x.admitted[pkg.Name] = true
	return pkg
}

func (x *exceptions) isEligible(pkg *installed.Package, e *kxml.Element, at installed.Place) bool {
	switch certificate, pinned := e.LookupAttr("cert"); {
	case !x.In(hasCertificates):
		return x.isSystemApp(pkg)
	case !pinned:
		return pkg.System
	case certificate == "platform":
		return pkg.PlatformSigned
	default:
		digest, err := hex.DecodeString(strings.ReplaceAll(certificate, ":", ""))
		if err != nil {
			x.throw(installed.Fatal{Exception: "java.lang.IllegalArgumentException", Package: pkg.Name, Place: at,
				Hint: "Write the attribute cert as the SHA-256 of a certificate, in hexadecimal."})
			return false
		}
		return signing.Listed(pkg.Signature, []string{hex.EncodeToString(digest)})
	}
}

func (x *exceptions) readPermissions(elements []*kxml.Element, template Entry) {
	for _, e := range elements {
		// Android asks whether "permission" contains the tag, not whether it is the tag.
		if strings.Contains("permission", e.Name) {
			name, ok := e.LookupAttr("name")
			if !ok || x.In(entriesHaveFeatures) && !x.FeatureFlags.Admits(e.Attr("featureFlag")) {
				continue
			}
			entry := template
			entry.Permission, entry.Line = name, e.Line
			entry.Fixed = strings.EqualFold(e.Attr("fixed"), "true")
			entry.whitelisted = strings.EqualFold(e.Attr("whitelisted"), "true")
			x.entries = append(x.entries, entry)
		}
		x.readPermissions(e.Children, template)
	}
}

// throw raises an exception, and reports whether it stops the boot.
func (x *exceptions) throw(fatal installed.Fatal) bool {
	if !x.In(catchesExceptions) {
		x.Fatal = append(x.Fatal, fatal)
		return true
	}
	if x.abortedAt == nil {
		x.abortedAt = &fatal.Place
	}
	return false
}

func (x *exceptions) offer(e *Entry) offer {
	o := offer{fixed: e.Fixed, reason: "a default-permissions file lists it", at: e.Place}
	switch {
	case x.In(fixedMeansOverride):
		o.fixed, o.override = false, e.Fixed
	case x.In(hasWhitelisted):
		o.override = e.whitelisted
	}
	return o
}

func (x *exceptions) apply(e *Entry) Outcome {
	if e.pkg == nil {
		return Skipped
	}
	o, definition := x.offer(e), x.Permissions[e.Permission]
	reached := x.obstacle(e.pkg, e.Permission, o) == ""
	refuse := func(exception, hint string) {
		e.Fatal = x.throw(installed.Fatal{Exception: exception, Hint: hint, Package: e.Package, Permission: e.Permission, Place: e.Place})
	}
	development := definition.Protection.Has(release.Development) && !x.In(skipsNonDangerous)

	switch {
	case definition.IsRuntime() || development && e.pkg.Asks(e.Permission):
		return x.grantEntry(e, o)
	case !e.pkg.Asks(e.Permission):
		return NotRequested
	case !definition.Defined:
		if reached && !x.In(skipsUndefined) {
			refuse("java.lang.IllegalArgumentException: Unknown permission: "+e.Permission,
				"Remove the entry, or add the package that defines the permission.")
		}
		return Undefined
	}
	if reached && !x.In(skipsNonDangerous) {
		refuse("java.lang.SecurityException: Permission "+e.Permission+" is not a changeable permission type",
			"Remove the entry: only runtime permissions belong in this file.")
	}
	return NotDangerous
}

func (x *exceptions) grantEntry(e *Entry, o offer) Outcome {
	permissions := x.grantable(e.pkg, []string{e.Permission})
	if !x.Permissions[e.Permission].IsRuntime() {
		permissions = []string{e.Permission}
	}
	if len(permissions) == 0 {
		return NotRequested
	}
	outcome := Skipped
	for _, permission := range permissions {
		if x.abortedAt != nil {
			x.Remark(e.pkg, permission, "A default-permissions file lists it, but an exception ends the default grants before that entry.",
				*x.abortedAt)
		} else if x.grantOne(e.pkg, permission, o) {
			outcome = Granted
		}
	}
	return outcome
}
