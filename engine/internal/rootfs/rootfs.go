// Package rootfs reads a firmware by device paths, as Android's own code does:
// a file is either there or not. Any other trouble is imglint's, not the
// firmware's, so it is remembered and ends the run.
package rootfs

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"
	"sync"

	"github.com/imglint/imglint/internal/saferio"
)

const (
	// maxFileSize bounds files that are read whole. The largest real ones, SELinux policies, have 4 MiB.
	maxFileSize = 32 << 20
	maxLinks    = 40
)

// Root is a device's root folder. It is safe for concurrent use.
type Root struct {
	fsys fs.FS

	mu  sync.Mutex
	err error
}

// New returns the root that fsys holds. Its regular files must implement [io.ReaderAt].
func New(fsys fs.FS) *Root { return &Root{fsys: fsys} }

// FS returns the file system behind r.
func (r *Root) FS() fs.FS { return r.fsys }

// Err returns the trouble that was met so far.
func (r *Root) Err() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.err
}

// Fail records that the file at name could not be analysed.
func (r *Root) Fail(name string, err error) {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == relative(name) {
		err = pathErr.Err
	}
	err = fmt.Errorf("%s: %w", name, err)
	r.mu.Lock()
	defer r.mu.Unlock()
	// Of several errors the least is kept, so that the choice does not depend on scheduling.
	if r.err == nil || err.Error() < r.err.Error() {
		r.err = err
	}
}

func (r *Root) succeeded(name string, err error) bool {
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		r.Fail(name, err)
	}
	return err == nil
}

func relative(name string) string {
	if name = path.Clean("/" + name)[1:]; name == "" {
		return "."
	}
	return name
}

func (r *Root) stat(name string) (fs.FileInfo, bool) {
	info, err := fs.Stat(r.fsys, relative(name))
	return info, r.succeeded(name, err)
}

// IsDir reports whether name leads to a folder.
func (r *Root) IsDir(name string) bool {
	info, ok := r.stat(name)
	return ok && info.IsDir()
}

// IsFile reports whether name leads to something other than a folder.
func (r *Root) IsFile(name string) bool {
	info, ok := r.stat(name)
	return ok && !info.IsDir()
}

// An Entry is a child of a folder.
type Entry struct {
	Name, Path string
	IsDir      bool
}

// List returns the children of a folder by name, with links followed and dangling ones left out.
func (r *Root) List(folder string) []Entry {
	if !r.IsDir(folder) {
		return nil
	}
	children, err := fs.ReadDir(r.fsys, relative(folder))
	if !r.succeeded(folder, err) {
		return nil
	}
	entries := make([]Entry, 0, len(children))
	for _, child := range children {
		entry := Entry{child.Name(), path.Join(folder, child.Name()), child.IsDir()}
		if child.Type()&fs.ModeSymlink != 0 {
			info, ok := r.stat(entry.Path)
			if !ok {
				continue
			}
			entry.IsDir = info.IsDir()
		}
		entries = append(entries, entry)
	}
	return entries
}

// Walk returns the files below a folder, depth first. Each folder is entered once, whatever links lead to it.
func (r *Root) Walk(folder string) []Entry {
	var files []Entry
	seen := map[string]bool{}
	var walk func(string)
	walk = func(folder string) {
		canonical := r.Canonical(folder)
		if seen[canonical] {
			return
		}
		seen[canonical] = true
		for _, entry := range r.List(folder) {
			if entry.IsDir {
				walk(entry.Path)
			} else {
				files = append(files, entry)
			}
		}
	}
	walk(folder)
	return files
}

// ReadLink returns the target of a symbolic link.
func (r *Root) ReadLink(name string) (string, bool) {
	info, err := fs.Lstat(r.fsys, relative(name))
	if !r.succeeded(name, err) || info.Mode()&fs.ModeSymlink == 0 {
		return "", false
	}
	target, err := fs.ReadLink(r.fsys, relative(name))
	return target, r.succeeded(name, err)
}

// Canonical resolves the links in name as far as it exists.
func (r *Root) Canonical(name string) string {
	resolved, rest, links := "/", name, 0
	for rest != "" {
		var element string
		element, rest, _ = strings.Cut(rest, "/")
		next := path.Join(resolved, element)
		target, isLink := r.ReadLink(next)
		if !isLink {
			resolved = next
			continue
		}
		if links++; links > maxLinks {
			return name
		}
		if path.IsAbs(target) {
			resolved = "/"
		}
		rest = target + "/" + rest
	}
	return resolved
}

// ReadFile returns the contents of a file, and whether there is one.
func (r *Root) ReadFile(name string) ([]byte, bool) {
	file, ok := r.Open(name)
	if !ok {
		return nil, false
	}
	defer file.Close()
	if file.Size > maxFileSize {
		r.Fail(name, fmt.Errorf("its %d bytes pass the limit of %d MiB for a configuration file", file.Size, maxFileSize>>20))
		return nil, false
	}
	data, err := saferio.Read(file, 0, file.Size)
	return data, r.succeeded(name, err)
}

// A File is an open regular file. Its read errors are recorded in its Root, so
// that a parser cannot mistake them for bad contents.
type File struct {
	io.Closer
	Size int64

	root *Root
	name string
	data io.ReaderAt
}

// Open opens a file, and reports whether there is one.
func (r *Root) Open(name string) (*File, bool) {
	file, err := r.fsys.Open(relative(name))
	if !r.succeeded(name, err) {
		return nil, false
	}
	info, err := file.Stat()
	if r.succeeded(name, err) && !info.IsDir() {
		if data, ok := file.(io.ReaderAt); ok {
			return &File{file, info.Size(), r, name, data}, true
		}
		r.Fail(name, errors.New("the file system offers no random access"))
	}
	file.Close()
	return nil, false
}

// Watch returns a reader of a file from elsewhere, whose errors r records like those of its own.
func (r *Root) Watch(name string, data io.ReaderAt, size int64) io.ReaderAt {
	return &File{Size: size, root: r, name: name, data: data}
}

// ReadAt implements [io.ReaderAt].
func (f *File) ReadAt(p []byte, off int64) (int, error) {
	if off < 0 || off >= f.Size {
		return 0, io.EOF
	}
	n, err := f.data.ReadAt(p, off)
	if err != nil && err != io.EOF {
		f.root.Fail(f.name, err)
	}
	return n, err
}
