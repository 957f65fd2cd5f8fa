package vfs

import (
	"errors"
	"io"
	"io/fs"
	"time"

	"github.com/imglint/imglint/internal/saferio"
)

var errIsDir = errors.New("is a folder")

// A File is an open file. It is an fs.File, an io.ReaderAt and an io.Seeker.
type File struct {
	*io.SectionReader
	info fs.FileInfo
	data io.ReaderAt
	node *Node
}

// Open opens a file. A special file, such as a FIFO or a device, reads as empty.
func (n *Node) Open() (*File, error) {
	inode, err := n.loadInode()
	if err != nil {
		return nil, err
	}
	info := fileInfo{n.name, inode.Info()}
	var data io.ReaderAt
	if n.IsRegular() {
		if data, err = inode.Open(); err != nil {
			return nil, n.blame(err)
		}
	} else {
		info.info.Size = 0
	}
	return &File{io.NewSectionReader(fullReader{n, data}, 0, info.Size()), info, data, n}, nil
}

// Stat describes the file.
func (f *File) Stat() (fs.FileInfo, error) { return f.info, nil }

// Verify checks the checksum at the end of a file that is read from a compressed stream. For any
// other file it does nothing.
func (f *File) Verify() error {
	if stream, ok := f.data.(interface{ Verify() error }); ok {
		return f.node.blame(stream.Verify())
	}
	return nil
}

// Close releases what the file holds open.
func (f *File) Close() error {
	if closer, ok := f.data.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

// fullReader turns data that ends before the file's stated size into an error.
type fullReader struct {
	node *Node
	data io.ReaderAt
}

func (r fullReader) ReadAt(p []byte, off int64) (int, error) {
	if err := saferio.ReadFull(r.data, p, off); err != nil {
		return 0, r.node.blame(err)
	}
	return len(p), nil
}

// openDir is an open folder.
type openDir struct {
	node *Node
	next int
}

func (d *openDir) Stat() (fs.FileInfo, error) { return d.node.Info() }
func (d *openDir) Close() error               { return nil }
func (d *openDir) Read([]byte) (int, error)   { return 0, d.node.blame(errIsDir) }

func (d *openDir) ReadDir(count int) ([]fs.DirEntry, error) {
	children, err := d.node.Children()
	if err != nil {
		return nil, err
	}
	children = children[d.next:]
	if count > 0 {
		if len(children) == 0 {
			return nil, io.EOF
		}
		children = children[:min(count, len(children))]
	}
	d.next += len(children)
	entries := make([]fs.DirEntry, len(children))
	for i, child := range children {
		entries[i] = child
	}
	return entries, nil
}

type fileInfo struct {
	name string
	info Info
}

func (i fileInfo) Name() string       { return i.name }
func (i fileInfo) Size() int64        { return i.info.Size }
func (i fileInfo) Mode() fs.FileMode  { return i.info.Mode }
func (i fileInfo) ModTime() time.Time { return i.info.ModTime }
func (i fileInfo) IsDir() bool        { return i.info.Mode.IsDir() }
func (i fileInfo) Sys() any           { return nil }
