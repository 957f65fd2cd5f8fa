package settings

import (
	"cmp"
	"slices"

	"github.com/imglint/imglint/engine/internal/abx"
)

// Files returns the state files that the given API level writes, by their path
// below /data. binaryXML is the device's choice for those that have two forms.
// Records are written by name, so that the same state gives the same bytes.
func Files(state *State, level int, binaryXML bool) map[string][]byte {
	w := &writer{layout: layoutOf(level), State: *state, files: map[string][]byte{}, certificates: map[string]int{}}
	w.Packages, w.Disabled = sorted(w.Packages, comparePackages), sorted(w.Disabled, comparePackages)
	w.Permissions, w.Trees = sorted(w.Permissions, comparePermissions), sorted(w.Trees, comparePermissions)
	w.SharedUsers = sorted(w.SharedUsers, func(a, b SharedUser) int { return cmp.Compare(a.Name, b.Name) })

	binaryXML = binaryXML && w.readsBinary
	w.save(packagesFile, w.packagesXML(), binaryXML)
	w.save(restrictionsFile, w.restrictionsXML(), binaryXML)
	w.files[listFile] = w.list()
	switch {
	case w.hasAccessFiles:
		w.save(systemAccessFile, w.systemAccessXML(), true)
		w.save(userAccessFile, w.userAccessXML(), true)
	case w.hasModule:
		w.save(grantsFile, w.grantsXML(moduleGrantTags), false)
	default:
		w.save(oldGrantsFile, w.grantsXML(oldGrantTags), false)
	}
	switch {
	case w.hasModule:
		w.save(rolesFile, w.rolesXML(), false)
	case w.hasRoles:
		w.save(oldRolesFile, w.rolesXML(), false)
	}
	return w.files
}

type writer struct {
	layout
	State
	files        map[string][]byte
	certificates map[string]int // the index of each that was written, by its digest
}

func (w *writer) save(file string, root *abx.Node, binary bool) {
	w.files[file] = encode(root, binary)
	if w.hasReserveCopies {
		w.files[file+reserveSuffix] = w.files[file]
	}
}

// encode falls back on text for a value that is too long for binary XML, so that the state still reads back.
func encode(root *abx.Node, binary bool) []byte {
	if binary {
		if data, err := root.Binary(); err == nil {
			return data
		}
	}
	return root.Text()
}

func sorted[T any](list []T, compare func(a, b T) int) []T {
	return slices.SortedStableFunc(slices.Values(list), compare)
}

func comparePackages(a, b Package) int       { return cmp.Compare(a.Name, b.Name) }
func comparePermissions(a, b Permission) int { return cmp.Compare(a.Name, b.Name) }
func compareGrants(a, b Grant) int           { return cmp.Compare(a.Name, b.Name) }

// addNames adds a child with the given tag for each of the names.
func addNames(parent *abx.Node, tag string, names []string) {
	for _, name := range names {
		parent.Add(tag).String("name", name)
	}
}

// flag returns bits if set is true, and otherwise none.
func flag(set bool, bits int) int {
	if set {
		return bits
	}
	return 0
}
