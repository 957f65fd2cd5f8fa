package image

import (
	"cmp"
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/imglint/imglint/image/internal/vfs"
)

// holdsPartitions reports whether a folder should be searched for partitions, rather than being
// one. Its name counts least, for a folder of images may well be called "data" or "product".
func (l *loader) holdsPartitions(dir *vfs.Node, name fileName) bool {
	if slices.ContainsFunc(l.children(dir), isPartitionImage) {
		return true
	}
	system := l.at(dir, systemPartition)
	if l.isSystem(l.at(system, systemPartition)) {
		return true
	}
	if l.isSystem(system) {
		return name.partition() != systemPartition
	}
	if l.identifyTree(dir) != "" {
		return false
	}
	if name.partition() == "" && !name.isOEM() {
		return !name.isUnrelated() || !l.hasAny(dir, "app", "priv-app", "init")
	}
	return !l.hasAny(dir, "build.prop", "etc", "app", "priv-app") && slices.ContainsFunc(l.children(dir), mayHoldImages)
}

func isPartitionImage(node *vfs.Node) bool {
	name := parseName(node.Name())
	return !node.IsDir() && name.hasImage && name.partition() != ""
}

func mayHoldImages(node *vfs.Node) bool {
	name := parseName(node.Name())
	return !node.IsDir() && (isCarrier(node.Name()) || name.hasImage && !name.isUnrelated())
}

// search returns the partitions in a folder or a container.
func (l *loader) search(dir source) ([]candidate, error) {
	found, err := l.searchWrapped(dir)
	if err != nil || len(found) > 0 || len(dir.layers) == 0 {
		return found, err
	}
	return l.searchByContent(dir)
}

// searchWrapped is searchFolder, but looks further down if that finds no firmware, as in an archive
// that wraps its files in a folder of its own name. On the host it does so only if there is just
// one folder to look in.
func (l *loader) searchWrapped(dir source) ([]candidate, error) {
	found, err := l.searchFolder(dir)
	if err != nil || slices.ContainsFunc(found, candidate.isFirmware) {
		return found, err
	}
	folders := slices.DeleteFunc(slices.Clone(l.children(dir.node)), func(n *vfs.Node) bool {
		name := parseName(n.Name())
		return !n.IsDir() || name.partition() != "" || name.isOEM() || name.isUnrelated() || n.Name() == "__MACOSX"
	})
	if isOnHost := len(dir.layers) == 0; isOnHost && len(folders) != 1 {
		return found, nil
	}
	var deeper []candidate
	for _, folder := range folders {
		more, err := l.searchWrapped(dir.at(folder))
		if err != nil {
			return nil, err
		}
		if len(folders) > 1 || len(found) > 0 {
			more = withoutStrayTrees(more)
		}
		if deeper, err = merge(deeper, more); err != nil {
			return nil, err
		}
	}
	return append(found, deeper...), nil
}

// searchFolder returns the partitions in a folder of images, a folder of trees, a build's product
// output, a device's root or a container.
func (l *loader) searchFolder(dir source) ([]candidate, error) {
	if err := cmp.Or(l.ctx.Err(), l.refuseIncremental(dir.node)); err != nil {
		return nil, err
	}
	if l.isTargetFiles(dir.node) {
		return l.searchTargetFiles(dir), nil
	}
	found, unnamed := l.sortEntries(dir)
	if root := l.rootFilesIn(dir.node); root != nil {
		found = append(found, candidate{source: dir.at(root), partition: rootFiles, rank: rankTree})
	}
	// A block OTA keeps here the images that it writes as they are.
	if extra := l.at(dir.node, "firmware-update"); extra.IsDir() {
		more, _ := l.sortEntries(dir.at(extra))
		found = append(found, more...)
	}
	return l.searchUnnamed(unnamed, found)
}

// sortEntries returns the candidates that a folder's names reveal, and the files that need a look.
func (l *loader) sortEntries(dir source) (found []candidate, unnamed []source) {
	var nodes []*vfs.Node
	for _, entry := range l.children(dir.node) {
		name := parseName(entry.Name())
		switch {
		case name.isOtherSlot(l.slot) || strings.HasPrefix(entry.Name(), "._"): // macOS keeps attributes in those
		case !name.isOEM() && (name.partition() != "" || name.isVbmeta() && name.hasImage || mayHoldImages(entry)):
			if node := l.follow(dir.node, entry); node != nil {
				nodes = append(nodes, node.Named(entry.Name()))
			}
		case l.isOEMPartition(entry, name):
			l.noteOEM(entry)
		}
	}
	for _, src := range gather(dir, nodes) {
		name := parseName(src.node.Name())
		partition := name.partition()
		if name.isVbmeta() && src.node.IsRegular() {
			partition = name.stem
		}
		if partition == "" {
			if src.node.IsRegular() {
				unnamed = append(unnamed, src)
			}
		} else if rank, ok := l.rankOf(dir.node, src.node, name); ok {
			found = append(found, candidate{source: src, partition: partition, rank: rank})
		}
	}
	return found, unnamed
}

// rankOf ranks a folder's entry that has a partition's name, unless it is only a placeholder.
func (l *loader) rankOf(dir, node *vfs.Node, name fileName) (rank, bool) {
	switch {
	case node.IsDir():
		return rankTree, l.hasFiles(node)
	case !node.IsRegular() || !name.hasImage && l.savedLink(node) != "":
		return 0, false
	case name.slot == "":
		return rankImage, true
	case l.isUnusedSlot(dir, node, name):
		return 0, false
	case name.slot == l.slot:
		return rankAskedSlot, true
	case name.slot == "_a":
		return rankSlotA, true
	}
	return rankSlotB, true
}

// isUnusedSlot reports whether node is an empty file, or the blank one of two copies. A blank copy
// on its own is a fault.
func (l *loader) isUnusedSlot(dir, node *vfs.Node, name fileName) bool {
	head := l.head(node, headSize)
	return len(head) == 0 || isBlank(head) && slices.ContainsFunc(l.children(dir), func(other *vfs.Node) bool {
		twin := parseName(other.Name())
		return twin.stem == name.stem && twin.isOtherSlot(name.slot)
	})
}

func (l *loader) isOEMPartition(node *vfs.Node, name fileName) bool {
	if name.isOEM() {
		return node.IsRegular() && name.hasImage || l.hasFiles(node)
	}
	// Any other folder may be unreadable without harm, so this is no probe.
	apps, _ := node.Lookup("priv-app")
	return apps.IsDir() && !name.isUnrelated()
}

// follow returns the node that a folder's entry stands for, or nil for a link that leaves the
// folder or merely marks a folded partition.
func (l *loader) follow(dir, entry *vfs.Node) *vfs.Node {
	if !entry.IsLink() {
		return entry
	}
	if l.isRootLink(entry) {
		return nil
	}
	node, err := vfs.FS{Root: dir}.Resolve(entry.Name(), true)
	if errors.Is(err, fs.ErrNotExist) {
		l.notef("%s was not followed: it is a link to nothing within its folder. Name it as an input to use it.", entry.Source())
		return nil
	}
	l.keep(err)
	return node
}

// isRootLink reports whether node is a link such as product -> /system/product.
func (l *loader) isRootLink(node *vfs.Node) bool {
	if !node.IsLink() || parseName(node.Name()).hasImage {
		return false
	}
	target, err := node.Target()
	l.keep(err)
	host, rest, _ := strings.Cut(path.Clean("/" + target)[1:], "/")
	return (host == systemPartition || host == "vendor") && path.Base(rest) == node.Name()
}

// rootFilesIn returns the folder with the files of the device's root, if dir is or has one.
func (l *loader) rootFilesIn(dir *vfs.Node) *vfs.Node {
	if root := l.at(dir, "root"); root.IsDir() {
		return root
	}
	children := l.children(dir)
	if !l.isSystem(l.at(dir, systemPartition)) || slices.ContainsFunc(children, isPartitionImage) {
		return nil
	}
	isMountPoint := func(n *vfs.Node) bool {
		return slices.Contains(partitionNames(), n.Name()) && (l.isRootLink(n) || n.IsDir() && !l.hasFiles(n))
	}
	if l.hasAny(dir, "default.prop", "init", "init.rc", "init.environ.rc") || slices.ContainsFunc(children, isMountPoint) {
		return dir
	}
	return nil
}
