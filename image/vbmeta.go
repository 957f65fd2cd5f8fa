package image

import (
	"fmt"
	"io"
	"path"

	"github.com/imglint/imglint/image/internal/vfs"
)

const (
	blockDevices = "dev/block/by-name"
	// maxVbmetaSize is how much of an image is kept. AVB allows 64 KiB; the rest is padding.
	maxVbmetaSize = 256 << 10
	// maxVbmetas bounds the images. Real devices have up to five.
	maxVbmetas = 64
)

// chooseVbmeta returns the first candidate for each vbmeta image. A download may well have copies.
func chooseVbmeta(candidates []candidate) []candidate {
	var chosen []candidate
	met := make(map[string]bool)
	for _, c := range candidates {
		if vbmetaStem.MatchString(c.partition) && !met[c.partition] {
			met[c.partition], chosen = true, append(chosen, c)
		}
	}
	return chosen
}

// addVbmeta puts the images where a device has their block devices.
func (m *mounter) addVbmeta(images []candidate) error {
	if len(images) > maxVbmetas {
		return fmt.Errorf("%s: the inputs hold more than the limit of %d vbmeta images", images[maxVbmetas].node.Source(), maxVbmetas)
	}
	for _, image := range images {
		data, err := readVbmeta(image.node)
		if err != nil {
			return blame(image.node, err)
		}
		m.graft(path.Join(blockDevices, image.partition), vfs.Text(string(data)))
	}
	return nil
}

func readVbmeta(node *vfs.Node) ([]byte, error) {
	file, err := node.Open()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var r io.Reader = file
	head, err := readHead(file)
	if c, ok := codecOf(head); ok {
		r, err = c.NewReader(file.SectionReader)
	}
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(r, maxVbmetaSize))
}
