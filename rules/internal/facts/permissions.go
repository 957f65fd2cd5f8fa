package facts

import (
	"slices"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/inventory"
)

var permissionTable = &Table{
	Name:    "permissions",
	Doc:     "Each permission definition in force.",
	Zero:    &permissionRow{},
	Columns: "permission.name, permission.kind, permission.flags, permission.owner",
	build: func(s *Set) []Row {
		return rowsOf(s.permissions(), func(p *Permission) permissionRow { return permissionRow{p, s.firmware} })
	},
}

// Permission describes the definition of a permission.
type Permission struct {
	Name  string   `expr:"name" doc:"The permission's name."`
	Owner string   `expr:"owner" doc:"The package that defines it; empty if none does."`
	Group string   `expr:"group" doc:"Its permission group, if any."`
	Kind  string   `expr:"kind" doc:"The base of its protection level; a manifest spells runtime as dangerous." values:"normal runtime signature internal undefined"`
	Flags []string `expr:"flags" doc:"Its protection flags as a manifest spells them, such as privileged."`
	GIDs  []int    `expr:"gids" doc:"The Linux groups that come with it."`

	AOSPKind  string   `expr:"aosp_kind" doc:"Its kind in AOSP's framework-res of this release; empty if it is not there, or outside API 28 to 35." values:"normal runtime signature internal"`
	AOSPFlags []string `expr:"aosp_flags" doc:"Its flags there."`

	source engine.Source
}

func newPermission(d *engine.Device, p *engine.Permission) Permission {
	aosp := inventory.Of(d).AOSPLevels[p.Name]
	return Permission{p.Name, p.Owner, p.Group, string(p.Kind), p.Flags, p.GIDs, string(aosp.Kind), aosp.Flags, p.Source}
}

// permission answers for undefined names too, so that an expression never meets a missing value.
func (s *Set) permission(name string) *Permission {
	if p, ok := s.permissionsByName()[name]; ok {
		return p
	}
	return &Permission{Name: name, Kind: string(engine.Undefined)}
}

type permissionRow struct {
	Permission *Permission `expr:"permission"`
	Firmware   *Firmware   `expr:"firmware"`
}

func (r *permissionRow) Subject() Subject {
	p := r.Permission
	return Subject{Key: []string{p.Name}, Package: p.Owner, Permission: p.Name, Source: p.source}
}

var redefinitionTable = &Table{
	Name:    "redefinitions",
	Doc:     "Each definition of a permission that lost to another package's. `pkg` is the loser.",
	Zero:    &redefinitionRow{},
	Columns: "permission.name, permission.owner, permission.kind, pkg.name, redefinition.kind",
	build:   redefinitionRows,
}

// Redefinition compares a definition that lost with the one in force.
type Redefinition struct {
	Kind       string `expr:"kind" doc:"The base of the protection level that it asks for." values:"normal runtime signature internal undefined"`
	SameLevel  bool   `expr:"same_level" doc:"Base and flags are those of the definition in force."`
	SameSigner bool   `expr:"same_signer" doc:"The two packages have the same signers."`
}

type redefinitionRow struct {
	Redefinition Redefinition `expr:"redefinition"`
	Permission   *Permission  `expr:"permission"`
	Package      *Package     `expr:"pkg"`
	Firmware     *Firmware    `expr:"firmware"`
}

func (r *redefinitionRow) Subject() Subject { return r.Package.subject(r.Permission.Name) }

func redefinitionRows(s *Set) []Row {
	var rows []redefinitionRow
	for _, p := range s.device.Permissions {
		for _, r := range p.Redefinitions {
			loser := s.pkg(r.Package)
			redefinition := Redefinition{
				Kind:       string(r.Kind),
				SameLevel:  r.ProtectionLevel == p.ProtectionLevel,
				SameSigner: slices.Equal(loser.Signers, s.pkg(p.Owner).Signers),
			}
			rows = append(rows, redefinitionRow{redefinition, s.permission(p.Name), loser, s.firmware})
		}
	}
	return asRows(rows)
}
