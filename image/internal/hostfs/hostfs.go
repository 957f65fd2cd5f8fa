// Package hostfs reads files and extracted trees on the host. Links within a tree are reported,
// never followed, so nothing outside it is read.
package hostfs

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/imglint/imglint/image/internal/vfs"
)

// Stat returns the file or folder at path, which may itself be a link.
func Stat(path string) (vfs.Inode, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, cause(err))
	}
	if !info.IsDir() && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: neither a regular file nor a folder; save it to a file first", path)
	}
	// Joining names to "link/.." would otherwise clean it into another folder.
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		resolved = path
	}
	return inode{resolved, info}, nil
}

type inode struct {
	path string
	info fs.FileInfo
}

func (n inode) Info() vfs.Info {
	return vfs.Info{Mode: n.info.Mode(), Size: n.info.Size(), ModTime: n.info.ModTime()}
}

func (n inode) ReadDir() ([]vfs.Entry, error) {
	found, err := os.ReadDir(n.path)
	if err != nil {
		return nil, cause(err)
	}
	entries := make([]vfs.Entry, len(found))
	for i, e := range found {
		entries[i] = vfs.Entry{Name: e.Name(), Type: e.Type(), Load: func() (vfs.Inode, error) {
			info, err := e.Info()
			return inode{filepath.Join(n.path, e.Name()), info}, cause(err)
		}}
	}
	return entries, nil
}

func (n inode) ReadLink() (string, error) {
	target, err := os.Readlink(n.path)
	return filepath.ToSlash(target), cause(err)
}

func (n inode) Open() (io.ReaderAt, error) {
	file, err := os.Open(n.path)
	if err != nil {
		return nil, cause(err)
	}
	return file, nil
}

// cause drops the path from err, since the caller names the file.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
