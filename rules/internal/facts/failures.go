package facts

import "github.com/imglint/imglint/engine"

var failureTable = &Table{
	Name:    "boot_failures",
	Doc:     "Each exception that stops the boot.",
	Zero:    &failureRow{},
	Columns: "failure.cause, failure.exception",
	build: func(s *Set) []Row {
		return rowsOf(s.device.Failures, func(f *engine.Failure) failureRow {
			return failureRow{newFailure(f), s.firmware}
		})
	},
}

// Failure describes an exception that stops the boot.
type Failure struct {
	Cause      string `expr:"cause" doc:"The kind of fault." values:"allowlist shared-user-signer required-package oem-permission default-permission split-permission config property"`
	Exception  string `expr:"exception" doc:"Android's own text."`
	Hint       string `expr:"hint" doc:"What to change, if known."`
	Package    string `expr:"package" doc:"The package at fault, if there is a single one."`
	Permission string `expr:"permission" doc:"The permission at fault, if there is a single one."`
	Path       string `expr:"path" doc:"The file at fault, if there is a single one."`
	Line       int    `expr:"line" doc:"The line in that file, or 0."`
}

func newFailure(f *engine.Failure) Failure {
	return Failure{string(f.Cause), f.Exception, f.Hint, f.Package, f.Permission, f.Source.Path, f.Source.Line}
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
	return Subject{Key: key, Package: f.Package, Permission: f.Permission, Source: engine.Source{Path: f.Path, Line: f.Line}}
}
