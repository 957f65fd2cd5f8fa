// Package payload reads the partitions in the payload.bin of a full A/B OTA.
//
// Opening reads only the manifest. An operation is hashed when a read first touches it, and
// decoded no further than reads need.
package payload

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/imglint/imglint/image/internal/extent"
	"github.com/imglint/imglint/image/internal/memtree"
	"github.com/imglint/imglint/image/internal/spool"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/saferio"
)

const (
	magic        = "CrAU"
	majorVersion = 2
	headerSize   = 24

	// maxManifest bounds the manifest. That of a full OTA stays below 1 MiB.
	maxManifest = 32 << 20
	// maxPartition bounds a partition's size, so that no sum of offsets overflows.
	maxPartition = 1 << 40
)

// Detect reports whether head is the start of a payload.
func Detect(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// Open returns a folder with NAME.img for each partition. The spooler serves only operations that
// are too large for memory, which update_engine does not write.
func Open(r *io.SectionReader, spooler *spool.Spooler) (vfs.Inode, error) {
	var header [headerSize]byte
	if err := saferio.ReadFull(r, header[:], 0); err != nil {
		return nil, err
	}
	be := binary.BigEndian
	version, manifestSize, signatureSize := be.Uint64(header[4:]), be.Uint64(header[12:]), be.Uint32(header[20:])
	if version != majorVersion {
		return nil, fmt.Errorf("unsupported version %d; use the factory image", version)
	}
	if manifestSize > maxManifest {
		return nil, fmt.Errorf("the manifest is larger than the limit of %d MiB", maxManifest>>20)
	}
	raw, err := saferio.Read(r, headerSize, int64(manifestSize))
	if err != nil {
		return nil, err
	}
	m, err := parseManifest(raw)
	if err != nil {
		return nil, err
	}
	if m.blockSize == 0 || m.blockSize > 1<<20 {
		return nil, fmt.Errorf("damaged: block size %d", m.blockSize)
	}
	start := headerSize + int64(manifestSize) + int64(signatureSize)
	p := &payload{
		blobs:     io.NewSectionReader(r, start, max(0, r.Size()-start)),
		blockSize: int64(m.blockSize),
		cache:     newCache(),
		spooler:   spooler,
	}
	tree := memtree.New()
	for _, partition := range m.partitions {
		image, err := p.image(partition)
		if err != nil {
			return nil, fmt.Errorf("partition %.80q: %w", partition.name, err)
		}
		if err := tree.Add(partition.name+".img", memtree.File(image)); err != nil {
			return nil, err
		}
	}
	return tree.Root(), nil
}

// payload is what all operations share.
type payload struct {
	blobs     *io.SectionReader
	blockSize int64
	cache     *cache
	spooler   *spool.Spooler
}

func (p *payload) image(partition partition) (*io.SectionReader, error) {
	if partition.size > maxPartition {
		return nil, fmt.Errorf("damaged: a size of %d bytes", partition.size)
	}
	blocks := (partition.size + uint64(p.blockSize) - 1) / uint64(p.blockSize)
	var extents []extent.Extent
	for i, install := range partition.operations {
		op, err := p.newOperation(i+1, install)
		if err != nil {
			return nil, err
		}
		for _, r := range install.destination {
			if r.start > blocks || r.count > blocks-r.start {
				return nil, fmt.Errorf("damaged: operation %d writes past the end of the partition", op.number)
			}
			e := extent.Extent{Start: int64(r.start) * p.blockSize, Length: int64(r.count) * p.blockSize, Offset: op.size}
			if install.kind != kindZero && install.kind != kindDiscard {
				e.Source = op
			}
			extents, op.size = append(extents, e), op.size+e.Length
		}
	}
	image, err := extent.Join(int64(blocks)*p.blockSize, extents)
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(image, 0, int64(partition.size)), nil
}

func (p *payload) newOperation(number int, install install) (*operation, error) {
	if size := uint64(p.blobs.Size()); install.length > 0 && (install.offset > size || install.length > size-install.offset) {
		return nil, errors.New("truncated: its data ends past the end of the file; download it again")
	}
	blob := io.NewSectionReader(p.blobs, int64(install.offset), int64(install.length))
	return &operation{payload: p, number: number, kind: install.kind, blob: blob, hash: install.hash}, nil
}
