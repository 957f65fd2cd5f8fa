package image

import (
	"github.com/imglint/imglint/image/internal/erofs"
	"github.com/imglint/imglint/image/internal/ext4"
	"github.com/imglint/imglint/image/internal/f2fs"
)

// fileSystems ends with ext4, whose two bytes of magic can occur by chance in the superblock of
// another, where they are part of the UUID in EROFS.
var fileSystems = []format{
	{name: "erofs", detect: erofs.Detect, mount: direct(erofs.Open)},
	{name: "f2fs", detect: f2fs.Detect, mount: direct(f2fs.Open)},
	{name: "ext4", detect: ext4.Detect, mount: direct(ext4.Open)},
}
