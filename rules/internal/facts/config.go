package facts

import (
	"slices"
	"strconv"

	"github.com/imglint/imglint/engine"
)

var defaultPermissionTable = &Table{
	Name: "default_permissions",
	Doc:  "Each entry of a default-permissions file.",
	Zero: &defaultPermissionRow{},
	build: func(s *Set) []Row {
		return rowsOf(s.device.DefaultPermissions, func(p *engine.DefaultPermission) defaultPermissionRow {
			exception := Exception{p.Package, p.Permission, p.Fixed, string(p.Outcome), p.Fatal, p.Source.Path, p.Source.Line}
			return defaultPermissionRow{exception, s.firmware}
		})
	},
}

// Exception describes a permission inside an <exception> element.
type Exception struct {
	Package    string `expr:"package" doc:"The package that it names."`
	Permission string `expr:"permission" doc:"The permission that it names."`
	Fixed      bool   `expr:"fixed" doc:"It keeps the user from revoking the grant."`
	Outcome    string `expr:"outcome" doc:"What became of it; skipped if the package is absent, not eligible or already covered." values:"granted skipped not-requested undefined not-dangerous"`
	Fatal      bool   `expr:"fatal" doc:"It stops the boot."`
	Path       string `expr:"path" doc:"The file that holds it."`
	Line       int    `expr:"line" doc:"Its line in that file."`
}

type defaultPermissionRow struct {
	Exception Exception `expr:"exception"`
	Firmware  *Firmware `expr:"firmware"`
}

func (r *defaultPermissionRow) Subject() Subject {
	e := r.Exception
	return Subject{Key: []string{e.Path, e.Package, e.Permission}, Package: e.Package, Permission: e.Permission, Source: at(e.Path, e.Line)}
}

var assignmentTable = &Table{
	Name: "assignments",
	Doc:  "Each assign-permission element, which gives a permission to a UID without packages.",
	Zero: &assignmentRow{},
	build: func(s *Set) []Row {
		return rowsOf(s.device.Assignments, func(a *engine.Assignment) assignmentRow {
			return assignmentRow{Assignment{a.Permission, a.UID, a.Source.Path, a.Source.Line}, s.permission(a.Permission), s.firmware}
		})
	},
}

// Assignment describes an <assign-permission> element.
type Assignment struct {
	Permission string `expr:"permission" doc:"The permission that it gives."`
	UID        int    `expr:"uid" doc:"The UID that gets it."`
	Path       string `expr:"path" doc:"The file that holds it."`
	Line       int    `expr:"line" doc:"Its line in that file."`
}

type assignmentRow struct {
	Assignment Assignment  `expr:"assignment"`
	Permission *Permission `expr:"permission"`
	Firmware   *Firmware   `expr:"firmware"`
}

func (r *assignmentRow) Subject() Subject {
	a := r.Assignment
	return Subject{Key: []string{a.Path, a.Permission, strconv.Itoa(a.UID)}, Permission: a.Permission, Source: at(a.Path, a.Line)}
}

var referenceTable = &Table{
	Name: "references",
	Doc:  "Each configuration tag or framework string that gives a package a role or an exemption. `pkg` is empty if it is not installed.",
	Zero: &referenceRow{},
	build: func(s *Set) []Row {
		return rowsOf(s.device.References, func(r *engine.Reference) referenceRow {
			return referenceRow{Reference{r.Package, r.By, r.SystemOnly, r.Source.Path, r.Source.Line}, s.pkg(r.Package), s.firmware}
		})
	},
}

// Reference describes a mention of a package in the firmware's configuration.
type Reference struct {
	Package    string `expr:"package" doc:"The package that it names."`
	By         string `expr:"by" doc:"The tag, or the resource's name."`
	SystemOnly bool   `expr:"system_only" doc:"Android honours it only for a system package or a pinned certificate."`
	Path       string `expr:"path" doc:"The file that holds it."`
	Line       int    `expr:"line" doc:"Its line in that file, or 0."`
}

type referenceRow struct {
	Reference Reference `expr:"reference"`
	Package   *Package  `expr:"pkg"`
	Firmware  *Firmware `expr:"firmware"`
}

func (r *referenceRow) Subject() Subject {
	ref := r.Reference
	return Subject{Key: []string{ref.Path, ref.By, ref.Package}, Package: ref.Package, Source: at(ref.Path, ref.Line)}
}

var roleTable = &Table{
	Name: "roles",
	Doc:  "Each role that the permission controller defines.",
	Zero: &roleRow{},
	build: func(s *Set) []Row {
		return rowsOf(s.device.Roles, func(r *engine.Role) roleRow {
			return roleRow{Role{r.Name, r.Holders, r.Undecided, r.Source}, s.firmware}
		})
	},
}

// Role describes a role and who holds it.
type Role struct {
	Name      string   `expr:"name" doc:"The role's name."`
	Holders   []string `expr:"holders" doc:"The holders that the firmware decides."`
	Undecided bool     `expr:"undecided" doc:"Code or the user has a say in who holds it."`

	source engine.Source
}

type roleRow struct {
	Role     Role      `expr:"role"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *roleRow) Subject() Subject {
	return Subject{Key: []string{r.Role.Name}, Source: r.Role.source}
}

var preferredTable = &Table{
	Name: "preferred_activities",
	Doc:  "Each activity that answers an intent without the chooser.",
	Zero: &preferredRow{},
	build: func(s *Set) []Row {
		return rowsOf(s.device.Preferred, func(p *engine.PreferredActivity) preferredRow {
			f := p.Filter
			return preferredRow{Preferred{p.Package, p.Class, f.Actions, f.Categories, f.Schemes, f.MIMETypes, p.Candidates, p.Source}, s.firmware}
		})
	},
}

// Preferred describes a default among the activities that match an intent.
type Preferred struct {
	Package    string   `expr:"package" doc:"The package of the activity."`
	Class      string   `expr:"class" doc:"Its class."`
	Actions    []string `expr:"actions" doc:"The actions of the intent filter."`
	Categories []string `expr:"categories" doc:"Its categories."`
	Schemes    []string `expr:"schemes" doc:"Its URI schemes."`
	Types      []string `expr:"types" doc:"Its MIME types."`
	Candidates []string `expr:"candidates" doc:"Every activity that matches, as package/class."`

	source engine.Source
}

type preferredRow struct {
	Preferred Preferred `expr:"preferred"`
	Firmware  *Firmware `expr:"firmware"`
}

func (r *preferredRow) Subject() Subject {
	p := r.Preferred
	key := slices.Concat([]string{p.Package, p.Class}, p.Actions, p.Categories, p.Schemes, p.Types)
	return Subject{Key: key, Package: p.Package, Source: p.source}
}

var problemTable = &Table{
	Name: "file_problems",
	Doc:  "Each configuration or state file, or part of one, that has no effect.",
	Zero: &problemRow{},
	build: func(s *Set) []Row {
		return rowsOf(s.device.FileProblems, func(p *engine.FileProblem) problemRow {
			fatal := p.Cause == engine.ProblemSavedState && slices.ContainsFunc(s.device.Failures, func(f engine.Failure) bool {
				return f.Cause == engine.FailureSavedState && f.Source.Path == p.Source.Path
			})
			return problemRow{Problem{string(p.Cause), p.Message, fatal, p.Source.Path, p.Source.Line}, s.firmware}
		})
	},
}

// Problem describes what is wrong with a file.
type Problem struct {
	Cause   string `expr:"cause" doc:"The kind of fault." values:"syntax root-element suffix subfolder partition library-file saved-state"`
	Message string `expr:"message" doc:"The fault and its effect."`
	Fatal   bool   `expr:"fatal" doc:"It stops the boot, so it is among the boot_failures too."`
	Path    string `expr:"path" doc:"The file."`
	Line    int    `expr:"line" doc:"The line in that file, or 0."`
}

type problemRow struct {
	Problem  Problem   `expr:"problem"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *problemRow) Subject() Subject {
	p := r.Problem
	return Subject{Key: []string{p.Path, p.Cause}, Source: at(p.Path, p.Line)}
}
