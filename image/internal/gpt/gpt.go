// Package gpt opens disks with a GUID partition table, such as the emulator's images. go-diskfs
// parses the table and verifies its checksums; this package checks the sizes that it trusts.
package gpt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"

	diskfs "github.com/diskfs/go-diskfs/partition/gpt"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/image/internal/memtree"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/saferio"
)

const (
	signature  = "EFI PART"
	headerSize = 92

	// maxEntries bounds the table. The usual one has 128.
	maxEntries = 4096
	// minDiskSize exceeds both copies of the usual table, in sectors of either size.
	minDiskSize = 64 << 10
)

// ErrNoDisk is the error for a table on its own, as in the gpt_main0.bin of a flashing package.
var ErrNoDisk = errors.New("a partition table without its disk")

var plainName = regexp.MustCompile(`^\w[\w.-]*$`)

// Detect reports whether head is the start of a disk with a GUID partition table.
func Detect(head []byte) bool { return sectorSize(head) != 0 }

// sectorSize finds the header, which is in the second sector. It returns zero if there is none.
func sectorSize(head []byte) int {
	for _, size := range []int{512, 4096} {
		if len(head) > size && bytes.HasPrefix(head[size:], []byte(signature)) {
			return size
		}
	}
	return 0
}

// Open returns a folder with a file for each partition, named like "system_a.img". A partition
// whose name is missing, taken or unfit for a file is named like "partition 3.img".
func Open(r *io.SectionReader) (vfs.Inode, error) {
	table, err := readTable(r)
	if err != nil {
		return nil, err
	}
	sector := int64(table.LogicalSectorSize)
	partitions, taken := memtree.New(), make(map[string]bool)
	for _, p := range table.Partitions {
		switch {
		case p.End+1 == p.Start:
			continue // a placeholder without sectors, as flashing tools write at the table's end
		case p.End < p.Start:
			return nil, fserr.Damaged("partition %q ends before it starts", p.Name)
		case p.End >= uint64(r.Size()/sector):
			return nil, fmt.Errorf("truncated: partition %q ends at sector %d, but the image has only %d", p.Name, p.End, r.Size()/sector)
		}
		name := p.Name + ".img"
		if !plainName.MatchString(p.Name) || taken[name] {
			name = fmt.Sprintf("partition %d.img", p.Index)
		}
		taken[name] = true
		if err := partitions.Add(name, memtree.File(io.NewSectionReader(r, int64(p.Start)*sector, int64(p.Size)))); err != nil {
			return nil, err
		}
	}
	return partitions.Root(), nil
}

func readTable(r *io.SectionReader) (*diskfs.Table, error) {
	if r.Size() < minDiskSize {
		return nil, fmt.Errorf("%w (%d bytes)", ErrNoDisk, r.Size())
	}
	head, err := saferio.Read(r, 0, 4096+headerSize)
	if err != nil {
		return nil, err
	}
	sector := sectorSize(head)
	if sector == 0 {
		return nil, errors.New("no GUID partition table")
	}
	// go-diskfs turns to the backup in the last sector if the first table is damaged.
	backup, err := saferio.Read(r, (r.Size()/int64(sector)-1)*int64(sector), headerSize)
	if err != nil {
		return nil, err
	}
	for _, header := range [][]byte{head[sector:], backup} {
		if err := checkTableSize(header); err != nil {
			return nil, err
		}
	}
	table, err := diskfs.Read(backendFile{io.NewSectionReader(r, 0, r.Size())}, sector, sector)
	if err != nil {
		return nil, fserr.Damaged("%v", err)
	}
	return table, nil
}

// checkTableSize vets the two fields whose product go-diskfs allocates, or panics on.
func checkTableSize(header []byte) error {
	count, size := binary.LittleEndian.Uint32(header[80:]), binary.LittleEndian.Uint32(header[84:])
	if bytes.HasPrefix(header, []byte(signature)) && (count > maxEntries || size != diskfs.PartitionEntrySize) {
		return fserr.Damaged("the table claims %d entries of %d bytes", count, size)
	}
	return nil
}

// backendFile is an image as go-diskfs takes it.
type backendFile struct{ *io.SectionReader }

func (backendFile) Stat() (fs.FileInfo, error) { return nil, errors.ErrUnsupported }
func (backendFile) Close() error               { return nil }
