// Package zipfile reads zip archives with the leniency and the strictness of
// Android's libziparchive. Unlike archive/zip it refuses duplicate names and
// leading or trailing bytes, and ignores checksums and the encryption flag.
package zipfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"iter"
	"math"
	"math/bits"
	"strings"
	"unsafe"

	"github.com/imglint/imglint/apk/internal/limit"
)

const (
	recordMagic = "PK\x01\x02"
	recordSize  = 46

	// The largest real APKs have directories of a few MiB.
	maxDirectorySize = 64 << 20
)

// Archive is an indexed zip archive. It is safe for concurrent use.
type Archive struct {
	DirectoryOffset int64 // of the central directory
	DirectorySize   int64
	EndOffset       int64 // of the end of central directory record
	Zip64           bool  // a zip64 end record locates the directory

	r         io.ReaderAt
	count     int
	directory string
	seed      maphash.Seed
	slots     []uint32 // open hash table of record offsets plus one
}

// Entry is a record of the central directory.
type Entry struct {
	Name           string
	Size           int64
	CompressedSize int64
	Method         uint16

	crc          uint32
	headerOffset int64
}

// Open indexes the archive in r.
func Open(r io.ReaderAt, size int64) (*Archive, error) {
	a := &Archive{r: r, seed: maphash.MakeSeed()}
	if err := a.locateDirectory(size); err != nil {
		return nil, err
	}
	if a.DirectorySize > maxDirectorySize {
		return nil, limit.Errorf("zip directory of %d bytes", a.DirectorySize)
	}
	directory, err := a.read(a.DirectoryOffset, int(a.DirectorySize))
	if err != nil {
		return nil, err
	}
	a.directory = directory
	if err := a.index(); err != nil {
		return nil, err
	}
	first, err := a.read(0, len(headerMagic))
	if err != nil {
		return nil, err
	}
	if first != headerMagic {
		return nil, errors.New("zip archive does not start with an entry")
	}
	return a, nil
}

// Entries yields the entries in the directory's order.
func (a *Archive) Entries() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for i, offset := 0, 0; i < a.count; i++ {
			e, size, _ := parseRecord(a.directory[offset:]) // index has checked it
			if !yield(e) {
				return
			}
			offset += size
		}
	}
}

// Entry finds the entry with exactly this name.
func (a *Archive) Entry(name string) (Entry, bool) {
	slot := *a.slot(name)
	if slot == 0 {
		return Entry{}, false
	}
	e, _, _ := parseRecord(a.directory[slot-1:]) // index has checked it
	return e, true
}

func (a *Archive) index() error {
	a.slots = make([]uint32, 2<<bits.Len(uint(a.count)))
	for i, offset := 0, 0; i < a.count; i++ {
		e, size, err := parseRecord(a.directory[offset:])
		if err != nil {
			return fmt.Errorf("zip directory record %d: %w", i, err)
		}
		if !validName(e.Name) {
			return fmt.Errorf("invalid zip entry name %q", e.Name)
		}
		if e.headerOffset >= a.DirectoryOffset {
			return fmt.Errorf("zip entry %q lies beyond the directory", e.Name)
		}
		slot := a.slot(e.Name)
		if *slot != 0 {
			return fmt.Errorf("duplicate zip entry %q", e.Name)
		}
		*slot = uint32(offset) + 1
		offset += size
	}
	return nil
}

// slot returns the slot that holds name, or the free one where it belongs.
func (a *Archive) slot(name string) *uint32 {
	mask := uint64(len(a.slots) - 1)
	for i := maphash.String(a.seed, name); ; i++ {
		slot := &a.slots[i&mask]
		if *slot == 0 || recordName(a.directory[*slot-1:]) == name {
			return slot
		}
	}
}

func recordName(record string) string {
	return record[recordSize : recordSize+u16(record[28:])]
}

// parseRecord decodes the record at the start of s and returns its size.
func parseRecord(s string) (Entry, int, error) {
	if len(s) < recordSize || !strings.HasPrefix(s, recordMagic) {
		return Entry{}, 0, errors.New("missing signature")
	}
	extraStart := recordSize + u16(s[28:])
	extraEnd := extraStart + u16(s[30:])
	size := extraEnd + u16(s[32:])
	if size > len(s) {
		return Entry{}, 0, errors.New("runs past the directory's end")
	}
	e := Entry{
		Name:           recordName(s),
		Method:         uint16(u16(s[10:])),
		crc:            uint32(u32(s[16:])),
		CompressedSize: u32(s[20:]),
		Size:           u32(s[24:]),
		headerOffset:   u32(s[42:]),
	}
	if max(e.Size, e.CompressedSize, e.headerOffset) == math.MaxUint32 {
		if err := widen(s[extraStart:extraEnd], &e.Size, &e.CompressedSize, &e.headerOffset); err != nil {
			return Entry{}, 0, err
		}
	}
	return e, size, nil
}

// widen replaces each saturated field with its value in the zip64 extra field.
func widen(extra string, fields ...*int64) error {
	const zip64ID = 1
	for len(extra) >= 4 && u16(extra[2:]) <= len(extra)-4 {
		id, data := u16(extra), extra[4:4+u16(extra[2:])]
		extra = extra[4+len(data):]
		if id != zip64ID {
			continue
		}
		for _, field := range fields {
			if *field != math.MaxUint32 {
				continue
			}
			if len(data) < 8 {
				return errors.New("zip64 extra field is too short")
			}
			*field, data = u64(data), data[8:]
		}
		if data != "" {
			return errors.New("zip64 extra field is too long")
		}
		return nil
	}
	return errors.New("zip64 extra field is missing")
}

// validName accepts what has the shape of UTF-8, overlong forms and
// surrogates included, and holds no NUL.
func validName(name string) bool {
	for len(name) >= 8 && isPlainASCII(name[:8]) {
		name = name[8:]
	}
	for i := 0; i < len(name); i++ {
		if c := name[i]; c > 0 && c < 0x80 {
			continue
		}
		length := bits.LeadingZeros8(^name[i])
		if length < 2 || length > 6 || length > len(name)-i {
			return false
		}
		for range length - 1 {
			if i++; name[i]&0xc0 != 0x80 {
				return false
			}
		}
	}
	return true
}

// isPlainASCII tests eight bytes at once: subtracting one from each sets the high bit of a NUL.
func isPlainASCII(s string) bool {
	word := binary.LittleEndian.Uint64([]byte(s))
	return (word|(word-0x0101010101010101))&0x8080808080808080 == 0
}

// read returns n bytes as a string, so that names can be cut from it for free.
func (a *Archive) read(offset int64, n int) (string, error) {
	b := make([]byte, n)
	if err := ReadFull(a.r, b, offset); err != nil {
		return "", err
	}
	return unsafe.String(unsafe.SliceData(b), n), nil // b is never written again
}

// ReadFull fills b from r at offset.
func ReadFull(r io.ReaderAt, b []byte, offset int64) error {
	n, err := r.ReadAt(b, offset)
	if err == nil || err == io.EOF {
		if n == len(b) {
			return nil
		}
		err = io.ErrUnexpectedEOF
	}
	return fmt.Errorf("reading %d bytes at offset %d: %w", len(b), offset, err)
}

// The conversions to bytes copy nothing, and let the compiler use a single load.
func u16(s string) int   { return int(binary.LittleEndian.Uint16([]byte(s))) }
func u32(s string) int64 { return int64(binary.LittleEndian.Uint32([]byte(s))) }

// u64 saturates far above any file's size, so that sums cannot overflow.
func u64(s string) int64 { return u32(s) | min(u32(s[4:]), 1<<28)<<32 }
