package super

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/imglint/imglint/internal/saferio"
)

// The layout is that of liblp's metadata_format.h.
const (
	geometryMagic = 0x616C4467
	headerMagic   = 0x414C5030
	majorVersion  = 10
	maxMinor      = 2

	geometryOffset = 4096
	geometrySpace  = 4096 // for each of the two copies
	metadataOffset = geometryOffset + 2*geometrySpace
	sectorSize     = 512

	// maxMetadata bounds one copy of the metadata. Real ones have room for 64 KiB.
	maxMetadata = 1 << 20

	partitionSlotSuffixed = 1 << 1
	partitionDisabled     = 1 << 3
	knownAttributes       = 1<<4 - 1

	targetLinear = 0
	targetZero   = 1
)

var le = binary.LittleEndian

type geometry struct {
	Magic, Size  uint32
	Checksum     [sha256.Size]byte
	MetadataSize uint32
	Slots        uint32
	_            uint32 // the logical block size
}

type header struct {
	Magic                           uint32
	Major, Minor                    uint16
	Size                            uint32
	Checksum                        [sha256.Size]byte
	TablesSize                      uint32
	TablesChecksum                  [sha256.Size]byte
	Partitions, Extents, _, Devices table
}

type table struct {
	Offset, Count, EntrySize uint32
}

type name [36]byte

func (n name) String() string {
	text, _, _ := bytes.Cut(n[:], []byte{0})
	return string(text)
}

type partitionEntry struct {
	Name                                 name
	Attributes, FirstExtent, ExtentCount uint32
	_                                    uint32 // the group
}

type extentEntry struct {
	Sectors     uint64
	Target      uint32
	FirstSector uint64
	Device      uint32
}

type deviceEntry struct {
	_    [24]byte // the first sector, the alignment and the size
	Name name
	_    uint32 // flags
}

type metadata struct {
	partitions []partitionEntry
	extents    []extentEntry
	devices    []deviceEntry
}

// withBackup reads the primary copy or, like a device, the backup if that is damaged.
func withBackup[T any](read func(io.ReaderAt, int64) (T, error), r io.ReaderAt, primary, backup int64) (T, error) {
	value, err := read(r, primary)
	if err != nil {
		if value, backupErr := read(r, backup); backupErr == nil {
			return value, nil
		}
	}
	return value, err
}

// readStruct returns the bytes too.
func readStruct[T any](r io.ReaderAt, offset int64) (value T, raw []byte, err error) {
	if raw, err = saferio.Read(r, offset, int64(binary.Size(value))); err == nil {
		_, err = binary.Decode(raw, le, &value)
	}
	return value, raw, err
}

// sumWithout hashes data as if the checksum at the given offset were zero.
func sumWithout(data []byte, offset int) [sha256.Size]byte {
	clear(data[offset:][:sha256.Size])
	return sha256.Sum256(data)
}

func readGeometry(r io.ReaderAt, offset int64) (geometry, error) {
	g, raw, err := readStruct[geometry](r, offset)
	switch {
	case err != nil:
		return g, err
	case g.Magic != geometryMagic || int(g.Size) != len(raw) || sumWithout(raw, 8) != g.Checksum:
		return g, errors.New("damaged: the geometry has a wrong checksum")
	case g.Slots == 0 || g.Slots > 1<<16 || g.MetadataSize%sectorSize != 0:
		return g, fmt.Errorf("damaged: %d slots of %d bytes", g.Slots, g.MetadataSize)
	}
	return g, nil
}

func (g geometry) readSlot(r io.ReaderAt, slot int) (metadata, error) {
	size := int64(g.MetadataSize)
	primary := metadataOffset + int64(slot)*size
	return withBackup(g.readMetadata, r, primary, primary+int64(g.Slots)*size)
}

func (g geometry) readMetadata(r io.ReaderAt, offset int64) (metadata, error) {
	h, raw, err := readStruct[header](r, offset)
	size := int64(h.Size) + int64(h.TablesSize)
	switch {
	case err != nil:
		return metadata{}, err
	case h.Magic != headerMagic || int(h.Size) < len(raw) || size > int64(g.MetadataSize):
		return metadata{}, errors.New("damaged: the metadata's header is invalid")
	case size > maxMetadata:
		return metadata{}, fmt.Errorf("the metadata is larger than the limit of %d MiB", maxMetadata>>20)
	}
	if raw, err = saferio.Read(r, offset, size); err != nil {
		return metadata{}, err
	}
	tables := raw[h.Size:]
	if sumWithout(raw[:h.Size], 12) != h.Checksum || sha256.Sum256(tables) != h.TablesChecksum {
		return metadata{}, errors.New("damaged: the metadata has a wrong checksum")
	}
	if h.Major != majorVersion || h.Minor > maxMinor {
		return metadata{}, fmt.Errorf("unsupported metadata version %d.%d; %s", h.Major, h.Minor, adviseUnpack)
	}
	var m metadata
	if !decodeTable(&m.partitions, tables, h.Partitions) || !decodeTable(&m.extents, tables, h.Extents) ||
		!decodeTable(&m.devices, tables, h.Devices) || len(m.devices) == 0 {
		return metadata{}, errors.New("damaged: a table of the metadata is invalid")
	}
	return m, nil
}

func decodeTable[T any](entries *[]T, tables []byte, t table) bool {
	var entry T
	if int(t.EntrySize) != binary.Size(entry) || uint64(t.Offset)+uint64(t.Count)*uint64(t.EntrySize) > uint64(len(tables)) {
		return false
	}
	*entries = make([]T, t.Count)
	_, err := binary.Decode(tables[t.Offset:], le, *entries)
	return err == nil
}
