package facts

var declarationTable = &Table{
	Name:    "declarations",
	Doc:     "Each permission, permission group and protected broadcast that a manifest declares.",
	Zero:    &declarationRow{},
	Columns: "pkg.name, declaration.element, declaration.name, declaration.ignored",
	build:   declarationRows,
}

// Declaration describes a name that a manifest introduces.
type Declaration struct {
	Element string `expr:"element" doc:"The manifest's element." values:"permission permission-group protected-broadcast"`
	Name    string `expr:"name" doc:"The name that it declares."`
	Ignored bool   `expr:"ignored" doc:"It is a permission that the package does not own, or a broadcast that no package gets to protect."`
}

type declarationRow struct {
	Declaration Declaration `expr:"declaration"`
	Package     *Package    `expr:"pkg"`
	Firmware    *Firmware   `expr:"firmware"`
}

func (r *declarationRow) Subject() Subject {
	d := r.Declaration
	if d.Element == "permission" {
		return r.Package.subject(d.Name)
	}
	return r.Package.subject("", d.Element, d.Name)
}

func declarationRows(s *Set) []Row {
	var rows []declarationRow
	protected := s.protectedActions()
	for p, pkg := range s.eachPackage {
		if p.Manifest == nil {
			continue
		}
		add := func(d Declaration) { rows = append(rows, declarationRow{d, pkg, s.firmware}) }
		for _, permission := range p.Manifest.Permissions {
			add(Declaration{"permission", permission.Name, s.permission(permission.Name).Owner != p.Name})
		}
		for _, group := range p.Manifest.PermissionGroups {
			add(Declaration{"permission-group", group, false})
		}
		for _, action := range p.Manifest.ProtectedBroadcasts {
			add(Declaration{"protected-broadcast", action, !protected[action]})
		}
	}
	return asRows(rows)
}

func (s *Set) findProtectedActions() map[string]bool {
	protected := map[string]bool{}
	for _, p := range s.device.Packages {
		for _, action := range p.ProtectedBroadcasts {
			protected[action] = true
		}
	}
	return protected
}
