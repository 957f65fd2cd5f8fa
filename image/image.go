// Package image turns firmware files into the device's root file system.
//
// It reads images and extracted trees in place, detects formats by content, mounts each partition
// where the device would, and resolves symbolic links inside the firmware only.
package image

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"regexp"
	"slices"

	"github.com/imglint/imglint/image/internal/vfs"
)

// An Input is a download, an image, a folder of images or an extracted tree.
type Input struct {
	// Partition says which partition the input holds. If it is empty, the input's name and
	// contents decide.
	Partition string
	// Path is the file or folder on the host.
	Path string
}

var namedInput = regexp.MustCompile(`(?s)^([\w-]+)=(.*)$`)

// ParseInput parses "PATH" or "PARTITION=PATH". An existing path that contains '=' is a path.
func ParseInput(arg string) Input {
	match := namedInput.FindStringSubmatch(arg)
	if _, err := os.Lstat(arg); match == nil || err == nil {
		return Input{Path: arg}
	}
	return Input{Partition: match[1], Path: match[2]}
}

// Options adjust how firmware is opened. The zero value is ready to use.
type Options struct {
	// Slot chooses between the A/B copies of a partition: "a" or "b". The default is the first
	// that has contents.
	Slot string
	// Layers are folders whose PARTITION/... files are laid over the firmware, the last on top.
	Layers []string
	// Progress, if set, receives progress bars while a stream that cannot seek is spooled.
	Progress io.Writer
}

// A Partition says which input was used for one of the device's partitions.
type Partition struct {
	// Name is the mount point without its slash, such as "system".
	Name string
	// Source is the file or folder that holds the partition, such as "out/system.img".
	Source string
	// Format lists the layers from the outside in, such as "sparse ext4". It is "tree" for a
	// folder, and ends like ", folded into system" for a partition that lies inside another.
	Format string
}

// Firmware is the device's root file system. It is safe for concurrent use.
//
// Paths are those of package fs, such as "system/build.prop", except that they need not be UTF-8.
// A partition that is folded into another is a symbolic link, as on the device.
//
// Each vbmeta image among the inputs is a regular file such as "dev/block/by-name/vbmeta_system".
//
// A missing file, a dangling or looping link and a path through a non-folder satisfy
// errors.Is(err, fs.ErrNotExist). Any other error for a valid request means that an input cannot
// be read, and names it.
type Firmware struct {
	fs         vfs.FS
	partitions []Partition
	notices    []string
	closers    []io.Closer
}

var _ interface {
	fs.ReadDirFS
	fs.StatFS
	fs.ReadLinkFS
} = (*Firmware)(nil)

// Open mounts the partitions found in inputs, whose order does not matter. No partition is
// required, but an input that holds none is an error. The caller must close the result.
func Open(ctx context.Context, inputs []Input, opts Options) (*Firmware, error) {
	return (&loader{ctx: ctx, opts: opts, formats: formats}).open(inputs)
}

// Open opens the named file, following links. A file that is not a folder is also an io.ReaderAt
// and an io.Seeker. Special files, such as FIFOs and devices, read as empty.
func (f *Firmware) Open(name string) (fs.File, error) { return f.fs.Open(name) }

// ReadDir lists the named folder, sorted by name.
func (f *Firmware) ReadDir(name string) ([]fs.DirEntry, error) { return f.fs.ReadDir(name) }

// Stat describes the named file, following links.
func (f *Firmware) Stat(name string) (fs.FileInfo, error) { return f.fs.Stat(name) }

// Lstat describes the named file, without following a link in the last element.
func (f *Firmware) Lstat(name string) (fs.FileInfo, error) { return f.fs.Lstat(name) }

// ReadLink returns the target of the named link. For any other file the error is fs.ErrInvalid.
func (f *Firmware) ReadLink(name string) (string, error) { return f.fs.ReadLink(name) }

// Partitions lists the partitions that were found, system first.
func (f *Firmware) Partitions() []Partition { return slices.Clone(f.partitions) }

// Notices returns sentences for the user about what was chosen among the inputs or left out.
func (f *Firmware) Notices() []string { return slices.Clone(f.notices) }

// Close releases the inputs and removes what was spooled. Files that are still open can no longer be read.
func (f *Firmware) Close() error {
	closers := f.closers
	f.closers = nil
	return closeAll(closers)
}

// closeAll closes inner layers before the ones that hold them.
func closeAll(closers []io.Closer) error {
	var errs []error
	for _, closer := range slices.Backward(closers) {
		errs = append(errs, closer.Close())
	}
	return errors.Join(errs...)
}
