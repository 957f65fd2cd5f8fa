package vfs

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"sync"
)

// maxDepth bounds the nesting of folders. Real firmware stays below 20.
const maxDepth = 256

// A Node is a named file, folder or link. It reads its inode on first use, is immutable and is
// safe for concurrent use. It is an fs.DirEntry.
type Node struct {
	name string
	*content
}

// content is what all the names of a node share.
type content struct {
	kind   fs.FileMode
	volume *volume
	path   string // within the volume; empty for its root
	load   func() (Inode, error)

	loadOnce sync.Once
	inode    Inode
	loadErr  error

	standsFor func() (*Node, error) // set by Deferred

	listOnce sync.Once
	children []*Node
	listErr  error
}

type volume struct {
	source  string
	folders sync.Map // the Info.ID of each folder met so far
}

// Mount returns the tree below root. Its errors begin with source, the name of the input.
func Mount(source string, root Inode) *Node {
	return &Node{".", &content{
		kind:   root.Info().Mode.Type(),
		volume: &volume{source: source},
		load:   func() (Inode, error) { return root, nil },
	}}
}

// Name returns the node's name in its folder.
func (n *Node) Name() string { return n.name }

// Named returns the node under another name. It is nil for nil.
func (n *Node) Named(name string) *Node {
	if n == nil {
		return nil
	}
	return &Node{name, n.content}
}

// Type returns the type bits of the node's mode.
func (n *Node) Type() fs.FileMode { return n.kind }

// IsDir reports whether n is a folder. It is false for nil.
func (n *Node) IsDir() bool { return n != nil && n.kind.IsDir() }

// IsRegular reports whether n is a regular file. It is false for nil.
func (n *Node) IsRegular() bool { return n != nil && n.kind.IsRegular() }

// IsLink reports whether n is a symbolic link. It is false for nil.
func (n *Node) IsLink() bool { return n != nil && n.kind == fs.ModeSymlink }

// Source says where the node comes from: the input, followed by the path within it.
func (n *Node) Source() string {
	if n.path == "" {
		return n.volume.source
	}
	return strings.TrimRight(n.volume.source, `/\`) + n.path
}

// Info describes the node itself, not the target of a link.
func (n *Node) Info() (fs.FileInfo, error) {
	inode, err := n.loadInode()
	if err != nil {
		return nil, err
	}
	return fileInfo{n.name, inode.Info()}, nil
}

// Target returns the target of a symbolic link.
func (n *Node) Target() (string, error) {
	inode, err := n.loadInode()
	if err != nil {
		return "", err
	}
	target, err := inode.ReadLink()
	return target, n.blame(err)
}

// Children lists a folder, sorted by name. Anything else, nil included, has no children. The
// caller must not change the result.
func (n *Node) Children() ([]*Node, error) {
	if !n.IsDir() {
		return nil, nil
	}
	inode, err := n.loadInode()
	if err != nil {
		return nil, err
	}
	n.listOnce.Do(func() {
		if n.standsFor != nil {
			n.children, n.listErr = n.listDeferred()
			return
		}
		children, err := n.list(inode)
		n.children, n.listErr = children, n.blame(err)
	})
	return n.children, n.listErr
}

// Lookup returns the node at a slash-separated path below n, or nil if there is none. It follows
// no links.
func (n *Node) Lookup(path string) (*Node, error) {
	for name := range strings.SplitSeq(path, "/") {
		children, err := n.Children()
		i, found := search(children, name)
		if !found {
			return nil, err
		}
		n = children[i]
	}
	return n, nil
}

func search(nodes []*Node, name string) (int, bool) {
	return slices.BinarySearchFunc(nodes, name, func(n *Node, name string) int { return strings.Compare(n.name, name) })
}

func (n *Node) loadInode() (Inode, error) {
	n.loadOnce.Do(func() {
		inode, err := n.load()
		if err == nil {
			err = n.vet(inode.Info())
		}
		n.inode, n.loadErr, n.load = inode, n.blame(err), nil
	})
	return n.inode, n.loadErr
}

func (n *Node) vet(info Info) error {
	if info.Mode.Type() != n.kind {
		return errors.New("damaged: the folder entry and the inode disagree on the file's type")
	}
	if info.Size < 0 {
		return errors.New("damaged: negative file size")
	}
	if n.IsDir() && info.ID != 0 {
		if _, met := n.volume.folders.LoadOrStore(info.ID, true); met {
			return errors.New("damaged: the folder contains itself or has two parents")
		}
	}
	return nil
}

func (n *Node) list(inode Inode) ([]*Node, error) {
	if strings.Count(n.path, "/") >= maxDepth {
		return nil, fmt.Errorf("folders are nested more than %d deep", maxDepth)
	}
	entries, err := inode.ReadDir()
	if err != nil {
		return nil, err
	}
	slices.SortFunc(entries, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	children := make([]*Node, len(entries))
	for i, e := range entries {
		if !validName(e.Name) {
			return nil, fmt.Errorf("damaged: %q is not a file name", e.Name)
		}
		if i > 0 && e.Name == entries[i-1].Name {
			return nil, fmt.Errorf("damaged: two entries are named %q", e.Name)
		}
		children[i] = &Node{e.Name, &content{kind: e.Type, volume: n.volume, path: n.path + "/" + e.Name, load: e.Load}}
	}
	return children, nil
}

func validName(name string) bool {
	return name != "" && name != "." && name != ".." && !strings.ContainsAny(name, "/\x00")
}

// blame names the node in err.
func (n *Node) blame(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, io.EOF):
		// Not wrapped: what cannot be read must never pass for absent or complete.
		return fmt.Errorf("%s: %v", n.Source(), err)
	default:
		return fmt.Errorf("%s: %w", n.Source(), err)
	}
}
