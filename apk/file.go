// Package apk reads one Android package as Android does: its zip archive,
// manifest, resource table and signers. It reads only the bytes it is asked for.
//
// An error that wraps neither [ErrLimit] nor an error of the underlying reader
// means that Android would reject the file too.
package apk

import (
	"fmt"
	"io"
	"io/fs"
	"iter"
	"sync"

	"github.com/imglint/imglint/apk/internal/limit"
	"github.com/imglint/imglint/apk/internal/zipfile"
)

// ErrLimit is wrapped by the error for a file that passes one of this
// package's own limits, which lie well above what real APKs need.
var ErrLimit = limit.Err

// maxEntrySize bounds an entry that is held in memory.
const maxEntrySize = 128 << 20

// File is an open APK. It is safe for concurrent use.
type File struct {
	r       io.ReaderAt
	size    int64
	archive *zipfile.Archive

	resources func() (*Resources, error) // opens the table once
}

// Entry is a file in an APK.
type Entry struct {
	Name   string
	Size   int64 // uncompressed
	Stored bool  // not compressed
}

// Open reads the zip directory of the APK in r, which must stay readable for
// as long as the File or its [Resources] are in use.
func Open(r io.ReaderAt, size int64) (*File, error) {
	archive, err := zipfile.Open(r, size)
	if err != nil {
		return nil, err
	}
	f := &File{r: r, size: size, archive: archive}
	f.resources = sync.OnceValues(f.openResources)
	return f, nil
}

// Entries yields the entries in the order of the zip directory.
func (f *File) Entries() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for e := range f.archive.Entries() {
			if !yield(newEntry(e)) {
				return
			}
		}
	}
}

// Entry finds the entry with exactly this name.
func (f *File) Entry(name string) (Entry, bool) {
	e, ok := f.archive.Entry(name)
	if !ok {
		return Entry{}, false
	}
	return newEntry(e), true
}

// IsAligned reports whether an entry exists, and its data starts at a multiple of alignment in the file.
func (f *File) IsAligned(name string, alignment int64) bool {
	return f.archive.IsAligned(name, alignment)
}

// ReadEntry returns the contents of an entry of at most 128 MiB. The error for
// an absent entry wraps [fs.ErrNotExist].
func (f *File) ReadEntry(name string) ([]byte, error) {
	return f.readUpTo(name, maxEntrySize)
}

func (f *File) readUpTo(name string, maxSize int64) ([]byte, error) {
	e, err := f.find(name)
	if err != nil {
		return nil, err
	}
	return f.archive.Read(e, maxSize)
}

func (f *File) find(name string) (zipfile.Entry, error) {
	e, ok := f.archive.Entry(name)
	if !ok {
		return e, fmt.Errorf("%s: %w", name, fs.ErrNotExist)
	}
	return e, nil
}

func newEntry(e zipfile.Entry) Entry {
	return Entry{Name: e.Name, Size: e.Size, Stored: e.Method != zipfile.Deflate}
}
