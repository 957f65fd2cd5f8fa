package engine

import (
	"cmp"
	"maps"
	"slices"
	"unicode/utf16"

	"github.com/imglint/imglint/engine/internal/aid"
)

// registry holds what the scan has accepted.
type registry struct {
	apps         []*app // in scan order
	byName       map[string]*app
	hidden       map[string]*app // system copies that wait for their update in /data
	renamed      map[string]string
	uids         map[int]*uid
	sharedUsers  map[string]*uid
	nextID       int // no lower app ID is free
	libraries    map[libraryKey]Library
	authorities  map[string]*app
	apexPackages map[string]string // the path of each APEX file, by its package name

	publicLibraries map[string]bool // native ones; nil until needed
}

func newRegistry() registry {
	return registry{
		byName: map[string]*app{}, hidden: map[string]*app{}, renamed: map[string]string{},
		uids: map[int]*uid{}, sharedUsers: map[string]*uid{}, nextID: aid.FirstApp,
		libraries: map[libraryKey]Library{}, authorities: map[string]*app{}, apexPackages: map[string]string{},
	}
}

// systemApp returns the system package of that name, or nil.
func (r *registry) systemApp(name string) *app {
	if a := r.byName[name]; a != nil && a.System {
		return a
	}
	return nil
}

// usedUIDs returns the UIDs that have packages, in ascending order.
func (r *registry) usedUIDs() []*uid {
	used := slices.DeleteFunc(slices.Collect(maps.Values(r.uids)), func(u *uid) bool { return len(u.members) == 0 })
	slices.SortFunc(used, func(a, b *uid) int { return cmp.Compare(a.id, b.id) })
	return used
}

// javaHash is String.hashCode. Android's ArrayMap and ArraySet iterate in its
// order, and some outcomes depend on that.
func javaHash(s string) int32 {
	var hash int32
	for _, unit := range utf16.Encode([]rune(s)) {
		hash = 31*hash + int32(unit)
	}
	return hash
}

func byJavaHash(a, b string) int { return cmp.Compare(javaHash(a), javaHash(b)) }
