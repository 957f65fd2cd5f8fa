package image

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/image/internal/vfs"
)

// isTargetFiles reports whether dir is a build's target_files.zip, packed or not.
func (l *loader) isTargetFiles(dir *vfs.Node) bool {
	isContents := func(n *vfs.Node) bool {
		name := n.Name()
		return n.IsDir() && (name == "IMAGES" || name == strings.ToUpper(name) && parseName(name).partition() != "")
	}
	return l.at(dir, "META").IsDir() && slices.ContainsFunc(l.children(dir), isContents)
}

// searchTargetFiles takes the trees, such as SYSTEM. The images are built from them, and so serve
// only for a partition that has no tree, such as a prebuilt vendor.
func (l *loader) searchTargetFiles(dir source) []candidate {
	found, _ := l.sortEntries(dir)
	for _, name := range []string{"IMAGES", "PREBUILT_IMAGES", "RADIO"} {
		images, _ := l.sortEntries(dir.at(l.at(dir.node, name)))
		found = append(found, slices.DeleteFunc(images, func(image candidate) bool {
			return slices.ContainsFunc(found, func(c candidate) bool { return c.partition == image.partition })
		})...)
	}
	// Before system-as-root, the root's files are the boot image's ramdisk.
	for _, name := range []string{"ROOT", "BOOT/RAMDISK"} {
		if root := l.at(dir.node, name); root.IsDir() {
			return append(found, candidate{source: dir.at(root), partition: rootFiles, rank: rankTree})
		}
	}
	return found
}
