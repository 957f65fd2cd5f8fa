package imagetest

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
)

// The layout of the images that Super writes.
const (
	SuperGeometry     = 4096
	SuperMetadata     = 3 * 4096
	SuperMetadataSize = 1024
	SuperHeaderSize   = 128
	superSlots        = 2
	sector            = 512
)

// A Logical is a partition of a super image. Its data has an even number of sectors.
type Logical struct {
	Name       string
	Data       []byte
	Attributes uint32
}

// Super returns an image for each of the named block devices. Each partition has its first half on
// the last device, and its second half on the first.
func Super(devices []string, partitions ...Logical) [][]byte {
	images := make([][]byte, len(devices))
	for i := range images {
		images[i] = make([]byte, SuperMetadata+2*superSlots*SuperMetadataSize)
	}
	var partitionTable, extentTable, deviceTable []byte
	extents := uint32(0)
	for _, p := range partitions {
		count := uint32(min(len(p.Data), 2))
		partitionTable = appendWords(appendName(partitionTable, p.Name), p.Attributes, extents, count, 0)
		extents += count
		half := len(p.Data) / 2
		for i, device := range []int{len(devices) - 1, 0}[:count] {
			images[device] = append(images[device], make([]byte, sector)...) // a gap
			extentTable = appendWords(extentTable, uint32(half/sector), 0, 0, uint32(len(images[device])/sector), 0, uint32(device))
			images[device] = append(images[device], p.Data[i*half:][:half]...)
		}
	}
	for _, name := range devices {
		deviceTable = appendWords(appendName(append(deviceTable, make([]byte, 24)...), name), 0)
	}
	tables := slices.Concat(partitionTable, extentTable, deviceTable)
	header := appendWords(nil, 0x414C5030, 10, SuperHeaderSize)
	header = append(appendWords(append(header, make([]byte, sha256.Size)...), uint32(len(tables))), make([]byte, sha256.Size)...)
	header = appendWords(header, 0, uint32(len(partitions)), 52, uint32(len(partitionTable)), extents, 24,
		0, 0, 48, uint32(len(partitionTable)+len(extentTable)), uint32(len(devices)), 64)
	geometry := appendWords(append(appendWords(nil, 0x616C4467, 52), make([]byte, sha256.Size)...), SuperMetadataSize, superSlots, 4096)
	sum := sha256.Sum256(geometry)
	copy(geometry[8:], sum[:])
	copy(images[0][SuperGeometry:], geometry)
	copy(images[0][2*SuperGeometry:], geometry)
	copy(images[0][SuperMetadata:], append(header, tables...))
	SealSuper(images[0])
	return images
}

// SealSuper gives the first copy of an image's metadata its checksums, and makes the others equal.
func SealSuper(image []byte) {
	metadata := image[SuperMetadata:][:SuperMetadataSize]
	tables := metadata[SuperHeaderSize:]
	sum := sha256.Sum256(tables[:min(binary.LittleEndian.Uint32(metadata[44:]), uint32(len(tables)))])
	copy(metadata[48:], sum[:])
	clear(metadata[12:44])
	sum = sha256.Sum256(metadata[:SuperHeaderSize])
	copy(metadata[12:], sum[:])
	for i := range 2 * superSlots {
		copy(image[SuperMetadata+i*SuperMetadataSize:], metadata)
	}
}

func appendName(data []byte, name string) []byte {
	return append(append(data, name...), make([]byte, 36-len(name))...)
}

func appendWords(data []byte, words ...uint32) []byte {
	data, _ = binary.Append(data, binary.LittleEndian, words) // which cannot fail for words
	return data
}
