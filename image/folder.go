package image

import (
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
	return !node.IsDir() && !name.isUnrelated() && (name.hasImage || archiveName.MatchString(node.Name()))
}

// searchWrapped is searchFolder, but looks further down if that finds nothing and there is just
// one folder to look in, as in an archive that wraps its files in a folder of its own name.
func (l *loader) searchWrapped(dir source) ([]candidate, error) {
	found, err := l.searchFolder(dir)
	if len(found) > 0 || err != nil {
		return found, err
	}
	folders := slices.DeleteFunc(slices.Clone(l.children(dir.node)), func(n *vfs.Node) bool {
		name := parseName(n.Name())
		return !n.IsDir() || name.partition() != "" || name.isOEM() || name.isUnrelated() || n.Name() == "__MACOSX"
	})
	if len(folders) != 1 {
		return nil, nil
	}
	return l.searchWrapped(dir.at(folders[0]))
}

// searchFolder returns the partitions in a folder of images, a folder of trees, a build's product
// output, a device's root or a container.
func (l *loader) searchFolder(dir source) ([]candidate, error) {
	var found []candidate
	var unnamed []source
	for _, entry := range l.children(dir.node) {
		name := parseName(entry.Name())
		if name.partition() == "" && !mayHoldImages(entry) || name.isOEM() {
			if l.isOEMPartition(entry, name) {
				l.noteOEM(entry)
			}
			continue
		}
		node := l.follow(dir.node, entry)
		if name.partition() == "" && node.IsRegular() {
			unnamed = append(unnamed, dir.at(node))
		} else if rank, ok := l.rankOf(node, name); ok {
			found = append(found, candidate{source: dir.at(node), partition: name.partition(), rank: rank})
		}
	}
	if root := l.rootFilesIn(dir.node); root != nil {
		found = append(found, candidate{source: dir.at(root), partition: rootFiles, rank: rankTree})
	}
	return l.searchUnnamed(unnamed, found)
}

// rankOf ranks a folder's entry that has a partition's name, unless it is only a placeholder.
func (l *loader) rankOf(node *vfs.Node, name fileName) (rank, bool) {
	switch {
	case name.partition() == "":
		return 0, false
	case node.IsDir():
		return rankTree, l.hasFiles(node)
	case !node.IsRegular() || !name.hasImage && l.savedLink(node) != "":
		return 0, false
	case name.slot == "":
		return rankImage, true
	}
	// The slot that is not in use is often an empty file.
	inUse := len(l.head(node, 1)) > 0
	if name.slot == "_a" {
		return rankSlotA, inUse
	}
	return rankSlotB, inUse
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

// searchUnnamed adds to found what lies in files whose names do not tell. Once there is a system
// image, such files are most likely by-products of the build: containers are left shut, and a
// file that cannot be read is no reason to stop.
func (l *loader) searchUnnamed(files []source, found []candidate) ([]candidate, error) {
	var hasSystemTree, hasSystemImage bool
	for _, c := range found {
		if c.partition == systemPartition {
			hasSystemTree, hasSystemImage = hasSystemTree || c.rank == rankTree, hasSystemImage || c.rank != rankTree
		}
	}
	for _, file := range files {
		if hasSystemImage && archiveName.MatchString(file.node.Name()) {
			continue
		}
		more, err := l.searchFile(file, !hasSystemImage)
		switch {
		case err == nil:
			found = append(found, more...)
		case unrecognized(err) && (hasSystemTree || hasSystemImage || parseName(file.node.Name()).stem != "super"):
			// Firmware comes with many blobs that are not file systems.
		case hasSystemImage && l.ctx.Err() == nil:
			l.notef("Passed over %v.", err)
		default:
			return nil, err
		}
	}
	return found, nil
}

func (l *loader) searchFile(file source, enterContainer bool) ([]candidate, error) {
	opened, err := l.openSource(file)
	if err != nil {
		return nil, err
	}
	if opened.isContainer {
		if !enterContainer {
			l.notef("%s was passed over in favour of the partition images beside it.", file.node.Source())
			return nil, nil
		}
		return l.searchWrapped(opened.source)
	}
	var p probe
	partition := p.identify(opened)
	if p.err != nil {
		return nil, p.err
	}
	if partition == "" {
		l.notef("%s was left out: it is no partition that Android scans for packages.", file.node.Source())
		return nil, nil
	}
	return []candidate{{source: file, partition: partition, rank: rankUnnamed, opened: &opened}}, nil
}
