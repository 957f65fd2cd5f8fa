package vfs

import (
	"fmt"
	"io/fs"
	"path"
	"strings"
)

// maxLinks is how many links one path may pass through, as in Linux.
const maxLinks = 40

var (
	errLoop   = fmt.Errorf("too many levels of links: %w", fs.ErrNotExist)
	errNotDir = fmt.Errorf("not a folder: %w", fs.ErrNotExist)
)

// FS presents the tree below Root as an fs.FS. Root is the "/" of absolute links, and its own
// parent. Unlike fs.ValidPath, FS accepts names that are not UTF-8.
//
// A dangling or looping link and a path through a non-folder satisfy
// errors.Is(err, fs.ErrNotExist). A failure to read never does.
type FS struct {
	Root *Node
}

// Open opens the named file or folder, following links.
func (f FS) Open(name string) (fs.File, error) {
	return apply(f, "open", name, true, func(n *Node) (fs.File, error) {
		if n.IsDir() {
			return &openDir{node: n}, nil
		}
		file, err := n.Open()
		if err != nil {
			return nil, err
		}
		return file, nil
	})
}

// ReadDir lists the named folder, sorted by name.
func (f FS) ReadDir(name string) ([]fs.DirEntry, error) {
	return apply(f, "readdir", name, true, func(n *Node) ([]fs.DirEntry, error) {
		if !n.IsDir() {
			return nil, errNotDir
		}
		return (&openDir{node: n}).ReadDir(-1)
	})
}

// Stat describes the named file, following links.
func (f FS) Stat(name string) (fs.FileInfo, error) {
	return apply(f, "stat", name, true, (*Node).Info)
}

// Lstat describes the named file, without following a link in the last element.
func (f FS) Lstat(name string) (fs.FileInfo, error) {
	return apply(f, "lstat", name, false, (*Node).Info)
}

// ReadLink returns the target of the named link.
func (f FS) ReadLink(name string) (string, error) {
	return apply(f, "readlink", name, false, func(n *Node) (string, error) {
		if !n.IsLink() {
			return "", fs.ErrInvalid
		}
		return n.Target()
	})
}

// apply calls do on the named node, and reports any failure as an fs.PathError.
func apply[T any](f FS, op, name string, follow bool, do func(*Node) (T, error)) (result T, err error) {
	node, err := f.Resolve(name, follow)
	if err == nil {
		result, err = do(&Node{path.Base(name), node.content})
	}
	if err != nil {
		return result, &fs.PathError{Op: op, Path: name, Err: err}
	}
	return result, nil
}

// Resolve returns the named node. It follows a link in the last element only if follow is set.
func (f FS) Resolve(name string, follow bool) (*Node, error) {
	trail, err := f.walk(name, follow)
	if err != nil {
		return nil, err
	}
	return trail[len(trail)-1], nil
}

// Canonical returns the named node, following links, and the path to it that holds none.
func (f FS) Canonical(name string) (*Node, string, error) {
	trail, err := f.walk(name, true)
	if err != nil {
		return nil, "", err
	}
	canonical := "."
	for _, node := range trail[1:] {
		canonical = path.Join(canonical, node.name)
	}
	return trail[len(trail)-1], canonical, nil
}

// walk returns the nodes from the root down to the named one.
func (f FS) walk(name string, follow bool) ([]*Node, error) {
	if !fs.ValidPath(strings.ToValidUTF8(name, "?")) {
		return nil, fs.ErrInvalid
	}
	trail := append(make([]*Node, 0, 8), f.Root) // from the root down to the current node
	for links, more := 0, true; more; {
		var element string
		element, name, more = strings.Cut(name, "/")
		current := trail[len(trail)-1]
		if !current.IsDir() {
			return nil, errNotDir
		}
		if element == "" || element == "." {
			continue
		}
		if element == ".." {
			trail = trail[:max(1, len(trail)-1)]
			continue
		}
		child, err := current.Lookup(element)
		if err != nil {
			return nil, err
		}
		if child == nil {
			return nil, fs.ErrNotExist
		}
		if !child.IsLink() || !more && !follow {
			trail = append(trail, child)
			continue
		}
		links++
		target, err := followLink(child, links)
		if err != nil {
			return nil, err
		}
		if path.IsAbs(target) {
			trail = trail[:1]
		}
		if more {
			target += "/" + name
		}
		name, more = target, true
	}
	return trail, nil
}

// followLink returns the target of the count-th link on a path.
func followLink(link *Node, count int) (string, error) {
	if count > maxLinks {
		return "", errLoop
	}
	target, err := link.Target()
	if err == nil && target == "" {
		return "", fs.ErrNotExist
	}
	return target, err
}
