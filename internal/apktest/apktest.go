// Package apktest builds signed APKs for tests, without Android's tools. The
// same description always gives the same bytes.
package apktest

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"sync"
	"testing"
)

// APK describes an APK.
type APK struct {
	// Manifest is text XML. The prefix "android" needs no declaration. Values
	// are typed as aapt2 would: "signature|privileged", "true", "@bool/name".
	Manifest string

	Resources Resources // there is no resources.arsc if it is empty
	Entries   []Entry
	Signing   Signing // unsigned if it names no key
}

// Entry is a file in an APK.
type Entry struct {
	Name    string
	Data    []byte
	Compile bool // Data is text XML, to be written as binary XML
	Deflate bool
	Align   int // of stored data in the APK; 4 if zero
}

// Bytes builds the APK, and ends the test if the description is wrong.
func (a APK) Bytes(tb testing.TB) []byte {
	tb.Helper()
	data, err := a.Build()
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// Build builds the APK.
func (a APK) Build() ([]byte, error) {
	entries, err := a.compile()
	if err != nil {
		return nil, err
	}
	if a.Signing.uses(V1) {
		entries = append(entries, a.Signing.jarEntries(entries)...)
	}
	archive, err := writeZip(entries)
	if err != nil {
		return nil, err
	}
	return a.Signing.addBlock(archive), nil
}

// compile returns all entries but those of the signature, in their final form.
func (a APK) compile() ([]Entry, error) {
	manifest, err := parseXML([]byte(a.Manifest))
	if err != nil {
		return nil, fmt.Errorf("AndroidManifest.xml: %w", err)
	}
	table := newTable(manifest.attr("package"), a.Resources)

	entries := []Entry{{Name: "AndroidManifest.xml", Data: []byte(a.Manifest), Compile: true, Deflate: true}}
	if len(table.types) > 0 {
		entries = append(entries, Entry{Name: "resources.arsc", Data: table.encode(), Deflate: a.Resources.Deflate})
	}
	for _, name := range sortedKeys(a.Resources.XML) {
		entries = append(entries, Entry{Name: xmlPath(name), Data: []byte(a.Resources.XML[name]), Compile: true, Deflate: true})
	}
	entries = append(entries, a.Entries...)
	for i, e := range entries {
		if !e.Compile {
			continue
		}
		if entries[i].Data, err = compileXML(e.Data, table); err != nil {
			return nil, fmt.Errorf("%s: %w", e.Name, err)
		}
	}
	return entries, nil
}

func writeZip(entries []Entry) ([]byte, error) {
	const (
		localHeaderSize = 30
		firstDOSDate    = 1<<5 | 1 // 1 January 1980
	)
	var buf bytes.Buffer
	archive := zip.NewWriter(&buf)
	offset := 0
	for _, e := range entries {
		header := &zip.FileHeader{Name: e.Name, ReaderVersion: 20, CRC32: crc32.ChecksumIEEE(e.Data)}
		header.ModifiedDate = firstDOSDate //lint:ignore SA1019 CreateRaw does not read Modified.
		offset += localHeaderSize + len(e.Name)
		data := e.Data
		if e.Deflate {
			header.Method, data = zip.Deflate, deflate(data)
		} else {
			header.Extra = alignmentField(offset, max(e.Align, 4))
		}
		header.UncompressedSize64, header.CompressedSize64 = uint64(len(e.Data)), uint64(len(data))
		offset += len(header.Extra) + len(data)

		w, err := archive.CreateRaw(header)
		if err == nil {
			_, err = w.Write(data)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", e.Name, err)
		}
	}
	err := archive.Close()
	return buf.Bytes(), err
}

// alignmentField returns the extra field that, placed at offset, aligns the data after it.
func alignmentField(offset, alignment int) []byte {
	const id, minSize = 0xd935, 6
	padding := (alignment - (offset+minSize)%alignment) % alignment
	return slices.Concat(u16(id, 2+padding, alignment), make([]byte, padding))
}

// deflaters are reused because making one costs more than a whole small APK.
var deflaters = sync.Pool{New: func() any { return must(flate.NewWriter(nil, flate.BestSpeed)) }}

func deflate(data []byte) []byte {
	var buf bytes.Buffer
	w := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(w)
	w.Reset(&buf)
	w.Write(data) // writing to memory cannot fail
	w.Close()
	return buf.Bytes()
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// must is for calls that no description of an APK can make fail.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
