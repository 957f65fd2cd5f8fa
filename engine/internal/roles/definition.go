package roles

import (
	"slices"
	"strconv"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/intent"
	"github.com/imglint/imglint/engine/internal/release"
)

// matchDisabled is PackageManager.MATCH_DISABLED_COMPONENTS.
const matchDisabled = 0x200

// A definition is a <role> element.
type definition struct {
	name           string
	behavior       behavior
	defaultHolders string // the name of a framework string

	exclusive, static, systemOnly bool
	fallsBackToDefault            bool
	overridesUser                 bool
	grantsOnlyWhenAdded           bool
	mayHaveNone                   bool // the user can choose no holder
	opaque                        bool // code that is not known here has a say

	required    []requirement
	permissions []permission
}

type permission struct {
	name    string
	flagged bool // it depends on a feature flag in the controller's code
}

// A requirement is a component that a holder must have.
type requirement struct {
	query      installed.Query
	permission string
	minTarget  int
	hasFlags   bool // it demands attributes that the manifest's model lacks

	metaData, prohibitedMetaData []string
}

// parse returns the roles that exist at the device's API level, by name.
func parse(sys *installed.System, root *apk.Element) []*definition {
	var definitions []*definition
	sets := map[string][]permission{}
	for _, e := range root.Children {
		name := e.Attributes["name"]
		switch {
		case name == "":
		case e.Name == "permission-set":
			sets[name] = parsePermissions(sys, e, nil)
		case e.Name == "role" && sys.In(installed.Span{From: number(e, "minSdkVersion"), To: number(e, "maxSdkVersion")}):
			definitions = append(definitions, parseRole(sys, e, sets))
		}
	}
	slices.SortStableFunc(definitions, func(a, b *definition) int { return strings.Compare(a.name, b.name) })
	return slices.CompactFunc(definitions, func(a, b *definition) bool { return a.name == b.name })
}

func parseRole(sys *installed.System, e *apk.Element, sets map[string][]permission) *definition {
	className := e.Attributes["behavior"]
	b, known := behaviors[className[strings.LastIndexByte(className, '.')+1:]]
	exclusivity := e.Attributes["exclusivity"]
	d := &definition{
		name:                e.Attributes["name"],
		behavior:            b,
		defaultHolders:      e.Attributes["defaultHolders"],
		exclusive:           isTrue(e, "exclusive") || exclusivity != "" && exclusivity != "none",
		static:              isTrue(e, "static"),
		systemOnly:          isTrue(e, "systemOnly"),
		fallsBackToDefault:  isTrue(e, "fallBackToDefaultHolder"),
		overridesUser:       isTrue(e, "overrideUserWhenGranting") || sys.In(alwaysOverridesUser),
		grantsOnlyWhenAdded: isTrue(e, "onlyGrantWhenAdded"),
		mayHaveNone:         isTrue(e, "showNone"),
		opaque:              !known || e.Attributes["featureFlag"] != "",
	}
	if d.defaultHolders == "" && b.defaultHolders != "" {
		d.defaultHolders, d.fallsBackToDefault = b.defaultHolders, b.fallback == nil
	}
	for _, child := range e.Children {
		switch child.Name {
		case "permissions":
			d.permissions = parsePermissions(sys, child, sets)
		case "required-components":
			for _, component := range child.Children {
				d.required = append(d.required, parseRequirement(component))
			}
		}
	}
	return d
}

func parsePermissions(sys *installed.System, list *apk.Element, sets map[string][]permission) []permission {
	var permissions []permission
	for _, e := range list.Children {
		members := sets[e.Attributes["name"]]
		if e.Name == "permission" {
			members = []permission{{name: e.Attributes["name"]}}
		}
		for _, member := range members {
			if isAvailable(sys, list, member.name) && isAvailable(sys, e, member.name) {
				member.flagged = member.flagged || e.Attributes["featureFlag"] != ""
				permissions = append(permissions, member)
			}
		}
	}
	return permissions
}

// isAvailable reports whether the levels that e names admit a permission. An
// optional one counts wherever the platform lets a role grant it.
func isAvailable(sys *installed.System, e *apk.Element, name string) bool {
	if sys.In(installed.Span{From: number(e, "minSdkVersion")}) {
		return true
	}
	optional, defined := number(e, "optionalMinSdkVersion"), sys.Permissions[name]
	return optional != 0 && sys.In(installed.Span{From: optional}) && (defined.IsRuntime() || defined.Protection.Has(release.Role))
}

func parseRequirement(e *apk.Element) requirement {
	kind := apk.ComponentKind(e.Name)
	r := requirement{
		query:      installed.Query{Kind: kind, DefaultOnly: kind == apk.Activity, Disabled: number(e, "queryFlags")&matchDisabled != 0},
		permission: e.Attributes["permission"],
		minTarget:  number(e, "minTargetSdkVersion"),
		hasFlags:   number(e, "flags") != 0,
	}
	for _, child := range e.Children {
		switch {
		case child.Name == "intent-filter":
			r.query.Intent = parseIntent(child)
		case child.Name == "meta-data" && isTrue(child, "prohibited"):
			r.prohibitedMetaData = append(r.prohibitedMetaData, child.Attributes["name"])
		case child.Name == "meta-data":
			r.metaData = append(r.metaData, child.Attributes["name"])
		}
	}
	return r
}

func parseIntent(filter *apk.Element) intent.Intent {
	var i intent.Intent
	for _, e := range filter.Children {
		switch e.Name {
		case "action":
			i.Action = e.Attributes["name"]
		case "category":
			i.Categories = append(i.Categories, e.Attributes["name"])
		case "data":
			i.Scheme, i.Type = e.Attributes["scheme"], e.Attributes["mimeType"]
		}
	}
	return i
}

func isTrue(e *apk.Element, attribute string) bool { return e.Attributes[attribute] == "true" }

// number reads an attribute, which is 0 if absent or malformed.
func number(e *apk.Element, attribute string) int {
	n, _ := strconv.ParseInt(e.Attributes[attribute], 0, 32)
	return int(n)
}
