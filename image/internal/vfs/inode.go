// Package vfs is the ground that all file systems and archives share.
//
// A format implements [Inode] and nothing more. [Mount] turns its root into a tree of [Node]s,
// which caches what was read, sorts and vets names, ends directory cycles and names the input in
// every error. Nodes of several inputs can be grafted into one tree, and [FS] presents a tree as
// an fs.FS in which symbolic links never leave it.
package vfs

import (
	"io"
	"io/fs"
	"time"
)

// An Inode is a file, folder or link as a format stores it. Different inodes of one volume may be
// used concurrently.
type Inode interface {
	// Info describes the inode.
	Info() Info
	// ReadDir lists a folder in any order, without "." and "..".
	ReadDir() ([]Entry, error)
	// ReadLink returns the target of a symbolic link.
	ReadLink() (string, error)
	// Open returns the contents of a regular file, safe for concurrent use. They are never read
	// beyond Info().Size, and are closed after use if they are an io.Closer.
	Open() (io.ReaderAt, error)
}

// Info describes an inode.
type Info struct {
	Mode    fs.FileMode
	Size    int64
	ModTime time.Time
	// ID tells the folders of a volume apart, so that one with two parents is noticed. It is
	// zero in formats that cannot express that.
	ID uint64
}

// An Entry is one name in a folder.
type Entry struct {
	Name string
	// Type holds the type bits of the inode's mode.
	Type fs.FileMode
	// Load reads the inode. It is called at most once.
	Load func() (Inode, error)
}

// A Volume is an opened file system.
type Volume struct {
	Root Inode
	// Labels are what the volume calls itself, such as its name and last mount point.
	Labels []string
}

// UnixMode converts a Linux st_mode. An unknown file type becomes fs.ModeIrregular.
func UnixMode(mode uint16) fs.FileMode {
	m := fs.FileMode(mode & 0o777)
	if mode&0o4000 != 0 {
		m |= fs.ModeSetuid
	}
	if mode&0o2000 != 0 {
		m |= fs.ModeSetgid
	}
	if mode&0o1000 != 0 {
		m |= fs.ModeSticky
	}
	switch mode >> 12 {
	case 0x1:
		return m | fs.ModeNamedPipe
	case 0x2:
		return m | fs.ModeDevice | fs.ModeCharDevice
	case 0x4:
		return m | fs.ModeDir
	case 0x6:
		return m | fs.ModeDevice
	case 0x8:
		return m
	case 0xA:
		return m | fs.ModeSymlink
	case 0xC:
		return m | fs.ModeSocket
	}
	return m | fs.ModeIrregular
}

// EntryType converts the file type in a Linux directory entry, which ext4, EROFS and F2FS number
// alike. An unknown type becomes fs.ModeIrregular.
func EntryType(fileType uint8) fs.FileMode {
	modes := [...]uint16{1: 0x8000, 2: 0x4000, 3: 0x2000, 4: 0x6000, 5: 0x1000, 6: 0xC000, 7: 0xA000}
	if int(fileType) >= len(modes) {
		return fs.ModeIrregular
	}
	return UnixMode(modes[fileType])
}
