package facts

import (
	"maps"
	"slices"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/inventory"
)

var libraryTable = &Table{
	Name: "libraries",
	Doc:  "Each shared library that apps can use.",
	Zero: &libraryRow{},
	build: func(s *Set) []Row {
		return rowsOf(s.device.Libraries, func(l *engine.Library) libraryRow {
			return libraryRow{Library{l.Name, string(l.Kind), int(l.Version), l.Package, l.Source.Path, l.Source.Line}, s.firmware}
		})
	},
}

// Library describes a shared library.
type Library struct {
	Name    string `expr:"name" doc:"The library's name."`
	Kind    string `expr:"kind" doc:"How it is declared." values:"dynamic static sdk native"`
	Version int    `expr:"version" doc:"The version of a static or SDK library, else -1."`
	Package string `expr:"package" doc:"The package that provides it; empty if a configuration file does."`
	Path    string `expr:"path" doc:"The file that declares it."`
	Line    int    `expr:"line" doc:"The line in that file, or 0."`
}

type libraryRow struct {
	Library  Library   `expr:"library"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *libraryRow) Subject() Subject {
	l := r.Library
	return Subject{Key: []string{l.Kind, l.Name}, Package: l.Package, Source: at(l.Path, l.Line)}
}

var missingLibraryTable = &Table{
	Name:  "missing_libraries",
	Doc:   "Each library that a package requires or a configuration file declares, and that is not there.",
	Zero:  &missingLibraryRow{},
	build: missingLibraryRows,
}

// Missing describes a library that is wanted and not there.
type Missing struct {
	Effect  string `expr:"effect" doc:"What follows: the package runs without it, the package is dropped, or the declaration is void." values:"unlinked dropped void"`
	Name    string `expr:"name" doc:"The name of the library that a package requires."`
	Version int    `expr:"version" doc:"The version that an installed package requires of a static or SDK library, else -1."`
	Package string `expr:"package" doc:"The package that requires it."`
	Reason  string `expr:"reason" doc:"Why the package is dropped or the declaration void."`
	Path    string `expr:"path" doc:"The APK, or the configuration file."`
	Line    int    `expr:"line" doc:"The line in that file, or 0."`
}

type missingLibraryRow struct {
	Missing  Missing   `expr:"missing"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *missingLibraryRow) Subject() Subject {
	m := r.Missing
	key := []string{m.Package, m.Name}
	if m.Package == "" {
		key = []string{m.Path, m.Reason}
	}
	return Subject{Key: key, Package: m.Package, Source: at(m.Path, m.Line)}
}

func missingLibraryRows(s *Set) []Row {
	var all []Missing
	for _, p := range s.device.Packages {
		for _, l := range p.MissingLibraries {
			all = append(all, Missing{Effect: "unlinked", Name: l.Name, Version: int(l.Version), Package: p.Name, Path: p.Path})
		}
	}
	for _, r := range s.device.Rejected {
		if r.Cause == engine.RejectedLibrary {
			all = append(all, Missing{Effect: "dropped", Name: r.Library, Version: -1, Package: r.Package, Reason: r.Reason, Path: r.Path})
		}
	}
	for _, p := range s.device.FileProblems {
		if p.Cause == engine.ProblemLibraryFile {
			all = append(all, Missing{Effect: "void", Version: -1, Reason: p.Message, Path: p.Source.Path, Line: p.Source.Line})
		}
	}
	return rowsOf(all, func(m *Missing) missingLibraryRow { return missingLibraryRow{*m, s.firmware} })
}

var nativeLibraryTable = &Table{
	Name:    "native_libraries",
	Doc:     "Each shared object in an APK, and each in a system app's native library folder.",
	Zero:    &nativeLibraryRow{},
	Columns: "pkg.name, native.abi, native.name, native.storage, native.copy",
	build:   nativeLibraryRows,
}

// Native describes a shared object of an app.
type Native struct {
	Name     string `expr:"name" doc:"The file's name."`
	ABI      string `expr:"abi" doc:"Its ABI; compare pkg.abi."`
	Storage  string `expr:"storage" doc:"How the APK holds it; empty if it does not. Aligned means to a 4 KiB page." values:"aligned unaligned compressed"`
	Copy     string `expr:"copy" doc:"Its path in the app's library folder or on the library path, if any. Only sought for a system app's primary ABI."`
	Dangling bool   `expr:"dangling" doc:"That copy is a link that leads nowhere."`
}

type nativeLibraryRow struct {
	Native   Native    `expr:"native"`
	Package  *Package  `expr:"pkg"`
	Firmware *Firmware `expr:"firmware"`
}

func (r *nativeLibraryRow) Subject() Subject {
	return r.Package.subject("", r.Native.ABI, r.Native.Name)
}

func nativeLibraryRows(s *Set) []Row {
	var rows []nativeLibraryRow
	for p, pkg := range s.eachPackage {
		copies := inventory.Of(s.device).Apps[p.Name].NativeCopies
		outside := maps.Clone(copies)
		for _, file := range p.NativeCode {
			native := Native{Name: file.Name, ABI: file.ABI, Storage: storageOf(file)}
			if file.ABI == p.ABI {
				native.Copy, native.Dangling = copies[file.Name].Path, copies[file.Name].Dangling
				delete(outside, file.Name)
			}
			rows = append(rows, nativeLibraryRow{native, pkg, s.firmware})
		}
		for _, name := range slices.Sorted(maps.Keys(outside)) {
			native := Native{Name: name, ABI: p.ABI, Copy: outside[name].Path, Dangling: outside[name].Dangling}
			rows = append(rows, nativeLibraryRow{native, pkg, s.firmware})
		}
	}
	return asRows(rows)
}

func storageOf(file engine.NativeFile) string {
	switch {
	case file.Compressed:
		return "compressed"
	case file.Aligned:
		return "aligned"
	}
	return "unaligned"
}
