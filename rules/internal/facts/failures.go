package facts

import (
	"slices"

	"github.com/imglint/imglint/engine"
)

var failureTable = &Table{
	Name:    "boot_failures",
	Doc:     "Each exception that stops the boot.",
	Zero:    &failureRow{},
	Columns: "failure.cause, failure.exception",
	build: func(s *Set) []Row {
		return rowsOf(s.device.Failures, func(f *engine.Failure) failureRow {
			return failureRow{newFailure(s.device, f), s.firmware}
		})
	},
}

// Failure describes an exception that stops the boot.
type Failure struct {
	Cause      string `expr:"cause" doc:"The kind of fault." values:"allowlist shared-user-signer required-package oem-permission default-permission split-permission config property saved-state"`
	Exception  string `expr:"exception" doc:"Android's own text."`
	Hint       string `expr:"hint" doc:"What to change, if known."`
	Package    string `expr:"package" doc:"The package at fault, if there is a single one."`
	Permission string `expr:"permission" doc:"The permission at fault, if there is a single one."`
	Path       string `expr:"path" doc:"The file at fault, if there is a single one."`
	Line       int    `expr:"line" doc:"The line in that file, or 0."`
	UpdateOnly bool   `expr:"update_only" doc:"The same firmware does not fail this way on a first boot."`
	Itemized   bool   `expr:"itemized" doc:"Rows of grants, rejections or default_permissions say the same, item by item."`
}

func newFailure(d *engine.Device, f *engine.Failure) Failure {
	return Failure{
		Cause:      string(f.Cause),
		Exception:  f.Exception,
		Hint:       f.Hint,
		Package:    f.Package,
		Permission: f.Permission,
		Path:       f.Source.Path,
		Line:       f.Source.Line,
		UpdateOnly: f.UpdateOnly,
		Itemized:   itemized(d, f),
	}
}

// itemized looks for the rows rather than trust the cause: an install may have
// replaced the package at fault, and the failure must not go unreported then.
func itemized(d *engine.Device, f *engine.Failure) bool {
	switch f.Cause {
	case engine.FailureAllowlist:
		return slices.ContainsFunc(d.Packages, func(p *engine.Package) bool {
			return slices.ContainsFunc(p.Grants, func(g engine.Grant) bool { return g.Requested && g.Allowlist == engine.AllowlistLacks })
		})
	case engine.FailureSharedUser:
		return slices.ContainsFunc(d.Rejected, func(r engine.Rejection) bool {
			return r.Cause == engine.RejectedSharedUser && (f.Package == "" || f.Package == r.Package)
		})
	case engine.FailureDefaultPermission:
		return slices.ContainsFunc(d.DefaultPermissions, func(p engine.DefaultPermission) bool {
			return p.Fatal && (f.Permission == "" || f.Permission == p.Permission)
		})
	}
	return false
}

type failureRow struct {
	Failure  Failure   `expr:"failure"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *failureRow) Subject() Subject {
	f := r.Failure
	key := []string{f.Cause, f.Package, f.Permission, f.Path}
	if f.Package == "" && f.Permission == "" && f.Path == "" {
		key = append(key, f.Exception) // nothing else tells such failures apart
	}
	return Subject{Key: key, Package: f.Package, Permission: f.Permission, Source: at(f.Path, f.Line)}
}
