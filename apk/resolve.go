package apk

import (
	"math"
	"strings"

	"github.com/imglint/imglint/apk/internal/arsc"
	"github.com/imglint/imglint/apk/internal/limit"
	"github.com/imglint/imglint/apk/internal/res"
)

const (
	frameworkPackage = 0x01
	appPackage       = 0x7f

	maxReferenceChain = 20 // as in libandroidfw
	resourcesMapSince = 30

	// One string may be used over and over, so a file's size bounds neither.
	maxResolvedText = 32 << 20
	maxLookups      = 200_000
)

// resolver follows references, for one lookup or one XML file.
type resolver struct {
	platform Platform
	minFit   arsc.Fit

	text, lookups int // spent so far
}

// resolved is the end of a chain of references.
type resolved struct {
	res.Value             // still a reference for a bag or a missing resource
	bag       *arsc.Entry // nil for a single value
	owner     *Resources  // where the value's own references lead
	varies    bool        // a link of the chain depends on the configuration
}

func (r resolved) dangling() bool { return r.IsReference() && !r.IsNull() && r.bag == nil }

// resolve follows v, a value that stands in the APK that owner belongs to.
func (rv *resolver) resolve(owner *Resources, v res.Value) (resolved, error) {
	current := resolved{Value: v, owner: owner}
	for range maxReferenceChain {
		if !current.dangling() {
			break
		}
		next, ok, err := rv.follow(current)
		if err != nil {
			return resolved{}, err
		}
		if !ok {
			break
		}
		next.varies = next.varies || current.varies
		current = next
	}
	return current, rv.spend(current.Text)
}

func (rv *resolver) spend(text string) error {
	if rv.text += len(text); rv.text > maxResolvedText || rv.lookups > maxLookups {
		return limit.Errorf("more than %d bytes of values or %d references", maxResolvedText, maxLookups)
	}
	return nil
}

// follow takes one step along a chain of references.
func (rv *resolver) follow(from resolved) (resolved, bool, error) {
	rv.lookups++
	id, target := arsc.ID(from.Data), from.owner
	if id.Package() == frameworkPackage && (target == nil || !target.table.Owns(id)) {
		target = rv.platform.Resources
	}
	if target == nil {
		return resolved{}, false, nil
	}
	entry, ok, err := target.table.Entry(id, rv.platform.APILevel)
	if !ok {
		return resolved{}, false, err
	}
	best := candidate{entry: entry, owner: target}
	if len(target.overlays) > 0 {
		if best, err = rv.applyOverlays(best); err != nil {
			return resolved{}, false, err
		}
	}
	if best.entry.Fit < rv.minFit {
		return resolved{}, false, nil
	}
	next := resolved{Value: best.entry.Value, owner: best.owner, varies: entry.Varies || best.entry.Varies}
	switch {
	case best.entry.IsBag:
		next.Value, next.bag = from.Value, &best.entry
	case !best.inline:
		next.Value, err = best.owner.table.Load(next.Value)
	}
	return next, err == nil, err
}

// candidate is a value that a table or an overlay offers for a resource.
type candidate struct {
	entry  arsc.Entry
	owner  *Resources
	inline bool // from a resourcesMap, so already loaded
}

func (rv *resolver) applyOverlays(base candidate) (candidate, error) {
	name, err := base.owner.table.Name(base.entry)
	if err != nil {
		return candidate{}, err
	}
	best := base
	for _, overlay := range base.owner.overlays {
		c, ok, err := overlay.offer(name, rv.platform.APILevel)
		if err != nil {
			return candidate{}, err
		}
		if ok && (c.inline || c.entry.Fit >= best.entry.Fit) {
			best = c
		}
	}
	return best, nil
}

// offer returns the value that the overlay r has for a resource of its target.
func (r *Resources) offer(name arsc.Name, apiLevel int) (candidate, bool, error) {
	var mapping map[arsc.Name]res.Value
	var err error
	if apiLevel >= resourcesMapSince {
		if mapping, err = r.mapping(); err != nil {
			return candidate{}, false, err
		}
	}
	v, ok := mapping[name]
	id := arsc.ID(v.Data)
	if mapping == nil {
		id, ok, err = r.table.Find(name)
	} else if ok && (!v.IsReference() || v.IsNull() || !r.table.Owns(id)) {
		return candidate{entry: arsc.Entry{Value: v, Fit: arsc.Default}, owner: r, inline: true}, true, nil
	}
	if !ok {
		return candidate{}, false, err
	}
	entry, ok, err := r.table.Entry(id, apiLevel)
	return candidate{entry: entry, owner: r}, ok, err
}

// items returns the items of an array as text; one that cannot be resolved is empty.
func (rv *resolver) items(array resolved) ([]string, error) {
	var items []string
	for v, err := range array.owner.table.Items(*array.bag) {
		if err == nil {
			v, err = array.owner.table.Load(v)
		}
		if err != nil {
			return nil, err
		}
		rv.lookups++
		item, err := rv.resolve(array.owner, v)
		if err != nil {
			return nil, err
		}
		if item.IsReference() {
			item = resolved{}
		}
		items = append(items, item.String())
	}
	return items, nil
}

// readResourcesMap reads the file that <overlay android:resourcesMap> names.
func (f *File) readResourcesMap() (map[arsc.Name]res.Value, error) {
	if _, ok := f.Entry(manifestEntry); !ok {
		return nil, nil
	}
	newest := Platform{APILevel: math.MaxUint16}
	manifest, err := f.openXML(manifestEntry, newest)
	if err != nil {
		return nil, err
	}
	entry := ""
	for _, e := range manifest.root.Children {
		if e.Name == "overlay" {
			entry = manifest.string(e, attrResourcesMap)
			break
		}
	}
	if err := manifest.failure(); err != nil || entry == "" {
		return nil, err
	}
	x, err := f.openXML(entry, newest)
	if err != nil {
		return nil, err
	}
	mapping := map[arsc.Name]res.Value{}
	for _, item := range x.root.Children {
		if value, ok := item.ByName("", "value"); ok && item.Name == "item" {
			target, _ := x.named(item, "", "target")
			if _, unqualified, ok := strings.Cut(target, ":"); ok {
				target = unqualified
			}
			typ, key, _ := strings.Cut(target, "/")
			mapping[arsc.Name{Type: typ, Key: key}] = value.Value()
		}
	}
	return mapping, x.failure()
}
