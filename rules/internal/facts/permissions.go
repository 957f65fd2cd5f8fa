package facts

import "github.com/imglint/imglint/engine"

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

	source engine.Source
}

func newPermission(p *engine.Permission) Permission {
	return Permission{p.Name, p.Owner, p.Group, string(p.Kind), p.Flags, p.GIDs, p.Source}
}

// permissionFinder returns a look-up that answers for undefined names too, so
// that an expression never meets a missing value.
func (s *Set) permissionFinder() func(name string) *Permission {
	all := s.permissions()
	byName := make(map[string]*Permission, len(all))
	for i := range all {
		byName[all[i].Name] = &all[i]
	}
	return func(name string) *Permission {
		if p, ok := byName[name]; ok {
			return p
		}
		return &Permission{Name: name, Kind: string(engine.Undefined)}
	}
}

type permissionRow struct {
	Permission *Permission `expr:"permission"`
	Firmware   *Firmware   `expr:"firmware"`
}

func (r *permissionRow) Subject() Subject {
	p := r.Permission
	return Subject{Key: []string{p.Name}, Package: p.Owner, Permission: p.Name, Source: p.source}
}
