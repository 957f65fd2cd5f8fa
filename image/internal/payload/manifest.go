package payload

import (
	"errors"
	"fmt"

	"google.golang.org/protobuf/encoding/protowire"
)

// The fields of update_metadata.proto that are read.
const (
	manifestBlockSize     = 3
	manifestMinorVersion  = 12
	manifestPartitions    = 13
	manifestPartialUpdate = 16

	partitionName       = 1
	partitionOldInfo    = 6
	partitionNewInfo    = 7
	partitionOperations = 8
	infoSize            = 1

	operationType        = 1
	operationDataOffset  = 2
	operationDataLength  = 3
	operationSource      = 4
	operationDestination = 6
	operationDataHash    = 8

	extentStart  = 1
	extentBlocks = 2
)

// A kind is an InstallOperation.Type. All the others below kindZstd read the old partition.
type kind uint64

const (
	kindRaw     kind = 0
	kindBzip2   kind = 1
	kindZero    kind = 6
	kindDiscard kind = 7
	kindXZ      kind = 8
	kindZstd    kind = 14
)

// maxItems bounds the partitions, operations and extents of a manifest together. An operation
// writes 2 MiB, so real ones have about 10,000.
const maxItems = 500_000

var errIncremental = errors.New("an incremental OTA, which needs the build that it updates; use the full OTA or the factory image")

type manifest struct {
	blockSize  uint64
	partitions []partition
	items      int
}

type partition struct {
	name       string
	size       uint64
	operations []install
}

// An install is an InstallOperation.
type install struct {
	kind           kind
	offset, length uint64
	hash           []byte
	destination    []blockRange
}

type blockRange struct {
	start, count uint64
}

// parseManifest refuses an update that is not a full one.
func parseManifest(data []byte) (*manifest, error) {
	m := &manifest{blockSize: 4096}
	var isDelta, isPartial bool
	err := eachField(data, func(f field) error {
		switch f.number {
		case manifestBlockSize:
			m.blockSize = f.value
		case manifestMinorVersion:
			isDelta = f.value != 0
		case manifestPartialUpdate:
			isPartial = f.value != 0
		case manifestPartitions:
			return appendParsed(m, &m.partitions, f.bytes, m.parsePartition)
		}
		return nil
	})
	// A partial update has the version of a delta, even if it holds its partitions in full.
	if err == nil && isDelta && !isPartial {
		err = errIncremental
	}
	return m, err
}

func (m *manifest) parsePartition(p *partition, f field) error {
	switch f.number {
	case partitionName:
		p.name = string(f.bytes)
	case partitionOldInfo:
		if len(f.bytes) > 0 {
			return errIncremental
		}
	case partitionNewInfo:
		return eachField(f.bytes, func(f field) error {
			if f.number == infoSize {
				p.size = f.value
			}
			return nil
		})
	case partitionOperations:
		return appendParsed(m, &p.operations, f.bytes, m.parseInstall)
	}
	return nil
}

func (m *manifest) parseInstall(op *install, f field) error {
	switch f.number {
	case operationType:
		switch op.kind = kind(f.value); op.kind {
		case kindRaw, kindBzip2, kindZero, kindDiscard, kindXZ, kindZstd:
		default:
			if op.kind < kindZstd {
				return errIncremental
			}
			return fmt.Errorf("unknown operation type %d; use the factory image, or extract the images with the vendor's tool", op.kind)
		}
	case operationDataOffset:
		op.offset = f.value
	case operationDataLength:
		op.length = f.value
	case operationDataHash:
		op.hash = f.bytes
	case operationSource:
		return errIncremental
	case operationDestination:
		return appendParsed(m, &op.destination, f.bytes, parseRange)
	}
	return nil
}

func parseRange(r *blockRange, f field) error {
	switch f.number {
	case extentStart:
		r.start = f.value
	case extentBlocks:
		r.count = f.value
	}
	return nil
}

// appendParsed adds to list the message in data, whose fields set fills in.
func appendParsed[T any](m *manifest, list *[]T, data []byte, set func(*T, field) error) error {
	if m.items++; m.items > maxItems {
		return fmt.Errorf("the manifest has more than the limit of %d operations and extents", maxItems)
	}
	var item T
	err := eachField(data, func(f field) error { return set(&item, f) })
	*list = append(*list, item)
	return err
}

// A field has a value if it is a varint, and bytes if it is a string or a message.
type field struct {
	number protowire.Number
	value  uint64
	bytes  []byte
}

func eachField(data []byte, visit func(field) error) error {
	for len(data) > 0 {
		number, wireType, length := protowire.ConsumeField(data)
		if length < 0 {
			return errors.New("damaged: the manifest cannot be parsed")
		}
		_, _, tagLength := protowire.ConsumeTag(data)
		f := field{number: number}
		switch wireType {
		case protowire.VarintType:
			f.value, _ = protowire.ConsumeVarint(data[tagLength:])
		case protowire.BytesType:
			f.bytes, _ = protowire.ConsumeBytes(data[tagLength:])
		}
		if err := visit(f); err != nil {
			return err
		}
		data = data[length:]
	}
	return nil
}
