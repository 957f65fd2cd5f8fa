package image

import "github.com/imglint/imglint/image/internal/ext4"

var fileSystems = []format{
	{name: "ext4", detect: ext4.Detect, mount: direct(ext4.Open)},
}
