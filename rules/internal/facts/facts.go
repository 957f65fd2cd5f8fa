// Package facts presents a booted device as the tables that rules range over.
//
// The structs here are the public vocabulary of the rule language: a field's
// expr tag is its name, its doc tag is its documentation, and a values tag
// lists all that a text field can hold. To add a table, declare its row and
// its [Table] in a new file and list it in [Tables].
package facts

import (
	"sync"

	"github.com/imglint/imglint/engine"
)

// Tables lists every table, in the order of the documentation.
var Tables = []*Table{
	firmwareTable,
	packageTable,
	grantTable,
	permissionTable,
	redefinitionTable,
	declarationTable,
	componentTable,
	guardTable,
	authorityTable,
	libraryTable,
	missingLibraryTable,
	nativeLibraryTable,
	rejectionTable,
	failureTable,
	allowlistTable,
	signatureRequestTable,
	defaultPermissionTable,
	assignmentTable,
	referenceTable,
	roleTable,
	preferredTable,
	problemTable,
	fileTable,
	propertyTable,
	patchLevelTable,
	debugAccessTable,
	keyTable,
	apexTable,
	vbmetaTable,
	permissiveTable,
	changeTable,
	installTable,
}

// Table is one kind of thing that a rule can be about.
type Table struct {
	Name string
	Doc  string
	Zero Row // an empty row, which carries the type

	// Columns are the expressions that a query shows unless told otherwise. If
	// empty, those are the fields of the row's first variable.
	Columns string

	build func(*Set) []Row
}

// Row is a pointer to a struct whose fields are the variables of an expression.
type Row interface {
	Subject() Subject
}

// Subject is what a finding about a row points at.
type Subject struct {
	// Key identifies the row from one build to the next, so it holds no
	// version code or line number. Fingerprints are made of it: never change it.
	Key []string

	Package    string
	Permission string
	Source     engine.Source
}

// Set holds the facts of one device, and builds each table when it is first
// asked for. It is safe for concurrent use.
type Set struct {
	device   *engine.Device
	firmware *Firmware
	tables   map[*Table]func() []Row
	filesErr error // only the table of files reads the firmware, and so can fail

	// These are shared between tables, and parallel to the device's lists.
	packages    func() []Package
	permissions func() []Permission
	entries     func() []Entry
	components  func() []componentRow // of all packages

	packagesByName    func() map[string]*Package
	permissionsByName func() map[string]*Permission
	protectedActions  func() map[string]bool
}

// NewSet returns the facts of a device.
func NewSet(d *engine.Device) *Set {
	s := &Set{
		device:   d,
		firmware: newFirmware(d),
		tables:   make(map[*Table]func() []Row, len(Tables)),
		entries:  convertOnce(d.Allowlist, newEntry),
	}
	s.packages = convertOnce(d.Packages, func(p *engine.Package) Package { return newPackage(d, p) })
	s.permissions = convertOnce(d.Permissions, func(p *engine.Permission) Permission { return newPermission(d, p) })
	s.packagesByName = indexOnce(s.packages, func(p *Package) string { return p.Name })
	s.permissionsByName = indexOnce(s.permissions, func(p *Permission) string { return p.Name })
	s.protectedActions = sync.OnceValue(s.findProtectedActions)
	s.components = sync.OnceValue(s.listComponents)
	for _, t := range Tables {
		s.tables[t] = sync.OnceValue(func() []Row { return t.build(s) })
	}
	return s
}

// Rows returns the rows of a table.
func (s *Set) Rows(t *Table) ([]Row, error) {
	rows := s.tables[t]()
	if t == fileTable {
		return rows, s.filesErr
	}
	return rows, nil
}

func convertOnce[From, To any](items []From, convert func(From) To) func() []To {
	return sync.OnceValue(func() []To {
		out := make([]To, len(items))
		for i, item := range items {
			out[i] = convert(item)
		}
		return out
	})
}

func indexOnce[T any](list func() []T, name func(*T) string) func() map[string]*T {
	return sync.OnceValue(func() map[string]*T {
		items := list()
		index := make(map[string]*T, len(items))
		for i := range items {
			index[name(&items[i])] = &items[i]
		}
		return index
	})
}

// rowPointer is a pointer to the struct of a row.
type rowPointer[R any] interface {
	*R
	Row
}

// rowsOf makes a row of each item, all in one allocation.
func rowsOf[Item, R any, P rowPointer[R]](items []Item, newRow func(*Item) R) []Row {
	backing := make([]R, len(items))
	for i := range items {
		backing[i] = newRow(&items[i])
	}
	return asRows[R, P](backing)
}

func asRows[R any, P rowPointer[R]](backing []R) []Row {
	rows := make([]Row, len(backing))
	for i := range backing {
		rows[i] = P(&backing[i])
	}
	return rows
}

func at(path string, line int) engine.Source { return engine.Source{Path: path, Line: line} }
