package facts

import (
	"cmp"
	"maps"
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine"
)

var componentTable = &Table{
	Name:    "components",
	Doc:     "Each activity, alias, service, receiver and provider.",
	Zero:    &componentRow{},
	Columns: "pkg.name, component.kind, component.name, component.exported, component.guards",
	build:   func(s *Set) []Row { return asRows(s.components()) },
}

// Component describes a component as the package manager registers it.
type Component struct {
	Kind     string `expr:"kind" doc:"The manifest's element." values:"activity activity-alias service receiver provider"`
	Name     string `expr:"name" doc:"The full class name."`
	Enabled  bool   `expr:"enabled" doc:"It is enabled after the boot."`
	Exported bool   `expr:"exported" doc:"Other apps can reach it."`

	Guards          []string `expr:"guards" doc:"The permissions that guard it, its application's included."`
	ReadPermission  string   `expr:"read_permission" doc:"The permission that reading a provider takes, if any."`
	WritePermission string   `expr:"write_permission" doc:"The permission that writing to a provider takes, if any."`
	Authorities     []string `expr:"authorities" doc:"The authorities that a provider got."`

	Actions       []string `expr:"actions" doc:"The actions of its intent filters."`
	Categories    []string `expr:"categories" doc:"The categories of its intent filters."`
	ProtectedOnly bool     `expr:"protected_only" doc:"It is a receiver with actions, and all are protected broadcasts."`

	lostAuthorities map[string]string
}

func newComponent(c *engine.Component, protected map[string]bool) Component {
	out := Component{
		Kind:            string(c.Kind),
		Name:            c.Name,
		Enabled:         c.Enabled,
		Exported:        c.Exported,
		Authorities:     c.Authorities,
		lostAuthorities: c.LostAuthorities,
	}
	guards := []string{c.Permission}
	if c.Kind == apk.Provider {
		out.ReadPermission, out.WritePermission = cmp.Or(c.ReadPermission, c.Permission), cmp.Or(c.WritePermission, c.Permission)
		guards = []string{out.ReadPermission, out.WritePermission}
	}
	for _, guard := range guards {
		if guard != "" && !slices.Contains(out.Guards, guard) {
			out.Guards = append(out.Guards, guard)
		}
	}
	for _, filter := range c.Filters {
		out.Actions = append(out.Actions, filter.Actions...)
		out.Categories = append(out.Categories, filter.Categories...)
	}
	out.ProtectedOnly = c.Kind == apk.Receiver && len(out.Actions) > 0 &&
		!slices.ContainsFunc(out.Actions, func(action string) bool { return !protected[action] })
	return out
}

type componentRow struct {
	Component Component `expr:"component"`
	Package   *Package  `expr:"pkg"`
	Firmware  *Firmware `expr:"firmware"`
}

func (r *componentRow) Subject() Subject {
	return r.Package.subject("", r.Component.Kind, r.Component.Name)
}

func (s *Set) listComponents() []componentRow {
	total := 0
	for _, p := range s.device.Packages {
		total += len(p.Components)
	}
	rows, protected := make([]componentRow, 0, total), s.protectedActions()
	for p, pkg := range s.eachPackage {
		for i := range p.Components {
			rows = append(rows, componentRow{newComponent(&p.Components[i], protected), pkg, s.firmware})
		}
	}
	return rows
}

var guardTable = &Table{
	Name:    "guards",
	Doc:     "Each permission that guards a component.",
	Zero:    &guardRow{},
	Columns: "pkg.name, component.name, component.exported, permission.name, permission.kind",
	build:   guardRows,
}

type guardRow struct {
	Component  *Component  `expr:"component"`
	Permission *Permission `expr:"permission"`
	Package    *Package    `expr:"pkg"`
	Firmware   *Firmware   `expr:"firmware"`
}

func (r *guardRow) Subject() Subject {
	return r.Package.subject(r.Permission.Name, r.Component.Kind, r.Component.Name)
}

func guardRows(s *Set) []Row {
	var rows []guardRow
	components := s.components()
	for i := range components {
		c := &components[i]
		for _, guard := range c.Component.Guards {
			rows = append(rows, guardRow{&c.Component, s.permission(guard), c.Package, s.firmware})
		}
	}
	return asRows(rows)
}

var authorityTable = &Table{
	Name:    "authorities",
	Doc:     "Each claim of a provider to an authority.",
	Zero:    &authorityRow{},
	Columns: "authority.name, authority.lost, authority.owner, pkg.name, component.name",
	build:   authorityRows,
}

// Authority describes a provider's claim to a content authority.
type Authority struct {
	Name  string `expr:"name" doc:"The authority."`
	Lost  bool   `expr:"lost" doc:"Another provider claimed it first."`
	Owner string `expr:"owner" doc:"The package that has it."`
}

type authorityRow struct {
	Authority Authority  `expr:"authority"`
	Component *Component `expr:"component"`
	Package   *Package   `expr:"pkg"`
	Firmware  *Firmware  `expr:"firmware"`
}

func (r *authorityRow) Subject() Subject { return r.Package.subject("", r.Authority.Name) }

func authorityRows(s *Set) []Row {
	var rows []authorityRow
	components := s.components()
	for i := range components {
		c, pkg := &components[i].Component, components[i].Package
		for _, name := range c.Authorities {
			rows = append(rows, authorityRow{Authority{name, false, pkg.Name}, c, pkg, s.firmware})
		}
		if len(c.lostAuthorities) == 0 {
			continue
		}
		for _, name := range slices.Sorted(maps.Keys(c.lostAuthorities)) {
			rows = append(rows, authorityRow{Authority{name, true, c.lostAuthorities[name]}, c, pkg, s.firmware})
		}
	}
	return asRows(rows)
}
