package settings

import (
	"errors"

	"github.com/imglint/imglint/engine/internal/rootfs"
)

// Read loads the saved state as the given API level does. A nil State means a first boot.
func Read(root *rootfs.Root, level int) (*State, []Problem) {
	if root.IsFile("/data/system/packages.xml") {
		root.Fail("/data/system/packages.xml", errors.ErrUnsupported)
	}
	return nil, nil
}
