package facts

import "github.com/imglint/imglint/engine"

var rejectionTable = &Table{
	Name:    "rejections",
	Doc:     "Each APK, or folder of APKs, that the scan did not install. `pkg` is the installed package of that name, or empty.",
	Zero:    &rejectionRow{},
	Columns: "rejection.path, rejection.cause, rejection.reason",
	build: func(s *Set) []Row {
		return rowsOf(s.device.Rejected, func(r *engine.Rejection) rejectionRow {
			return rejectionRow{newRejection(r), s.pkg(r.Package), s.firmware}
		})
	},
}

// Rejection describes an APK that was not installed.
type Rejection struct {
	Path       string   `expr:"path" doc:"The APK at fault, else its folder."`
	Partition  string   `expr:"partition" doc:"The partition that holds it."`
	Package    string   `expr:"package" doc:"The package name; empty if the manifest could not be read."`
	Cause      string   `expr:"cause" doc:"The kind of fault." values:"archive manifest sdk signature shared-user-signer duplicate abi library not-in-settings by-design"`
	Reason     string   `expr:"reason" doc:"The fault, in Android's words where it has any."`
	Hint       string   `expr:"hint" doc:"What to change, if known."`
	SharedUser string   `expr:"shared_user" doc:"The shared user that refused it, if any."`
	Signers    []string `expr:"signers" doc:"The SHA-256 of each signing certificate, if they were read."`
	Rival      string   `expr:"rival" doc:"The package that it clashed with, if any."`
	Library    string   `expr:"library" doc:"The library that it lacks, if that is the cause."`
}

func newRejection(r *engine.Rejection) Rejection {
	return Rejection{
		Path:       r.Path,
		Partition:  r.Partition,
		Package:    r.Package,
		Cause:      string(r.Cause),
		Reason:     r.Reason,
		Hint:       r.Hint,
		SharedUser: r.SharedUser,
		Signers:    r.Signers,
		Rival:      r.Rival,
		Library:    r.Library,
	}
}

type rejectionRow struct {
	Rejection Rejection `expr:"rejection"`
	Package   *Package  `expr:"pkg"`
	Firmware  *Firmware `expr:"firmware"`
}

func (r *rejectionRow) Subject() Subject {
	path := r.Rejection.Path
	return Subject{Key: []string{path}, Package: r.Rejection.Package, Source: at(path, 0)}
}
