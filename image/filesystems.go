package image

import (
	"errors"
	"fmt"
	"io"

	"github.com/imglint/imglint/image/internal/erofs"
	"github.com/imglint/imglint/image/internal/ext4"
	"github.com/imglint/imglint/image/internal/f2fs"
	"github.com/imglint/imglint/image/internal/gpt"
	"github.com/imglint/imglint/image/internal/squashfs"
	"github.com/imglint/imglint/image/internal/vfs"
)

// fileSystems ends with ext4, whose two bytes of magic can occur by chance in the superblock of
// another, where they are part of the UUID in EROFS.
var fileSystems = []format{
	{name: "squashfs", detect: squashfs.Detect, mount: direct(squashfs.Open)},
	{name: "erofs", detect: erofs.Detect, mount: direct(erofs.Open)},
	{name: "f2fs", detect: f2fs.Detect, mount: direct(f2fs.Open)},
	{name: "ext4", detect: ext4.Detect, mount: direct(ext4.Open)},
}

// openDisk counts a bare partition table as blank, so that one beside the images is passed over.
func openDisk(r *io.SectionReader) (vfs.Inode, error) {
	disk, err := gpt.Open(r)
	if errors.Is(err, gpt.ErrNoDisk) {
		return nil, fmt.Errorf("%w: %w", errBlank, err)
	}
	return disk, err
}
