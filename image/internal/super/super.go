// Package super reads the logical partitions of a super image in place.
package super

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/imglint/imglint/image/internal/extent"
	"github.com/imglint/imglint/image/internal/memtree"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/saferio"
)

const adviseUnpack = "unpack it with lpunpack from the same release, and name the images"

// suffixes are those of the slots, in the order of their metadata.
var suffixes = []string{"_a", "_b"}

// Detect reports whether head is the start of a super image.
func Detect(head []byte) bool {
	return len(head) >= geometryOffset+4 && le.Uint32(head[geometryOffset:]) == geometryMagic
}

// Open returns a folder with NAME.img for each partition of one slot. The suffix is "_a", "_b", or
// empty for the first slot that has contents.
//
// On a device that got dynamic partitions by an update, they are spread over several block
// devices. Then r is the first, and others has the rest by name.
func Open(r *io.SectionReader, suffix string, others map[string]*io.SectionReader) (vfs.Inode, error) {
	g, err := withBackup(readGeometry, r, geometryOffset, geometryOffset+geometrySpace)
	if err != nil {
		return nil, err
	}
	for slot, own := range suffixes {
		if suffix != "" && suffix != own {
			continue
		}
		m, err := g.readSlot(r, min(slot, int(g.Slots)-1))
		if err != nil {
			return nil, err
		}
		root, hasContents, err := m.folder(own, devices{m.devices, r, others})
		if err != nil || hasContents {
			return root, err
		}
	}
	if suffix != "" {
		return nil, fmt.Errorf("slot %s is empty; choose the other", suffix[1:])
	}
	return nil, errors.New("its partitions are all empty; name the image that was filled with them")
}

// folder returns the partitions that a device would map when it boots from a slot.
func (m metadata) folder(suffix string, d devices) (root vfs.Inode, hasContents bool, err error) {
	tree := memtree.New()
	unclaimed := len(m.extents)
	for _, p := range m.partitions {
		name := p.Name.String()
		if p.Attributes&partitionSlotSuffixed != 0 {
			name += suffix
		}
		isOtherSlot := slices.ContainsFunc(suffixes, func(s string) bool { return s != suffix && strings.HasSuffix(name, s) })
		if isOtherSlot || p.ExtentCount == 0 || p.Attributes&partitionDisabled != 0 {
			continue
		}
		if uint64(p.FirstExtent)+uint64(p.ExtentCount) > uint64(len(m.extents)) || int(p.ExtentCount) > unclaimed {
			return nil, false, fmt.Errorf("damaged: partition %q has extents that are not its own", name)
		}
		unclaimed -= int(p.ExtentCount)
		data, err := d.join(p, m.extents[p.FirstExtent:][:p.ExtentCount])
		if err == nil && !hasContents {
			hasContents, err = isWritten(data)
		}
		if err != nil {
			return nil, false, fmt.Errorf("partition %q: %w", name, err)
		}
		if err := tree.Add(name+".img", memtree.File(data)); err != nil {
			return nil, false, err
		}
	}
	return tree.Root(), hasContents, nil
}

// isWritten reports whether a partition has anything where file systems have their superblock.
func isWritten(data *io.SectionReader) (bool, error) {
	head, err := saferio.Read(data, 0, min(data.Size(), 4096))
	return len(bytes.TrimLeft(head, "\x00")) > 0, err
}

type devices struct {
	entries []deviceEntry
	first   *io.SectionReader
	others  map[string]*io.SectionReader
}

func (d devices) join(p partitionEntry, entries []extentEntry) (*io.SectionReader, error) {
	if unknown := p.Attributes &^ knownAttributes; unknown != 0 {
		return nil, fmt.Errorf("unknown attributes %#x; %s", unknown, adviseUnpack)
	}
	const maxSectors = math.MaxInt64 / sectorSize / maxMetadata // so that no sum overflows
	var size int64
	extents := make([]extent.Extent, len(entries))
	for i, entry := range entries {
		if entry.Sectors > maxSectors || entry.FirstSector > maxSectors {
			return nil, errors.New("damaged: an extent is out of range")
		}
		e := extent.Extent{Start: size, Length: int64(entry.Sectors) * sectorSize, Offset: int64(entry.FirstSector) * sectorSize}
		switch entry.Target {
		case targetZero:
		case targetLinear:
			device, err := d.open(entry.Device)
			if err != nil {
				return nil, err
			}
			if end := e.Offset + e.Length; end > device.Size() {
				return nil, fmt.Errorf("truncated: it ends at offset %d, but the image has %d bytes", end, device.Size())
			}
			e.Source = device
		default:
			return nil, fmt.Errorf("unknown extent type %d; %s", entry.Target, adviseUnpack)
		}
		extents[i], size = e, size+e.Length
	}
	return extent.Join(size, extents)
}

func (d devices) open(index uint32) (*io.SectionReader, error) {
	if index == 0 {
		return d.first, nil
	}
	if uint64(index) >= uint64(len(d.entries)) {
		return nil, fmt.Errorf("damaged: there is no block device %d", index)
	}
	name := d.entries[index].Name.String()
	device := cmp.Or(d.others[name], d.others[strings.TrimSuffix(strings.TrimSuffix(name, "_a"), "_b")])
	if device == nil {
		return nil, fmt.Errorf("lies in %q, which is missing; name all the super_*.img files, or their folder", "super_"+name+".img")
	}
	return device, nil
}
