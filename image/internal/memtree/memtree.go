// Package memtree turns a container's list of members into folders.
package memtree

import (
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/imglint/imglint/image/internal/vfs"
)

const (
	// MaxEntries bounds a container's files and folders. A target_files.zip has up to 50,000.
	MaxEntries = 250_000
	// maxPath bounds a member's name and a link's target, as in Linux.
	maxPath = 4096
)

// ErrTooMany says that a container has more than MaxEntries.
var ErrTooMany = fmt.Errorf("has more than the limit of %d entries", MaxEntries)

// A Member is a file, folder or link. The contents of a link are its target.
type Member struct {
	Mode fs.FileMode
	Size int64
	// Open is as in vfs.Inode.
	Open func() (io.ReaderAt, error)
}

// File returns a regular file that holds data.
func File(data *io.SectionReader) Member {
	return Member{Mode: 0o644, Size: data.Size(), Open: func() (io.ReaderAt, error) { return data, nil }}
}

// A Tree is a container's contents.
type Tree struct {
	root    *inode
	entries int
}

// New returns an empty tree.
func New() *Tree { return &Tree{root: newFolder()} }

// Root returns the top folder.
func (t *Tree) Root() vfs.Inode { return t.root }

// Add adds a member, and the folders on its way. It refuses a name that leads out of the tree or
// through a file or link, and one that is taken. Leading slashes are ignored.
func (t *Tree) Add(name string, member Member) error {
	elements := slices.DeleteFunc(strings.Split(name, "/"), func(e string) bool { return e == "" || e == "." })
	if len(name) > maxPath || slices.Contains(elements, "..") || strings.Contains(name, "\x00") {
		return fmt.Errorf("the member name %.200q is unsafe, so the archive is not to be trusted", name)
	}
	dir := t.root
	for i, element := range elements {
		wantsFolder := i < len(elements)-1 || member.Mode.IsDir()
		child := dir.children[element]
		switch {
		case child == nil && t.entries == MaxEntries:
			return ErrTooMany
		case child == nil:
			if child = (&inode{member: member}); wantsFolder {
				child = newFolder()
			}
			dir.children[element] = child
			t.entries++
		case !wantsFolder || child.children == nil:
			return fmt.Errorf("damaged: two members are named %.200q", strings.Join(elements[:i+1], "/"))
		}
		dir = child
	}
	return nil
}

type inode struct {
	member   Member
	children map[string]*inode // nil unless a folder
}

func newFolder() *inode {
	return &inode{Member{Mode: fs.ModeDir | 0o755}, make(map[string]*inode)}
}

func (n *inode) Info() vfs.Info             { return vfs.Info{Mode: n.member.Mode, Size: n.member.Size} }
func (n *inode) Open() (io.ReaderAt, error) { return n.member.Open() }

func (n *inode) ReadDir() ([]vfs.Entry, error) {
	entries := make([]vfs.Entry, 0, len(n.children))
	for name, child := range n.children {
		entries = append(entries, vfs.Entry{Name: name, Type: child.member.Mode.Type(), Load: child.load})
	}
	return entries, nil
}

func (n *inode) load() (vfs.Inode, error) { return n, nil }

func (n *inode) ReadLink() (string, error) {
	if n.member.Size > maxPath {
		return "", fmt.Errorf("damaged: a link of %d bytes", n.member.Size)
	}
	data, err := n.Open()
	if err != nil {
		return "", err
	}
	if closer, ok := data.(io.Closer); ok {
		defer closer.Close()
	}
	target, err := io.ReadAll(io.NewSectionReader(data, 0, n.member.Size))
	return string(target), err
}
