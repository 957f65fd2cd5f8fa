package apk

import "errors"

// Platform is the Android release that reads an APK.
type Platform struct {
	APILevel  int
	Resources *Resources // the framework's, for @android: references; may be nil
}

// Resources is an APK's resource table.
type Resources struct{}

// Value is the value of a resource.
type Value struct {
	Text  string
	Int   int64
	Items []string
}

// Element is an element of a binary XML file.
type Element struct {
	Name       string
	Attributes map[string]string
	Text       string
	Children   []*Element
}

// Manifest parses AndroidManifest.xml.
func (f *File) Manifest(p Platform) (*Manifest, error) { return nil, errors.ErrUnsupported }

// Resources opens the resource table.
func (f *File) Resources() (*Resources, error) { return nil, errors.ErrUnsupported }

// XML parses a binary XML entry.
func (f *File) XML(entry string, p Platform) (*Element, error) { return nil, errors.ErrUnsupported }

// Lookup finds a resource by name.
func (r *Resources) Lookup(typ, name string, p Platform) (Value, bool, error) {
	return Value{}, false, errors.ErrUnsupported
}

// Overlaid returns a view of r under overlays.
func (r *Resources) Overlaid(overlays ...*Resources) *Resources { return r }
