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
	rejectionTable,
	allowlistTable,
	propertyTable,
	failureTable,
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

	// These are shared between tables, and parallel to the device's lists.
	packages    func() []Package
	permissions func() []Permission
	entries     func() []Entry
}

// NewSet returns the facts of a device.
func NewSet(d *engine.Device) *Set {
	s := &Set{
		device:      d,
		firmware:    newFirmware(d),
		tables:      make(map[*Table]func() []Row, len(Tables)),
		packages:    convertOnce(d.Packages, newPackage),
		permissions: convertOnce(d.Permissions, newPermission),
		entries:     convertOnce(d.Allowlist, newEntry),
	}
	for _, t := range Tables {
		s.tables[t] = sync.OnceValue(func() []Row { return t.build(s) })
	}
	return s
}

// Rows returns the rows of a table.
func (s *Set) Rows(t *Table) []Row { return s.tables[t]() }

func convertOnce[From, To any](items []From, convert func(From) To) func() []To {
	return sync.OnceValue(func() []To {
		out := make([]To, len(items))
		for i, item := range items {
			out[i] = convert(item)
		}
		return out
	})
}

// rowsOf makes a row of each item, all in one allocation.
func rowsOf[Item, R any, P interface {
	*R
	Row
}](items []Item, newRow func(*Item) R) []Row {
	backing := make([]R, len(items))
	rows := make([]Row, len(items))
	for i := range items {
		backing[i] = newRow(&items[i])
		rows[i] = P(&backing[i])
	}
	return rows
}
