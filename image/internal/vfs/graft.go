package vfs

import (
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
)

// EmptyDir returns a folder that exists only in memory.
func EmptyDir() *Node {
	return Mount("", madeInode{info: Info{Mode: fs.ModeDir | 0o755}})
}

// Link returns a symbolic link that exists only in memory.
func Link(target string) *Node {
	return Mount("", madeInode{Info{Mode: fs.ModeSymlink | 0o777, Size: int64(len(target))}, target})
}

// Text returns a regular file that exists only in memory.
func Text(text string) *Node {
	return Mount("", madeInode{Info{Mode: 0o644, Size: int64(len(text))}, text})
}

// Deferred returns a folder with the children of the one that open returns. It calls open once,
// when the children are first needed. An error of open must name the input.
func Deferred(open func() (*Node, error)) *Node {
	dir := EmptyDir()
	dir.standsFor = open
	return dir
}

func (n *Node) listDeferred() ([]*Node, error) {
	dir, err := n.standsFor()
	if err != nil {
		// Not wrapped, for the reason given in blame.
		return nil, fmt.Errorf("%v", err)
	}
	return dir.Children()
}

// Graft returns a copy of the folder n that has node at the slash-separated path, in place of
// whatever was there. Folders on the way are made as needed, and replace files and links.
func (n *Node) Graft(path string, node *Node) (*Node, error) {
	if !n.IsDir() {
		n = EmptyDir()
	}
	children, err := n.Children()
	if err != nil {
		return nil, err
	}
	name, rest, deeper := strings.Cut(path, "/")
	children = slices.Clone(children)
	i, found := search(children, name)
	if !found {
		children = slices.Insert(children, i, nil)
	}
	if deeper {
		if node, err = children[i].Graft(rest, node); err != nil {
			return nil, err
		}
	}
	children[i] = &Node{name, node.content}

	grafted := &content{kind: n.kind, volume: n.volume, path: n.path}
	grafted.loadOnce.Do(func() { grafted.inode = n.inode })
	grafted.listOnce.Do(func() { grafted.children = children })
	return &Node{n.name, grafted}, nil
}

// madeInode is an empty folder, a link or a file.
type madeInode struct {
	info Info
	text string // a link's target or a file's contents
}

func (m madeInode) Info() Info                 { return m.info }
func (m madeInode) ReadDir() ([]Entry, error)  { return nil, nil }
func (m madeInode) ReadLink() (string, error)  { return m.text, nil }
func (m madeInode) Open() (io.ReaderAt, error) { return strings.NewReader(m.text), nil }
