package apk

import (
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/imglint/imglint/apk/internal/arsc"
	"github.com/imglint/imglint/apk/internal/res"
	"github.com/imglint/imglint/apk/internal/zipfile"
)

const tableEntry = "resources.arsc"

// Platform is the Android release that reads an APK.
type Platform struct {
	APILevel  int
	Resources *Resources // the framework's, for @android: references; may be nil
}

// Resources is an APK's resource table, which is read from the APK on demand.
// It is safe for concurrent use.
type Resources struct {
	table    *arsc.Table
	overlays []*Resources // the last one wins

	// mapping is the android:resourcesMap of an overlay, nil if it has none.
	mapping func() (map[arsc.Name]res.Value, error)
}

// Value is the value of a resource.
type Value struct {
	Text  string   // a string, or any other single value as text
	Int   int64    // an integer, or a boolean as 0 or 1
	Items []string // the items of an array, as text
}

// Resources opens the APK's resource table. An APK without one gives an empty table.
func (f *File) Resources() (*Resources, error) { return f.resources() }

func (f *File) openResources() (*Resources, error) {
	r := &Resources{table: new(arsc.Table), mapping: sync.OnceValues(f.readResourcesMap)}
	e, ok := f.archive.Entry(tableEntry)
	if !ok {
		return r, nil
	}
	source, err := f.tableSource(e)
	if err != nil {
		return nil, err
	}
	if r.table, err = arsc.Open(source); err != nil {
		return nil, fmt.Errorf("%s: %w", tableEntry, err)
	}
	return r, nil
}

func (f *File) tableSource(e zipfile.Entry) (*res.Source, error) {
	// One read of a small table is cheaper than several of its pages.
	const smallTable = 16 << 10
	if e.Method == zipfile.Deflate || e.Size <= smallTable {
		data, err := f.archive.Read(e, maxEntrySize)
		return res.FromBytes(data), err
	}
	offset, err := f.archive.DataOffset(e)
	return res.FromReader(io.NewSectionReader(f.r, offset, e.Size), e.Size), err
}

// Overlaid returns a view of r under runtime resource overlays, of which later
// ones win. An overlay replaces the resources of r that have the same type and
// name as its own or, from API 30, those that its android:resourcesMap lists.
// As on a device, it adds none, and its value loses to one whose configuration
// fits better.
func (r *Resources) Overlaid(overlays ...*Resources) *Resources {
	view := *r
	view.overlays = slices.Concat(r.overlays, overlays)
	return &view
}

// Lookup finds a resource, such as "bool", "config_voice_capable", and follows
// its references. It takes the default configuration with the highest version
// that p allows; failing that US English, and failing that the first. A
// resource that refers to a missing one is not found.
func (r *Resources) Lookup(typ, name string, p Platform) (Value, bool, error) {
	value, ok, err := r.lookup(arsc.Name{Type: typ, Key: name}, p)
	if err != nil {
		return Value{}, false, fmt.Errorf("resource %s/%s: %w", typ, name, err)
	}
	return value, ok, nil
}

func (r *Resources) lookup(name arsc.Name, p Platform) (Value, bool, error) {
	id, ok, err := r.table.Find(name)
	if !ok {
		return Value{}, false, err
	}
	if id.Package() == frameworkPackage {
		p.Resources = r // so that the overlays' @android: references come back here
	}
	rv := resolver{platform: p, minFit: arsc.Unfit}
	found, err := rv.resolve(r, res.Value{Type: res.Reference, Data: uint32(id)})
	if err != nil || found.dangling() {
		return Value{}, false, err
	}
	if found.bag != nil {
		items, err := rv.items(found)
		return Value{Items: items}, err == nil, err
	}
	value := Value{Text: found.String()}
	switch {
	case found.Type == res.Boolean:
		value.Int = int64(min(found.Data, 1))
	case found.IsInt():
		value.Int = int64(found.Int())
	}
	return value, true, nil
}
