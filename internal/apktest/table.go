package apktest

import (
	"slices"
	"strings"
	"unicode/utf16"
)

// Resources are the values of a resource table's default configuration, by name.
type Resources struct {
	Strings map[string]string
	Bools   map[string]bool
	Arrays  map[string][]string
	XML     map[string]string // text XML, compiled to res/xml/NAME.xml

	Deflate bool // compresses resources.arsc, which Android 11 refuses
}

func xmlPath(name string) string { return "res/xml/" + name + ".xml" }

// table is a resource table with one package.
type table struct {
	id     int
	name   string
	values stringPool
	keys   stringPool
	types  []resourceType
}

type resourceType struct {
	name    string
	names   []string // sorted
	entries [][]byte // encoded, in the same order
}

func newTable(packageName string, r Resources) *table {
	t := &table{id: 0x7f, name: packageName}
	if packageName == "android" {
		t.id = 0x01
	}
	t.addType("array", sortedKeys(r.Arrays), func(n string) []byte { return t.arrayEntry(n, r.Arrays[n]) })
	t.addType("bool", sortedKeys(r.Bools), func(n string) []byte { return t.entry(n, boolValue(r.Bools[n])) })
	t.addType("string", sortedKeys(r.Strings), func(n string) []byte { return t.entry(n, t.text(r.Strings[n])) })
	t.addType("xml", sortedKeys(r.XML), func(n string) []byte { return t.entry(n, t.text(xmlPath(n))) })
	return t
}

func (t *table) addType(typeName string, names []string, encode func(name string) []byte) {
	if len(names) == 0 {
		return
	}
	rt := resourceType{name: typeName, names: names}
	for _, name := range names {
		rt.entries = append(rt.entries, encode(name))
	}
	t.types = append(t.types, rt)
}

func (t *table) text(s string) value { return value{typeString, t.values.intern(s)} }

func (t *table) entry(name string, v value) []byte {
	return slices.Concat(u16(8, 0), u32(t.keys.intern(name)), v.encode())
}

func (t *table) arrayEntry(name string, items []string) []byte {
	const flagComplex, firstItemID = 1, 0x02000000
	entry := slices.Concat(u16(16, flagComplex), u32(t.keys.intern(name), 0, len(items)))
	for i, item := range items {
		entry = slices.Concat(entry, u32(firstItemID+i), t.text(item).encode())
	}
	return entry
}

// lookup returns the ID of a resource named like "string/label".
func (t *table) lookup(reference string) (int, bool) {
	typeName, name, _ := strings.Cut(reference, "/")
	for i, rt := range t.types {
		if rt.name == typeName {
			index, ok := slices.BinarySearch(rt.names, name)
			return t.id<<24 | (i+1)<<16 | index, ok
		}
	}
	return 0, false
}

func (t *table) encode() []byte {
	const packageHeaderSize = 288
	var typeNames stringPool
	var types []byte
	for _, rt := range t.types {
		types = append(types, rt.encode(typeNames.intern(rt.name)+1)...)
	}
	var name [128]uint16
	copy(name[:len(name)-1], utf16.Encode([]rune(t.name)))
	typePool := typeNames.encode()
	header := slices.Concat(u32(t.id), u16(name[:]...), u32(packageHeaderSize, 0, packageHeaderSize+len(typePool), 0, 0))
	return chunk(chunkTable, u32(1), t.values.encode(), chunk(chunkPackage, header, typePool, t.keys.encode(), types))
}

func (rt resourceType) encode(id int) []byte {
	const configSize = 64
	const headerSize = 20 + configSize
	var offsets, entries []byte
	for _, entry := range rt.entries {
		offsets = append(offsets, u32(len(entries))...)
		entries = append(entries, entry...)
	}
	count := len(rt.entries)
	header := slices.Concat(u32(id, count, headerSize+len(offsets), configSize), make([]byte, configSize-4))
	return slices.Concat(
		chunk(chunkTypeSpec, u32(id, count), make([]byte, 4*count)),
		chunk(chunkType, header, offsets, entries),
	)
}
