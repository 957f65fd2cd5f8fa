package squashfs

import (
	"fmt"
	"io/fs"
	"time"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/image/internal/vfs"
)

// An inodeType is one of seven basic types, or the extended form of one, which has wider fields.
type inodeType uint16

const (
	typeFolder inodeType = iota + 1
	typeFile
	typeLink
	typeBlockDevice
	typeCharDevice
	typeFIFO
	typeSocket

	typeExtendedFolder
	typeExtendedFile
	typeExtendedLink
	typeExtendedBlockDevice
	typeExtendedCharDevice
	typeExtendedFIFO
	typeExtendedSocket
)

// unixTypes holds the type bits of st_mode for each basic type.
var unixTypes = [...]uint16{0x4000, 0x8000, 0xA000, 0x6000, 0x2000, 0x1000, 0xC000}

// mode returns fs.ModeIrregular for an unknown type.
func (t inodeType) mode(permissions uint16) fs.FileMode {
	if t < typeFolder || t > typeExtendedSocket {
		return fs.ModeIrregular
	}
	return vfs.UnixMode(unixTypes[int(t-typeFolder)%len(unixTypes)] | permissions&0o7777)
}

// fieldSizes says how much follows the common header, for the types that have contents.
var fieldSizes = map[inodeType]int{
	typeFolder: 16, typeExtendedFolder: 24,
	typeFile: 16, typeExtendedFile: 40,
	typeLink: 8, typeExtendedLink: 8,
}

const (
	inodeHeaderSize   = 16
	listingHeaderSize = 12
	direntSize        = 8
	// listingBias is what a folder's size counts for "." and "..", which are not stored.
	listingBias = 3

	maxFileSize   = 1 << 48
	maxFolderSize = 16 << 20
	maxLinkSize   = 4096
)

type inode struct {
	// contents leads to a folder's listing, a link's target or the sizes of a file's blocks.
	contents stream
	info     vfs.Info
	number   uint32

	// Of a file:
	blocksAt       int64
	fragment       uint32
	fragmentOffset uint32
}

func (v *volume) readInode(block uint32, offset uint16) (*inode, error) {
	in := &inode{contents: stream{v, v.inodesAt + int64(block), int(offset)}}
	var header [inodeHeaderSize]byte
	if err := in.contents.next(header[:]); err != nil {
		return nil, err
	}
	kind := inodeType(le.Uint16(header[0:]))
	in.number = le.Uint32(header[12:])
	in.info = vfs.Info{
		Mode:    kind.mode(le.Uint16(header[2:])),
		ModTime: time.Unix(int64(le.Uint32(header[8:])), 0).UTC(),
		ID:      (uint64(block)<<16 | uint64(offset)) + 1,
	}
	if in.info.Mode == fs.ModeIrregular {
		return nil, fserr.Damaged("inode %d has the unknown type %d", in.number, kind)
	}
	fields := make([]byte, fieldSizes[kind])
	if err := in.contents.next(fields); err != nil {
		return nil, err
	}
	var size uint64
	switch kind {
	case typeFolder:
		size = uint64(le.Uint16(fields[8:]))
		in.contents = stream{v, v.foldersAt + int64(le.Uint32(fields)), int(le.Uint16(fields[10:]))}
	case typeExtendedFolder:
		size = uint64(le.Uint32(fields[4:]))
		in.contents = stream{v, v.foldersAt + int64(le.Uint32(fields[8:])), int(le.Uint16(fields[18:]))}
	case typeFile:
		size = uint64(le.Uint32(fields[12:]))
		in.blocksAt, in.fragment, in.fragmentOffset = int64(le.Uint32(fields)), le.Uint32(fields[4:]), le.Uint32(fields[8:])
	case typeExtendedFile:
		size = le.Uint64(fields[8:])
		in.blocksAt, in.fragment, in.fragmentOffset = int64(le.Uint64(fields)), le.Uint32(fields[28:]), le.Uint32(fields[32:])
	case typeLink, typeExtendedLink:
		size = uint64(le.Uint32(fields[4:]))
	}
	if size > maxFileSize {
		return nil, fserr.Damaged("inode %d claims %d bytes", in.number, size)
	}
	in.info.Size = int64(size)
	return in, nil
}

func (in *inode) Info() vfs.Info { return in.info }

func (in *inode) readContents(size, limit int64) ([]byte, error) {
	switch {
	case size < 0:
		return nil, fserr.Damaged("inode %d claims %d bytes", in.number, in.info.Size)
	case size > limit:
		return nil, fmt.Errorf("inode %d has %d bytes of metadata, which is past the limit of %d", in.number, size, limit)
	}
	data, from := make([]byte, size), in.contents
	return data, from.next(data)
}

func (in *inode) ReadLink() (string, error) {
	target, err := in.readContents(in.info.Size, maxLinkSize)
	return string(target), err
}

// ReadDir parses a listing. It is a series of runs, each a header and the entries whose inodes lie
// in the block that the header names.
func (in *inode) ReadDir() ([]vfs.Entry, error) {
	listing, err := in.readContents(in.info.Size-listingBias, maxFolderSize)
	if err != nil {
		return nil, err
	}
	var entries []vfs.Entry
	for len(listing) > 0 {
		if len(listing) < listingHeaderSize {
			return nil, fserr.Damaged("a folder's listing is cut short")
		}
		header := listing[:listingHeaderSize]
		listing = listing[listingHeaderSize:]
		for range int64(le.Uint32(header)) + 1 {
			if len(listing) < direntSize || len(listing) < direntLength(listing) {
				return nil, fserr.Damaged("a folder's listing is cut short")
			}
			entries = append(entries, in.contents.entry(header, listing))
			listing = listing[direntLength(listing):]
		}
	}
	return entries, nil
}

func direntLength(dirent []byte) int { return direntSize + int(le.Uint16(dirent[6:])) + 1 }

func (v *volume) entry(header, dirent []byte) vfs.Entry {
	block, offset := le.Uint32(header[4:]), le.Uint16(dirent)
	number := le.Uint32(header[8:]) + uint32(int16(le.Uint16(dirent[2:])))
	return vfs.Entry{
		Name: string(dirent[direntSize:direntLength(dirent)]),
		Type: inodeType(le.Uint16(dirent[4:])).mode(0),
		Load: func() (vfs.Inode, error) {
			in, err := v.readInode(block, offset)
			if err == nil && in.number != number {
				return nil, fserr.Damaged("the entry for inode %d leads to inode %d", number, in.number)
			}
			return in, err
		},
	}
}
