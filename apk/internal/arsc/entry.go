package arsc

import (
	"iter"
	"slices"

	"github.com/imglint/imglint/apk/internal/limit"
	"github.com/imglint/imglint/apk/internal/res"
)

// The flags of an entry.
const (
	complexFlag = 1 << 0
	compactFlag = 1 << 3
)

const (
	entryHeaderSize = 8
	bagHeaderSize   = 16
	bagItemSize     = 4 + res.ValueSize

	// varyingAxes are the bits of a specification that TypedArray counts as
	// configuration: every axis but the API level.
	varyingAxes = 0x3ffff &^ 0x400

	maxNameBytes = 32 << 20
)

// Entry is a resource's value in one configuration.
type Entry struct {
	Value res.Value // pass it to [Table.Load] for a string's text
	IsBag bool      // an array, a style or the like, which has items instead
	Fit   Fit

	// Varies says that the resource depends on more than the API level.
	Varies bool

	typ          *resourceType
	key          uint32
	items, count int64
}

// Name is the name of a resource, such as string/app_name.
type Name struct{ Type, Key string }

// Owns reports whether the table has the package that id belongs to.
func (t *Table) Owns(id ID) bool {
	return slices.ContainsFunc(t.packages, func(p *tablePackage) bool { return p.owns(id) })
}

// owns counts in package 0, by which a shared library refers to itself.
func (p *tablePackage) owns(id ID) bool {
	return id.Package() == 0 || slices.Contains(p.ownIDs, id.Package())
}

// Finalize maps an ID of a preview SDK to the released one, and keeps any other.
func (t *Table) Finalize(id ID) ID {
	if final, ok := t.aliases[id]; ok {
		return final
	}
	return id
}

// Entry returns the best fitting value of a resource on an API level, the
// first of equals.
func (t *Table) Entry(id ID, apiLevel int) (Entry, bool, error) {
	id = t.Finalize(id)
	for _, p := range t.packages {
		if typ := p.typeByID(id.typ()); typ != nil && p.owns(id) {
			if e, ok, err := t.bestEntry(typ, id.index(), apiLevel); ok || err != nil {
				return e, ok, err
			}
		}
	}
	return Entry{}, false, nil
}

func (t *Table) bestEntry(typ *resourceType, index int64, apiLevel int) (Entry, bool, error) {
	if index >= typ.count {
		return Entry{}, false, nil
	}
	var best Entry
	for i := range typ.variants {
		v := &typ.variants[i]
		if v.fit <= best.Fit || v.apiLevel > apiLevel {
			continue
		}
		offset, err := v.locate(t.source, index)
		if err != nil {
			return Entry{}, false, err
		}
		e, ok, err := t.readEntry(v, offset)
		if err != nil {
			return Entry{}, false, err
		}
		if ok {
			best = e
		}
	}
	if best.Fit == 0 {
		return Entry{}, false, nil
	}
	flags, err := t.source.Bytes(typ.flags+4*index, 4)
	if err != nil {
		return Entry{}, false, err
	}
	best.typ, best.Varies = typ, res.U32(flags)&varyingAxes != 0
	return best, true, nil
}

// readEntry takes a malformed entry for an absent one, as Android does.
func (t *Table) readEntry(v *variant, offset int64) (Entry, bool, error) {
	if offset < 0 || offset%4 != 0 || offset+entryHeaderSize > v.end {
		return Entry{}, false, nil
	}
	b, err := t.source.Bytes(offset, min(bagHeaderSize, v.end-offset))
	if err != nil {
		return Entry{}, false, err
	}
	size, flags := res.U16(b), res.U16(b[2:])
	e := Entry{Fit: v.fit, key: uint32(res.U32(b[4:]))}
	switch {
	case flags&compactFlag != 0:
		e.key, e.Value = uint32(res.U16(b)), res.DecodeValue(b)
		return e, true, nil
	case flags&complexFlag != 0:
		if size < bagHeaderSize || offset+size > v.end {
			return Entry{}, false, nil
		}
		e.IsBag, e.items, e.count = true, offset+size, res.U32(b[12:])
		return e, e.items+e.count*bagItemSize <= v.end, nil
	case size < entryHeaderSize || offset+size+res.ValueSize > v.end:
		return Entry{}, false, nil
	}
	if b, err = t.source.Bytes(offset+size, res.ValueSize); err != nil {
		return Entry{}, false, err
	}
	e.Value = res.DecodeValue(b)
	return e, true, nil
}

// Items yields the values in a bag, without those of its parent.
func (t *Table) Items(e Entry) iter.Seq2[res.Value, error] {
	return func(yield func(res.Value, error) bool) {
		if e.count > maxEntries {
			yield(res.Value{}, limit.Errorf("array of %d items", e.count))
			return
		}
		for i := range e.count {
			b, err := t.source.Bytes(e.items+i*bagItemSize, bagItemSize)
			if err != nil {
				yield(res.Value{}, err)
				return
			}
			if !yield(res.DecodeValue(b[4:]), nil) {
				return
			}
		}
	}
}

// Load fills in the text of a string value. A string that the pool lacks is null.
func (t *Table) Load(v res.Value) (res.Value, error) {
	if v.Type != res.String {
		return v, nil
	}
	text, ok, err := t.values.String(v.Data)
	if !ok {
		return res.Value{}, err
	}
	v.Text = text
	return v, nil
}

// Name returns the name of the resource that e is a value of.
func (t *Table) Name(e Entry) (Name, error) {
	typ, err := e.typ.name()
	if err != nil {
		return Name{}, err
	}
	key, _, err := e.typ.pkg.keys.String(e.key)
	return Name{typ, key}, err
}

func (typ *resourceType) name() (string, error) {
	name, _, err := typ.pkg.typeNames.String(uint32(int64(typ.id) - 1 - typ.pkg.typeIDOffset))
	return name, err
}

// Find returns the ID of the resource with a name.
func (t *Table) Find(name Name) (ID, bool, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, p := range t.packages {
		for _, typ := range p.types {
			typeName, err := typ.name()
			if err != nil {
				return 0, false, err
			}
			if typeName != name.Type {
				continue
			}
			if index, ok, err := t.findKey(typ, name.Key); ok || err != nil {
				return ID(p.id)<<24 | ID(typ.id)<<16 | ID(index), ok, err
			}
		}
	}
	return 0, false, nil
}

// findKey indexes one variant after another until the key turns up. The first
// is the default configuration, which has nearly all of them.
func (t *Table) findKey(typ *resourceType, key string) (int64, bool, error) {
	if typ.byName == nil {
		typ.byName, typ.named = map[string]int64{}, make([]bool, typ.count)
	}
	for ; ; typ.indexed++ {
		if index, ok := typ.byName[key]; ok || typ.indexed == len(typ.variants) {
			return index, ok, nil
		}
		if err := t.indexNames(typ, &typ.variants[typ.indexed]); err != nil {
			return 0, false, err
		}
	}
}

func (t *Table) indexNames(typ *resourceType, v *variant) error {
	if int64(len(typ.byName)) == typ.count {
		return nil
	}
	slots, err := t.scanner.Bytes(v.index, v.count*v.slotSize())
	if err != nil {
		return err
	}
	for i := range v.count {
		index, offset := v.decodeSlot(i, slots[i*v.slotSize():])
		if index >= typ.count || typ.named[index] {
			continue
		}
		e, ok, err := t.readEntry(v, offset)
		if err != nil {
			return err
		}
		if !ok {
			continue
		}
		key, _, err := typ.pkg.keys.String(e.key)
		if err != nil {
			return err
		}
		if t.nameBytes += len(key); t.nameBytes > maxNameBytes {
			return limit.Errorf("more than %d bytes of resource names", maxNameBytes)
		}
		typ.named[index] = true
		if _, repeated := typ.byName[key]; !repeated {
			typ.byName[key] = index
		}
	}
	return nil
}
