package roles

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/signing"
)

// An answer allows for what the firmware does not show. Of several conditions the least decides.
type answer int

const (
	no answer = iota
	maybe
	yes
)

func answerOf(b bool) answer {
	if b {
		return yes
	}
	return no
}

// A role is a definition on a device.
type role struct {
	*definition
	sys *installed.System
	at  installed.Place // of the definition
}

// A claim is a package's case for holding a role.
type claim struct {
	pkg     *installed.Package
	answer  answer
	because string
	at      installed.Place
}

// A nominee is one item of the framework string that names a role's default holders.
type nominee struct{ name, digest string }

func (r role) nominees() ([]nominee, installed.Place) {
	if r.defaultHolders == "" {
		return nil, installed.Place{}
	}
	value, at := r.sys.String(r.defaultHolders)
	items := []string{value}
	if !r.exclusive {
		items = strings.Split(value, ";")
	}
	var nominees []nominee
	for _, item := range items {
		n := nominee{name: item}
		if r.sys.In(pinsCertificates) {
			n.name, n.digest, _ = strings.Cut(item, ":")
		}
		if n.name != "" {
			nominees = append(nominees, n)
		}
	}
	return nominees, at
}

// defaults returns the default holders, whether or not they qualify.
func (r role) defaults() []claim {
	if r.behavior.defaults != nil {
		return r.behavior.defaults(r)
	}
	var claims []claim
	nominees, at := r.nominees()
	for _, n := range nominees {
		pkg := r.sys.Package(n.name)
		if pkg != nil && (n.digest == "" && pkg.System || signing.Listed(pkg.Signature, []string{strings.ToLower(n.digest)})) {
			claims = append(claims, claim{pkg, yes, r.defaultHolders + " names it", at})
		}
	}
	return claims
}

// fallback returns who gets the role when nobody has it.
func (r role) fallback() []claim {
	switch {
	case r.fallsBackToDefault:
		return r.firstDefault()
	case r.behavior.fallback != nil:
		return r.behavior.fallback(r)
	}
	return nil
}

func (r role) firstDefault() []claim {
	claims := r.defaults()
	return claims[:min(1, len(claims))]
}

// qualifies says whether a package may hold the role.
func (r role) qualifies(pkg *installed.Package) answer {
	if r.static && !slices.ContainsFunc(r.defaults(), func(c claim) bool { return c.pkg == pkg }) {
		return no
	}
	return r.isFit(pkg)
}

// isFit says whether a package has what the role demands, whoever the firmware names.
func (r role) isFit(pkg *installed.Package) answer {
	if pkg.Name == "android" || r.systemOnly && !pkg.System || pkg.Disabled || pkg.IsLibrary {
		return no
	}
	if r.behavior.isFit != nil {
		return r.behavior.isFit(r, pkg)
	}
	fit := yes
	for _, required := range r.required {
		if r.sys.In(installed.Span{From: required.minTarget}) && pkg.TargetSDK >= required.minTarget {
			fit = min(fit, required.metBy(r.sys, pkg))
		}
	}
	return fit
}

// fitPackages returns a claim for each package that is fit for the role, or may be.
func (r role) fitPackages(because string) []claim {
	var claims []claim
	for _, pkg := range r.sys.Packages {
		if fit := r.isFit(pkg); fit != no {
			claims = append(claims, claim{pkg, fit, because, r.at})
		}
	}
	return claims
}

// metBy looks for the required component. Of meta-data only the names are known, so
// a required one counts as having its value, and a prohibited one leaves the answer open.
func (r requirement) metBy(sys *installed.System, pkg *installed.Package) answer {
	best := no
	for _, m := range pkg.Query(r.query) {
		c := m.Component
		has := func(name string) bool { return slices.Contains(c.MetaData, name) }
		switch {
		case c.Kind == apk.Activity && !c.Exported && sys.In(activitiesMustBeExported):
		case r.permission != "" && c.Permission != r.permission:
		case slices.ContainsFunc(r.metaData, func(name string) bool { return !has(name) }):
		case r.hasFlags || slices.ContainsFunc(r.prohibitedMetaData, has):
			best = maybe
		default:
			return yes
		}
	}
	return best
}
