package image

import (
	"io"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/imglint/imglint/image/internal/vfs"
)

// maxPropSize is how much of a build.prop is searched for the partition's name.
const maxPropSize = 1 << 20

var (
	partitionKey = regexp.MustCompile(`(?m)^ro\.(\w+)\.build\.(?:date|fingerprint|id|version\.sdk)\s*=`)
	systemKey    = regexp.MustCompile(`(?m)^ro\.build\.version\.sdk\s*=`)
	savedTarget  = regexp.MustCompile(`^(?:\.\./|/)*\w[\w.-]*(?:/[\w.-]+)*$`)
)

// A probe asks questions about trees. It keeps the first error, after which answers are void, so
// that the rules of layout read as plain conditions.
type probe struct {
	err error
}

func (p *probe) keep(err error) {
	if p.err == nil {
		p.err = err
	}
}

// at returns the node at path below dir, or nil.
func (p *probe) at(dir *vfs.Node, path string) *vfs.Node {
	node, err := dir.Lookup(path)
	p.keep(err)
	return node
}

func (p *probe) children(dir *vfs.Node) []*vfs.Node {
	children, err := dir.Children()
	p.keep(err)
	return children
}

func (p *probe) hasAny(dir *vfs.Node, paths ...string) bool {
	return slices.ContainsFunc(paths, func(path string) bool { return p.at(dir, path) != nil })
}

// head returns the first bytes of a regular file, and nothing for any other node.
func (p *probe) head(node *vfs.Node, limit int64) []byte {
	if !node.IsRegular() {
		return nil
	}
	file, err := node.Open()
	if err != nil {
		p.keep(err)
		return nil
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit))
	p.keep(err)
	return data
}

// identify tells from its labels or files which partition c is, or returns "".
func (p *probe) identify(c contents) string {
	if p.hasAny(c.node, "system-other-odex-marker") {
		return "" // system_other, which is labelled as system
	}
	for _, label := range c.labels {
		name := parseName(strings.TrimPrefix(label, "/"))
		if name.partition() != "" || name.isOEM() || name.isUnrelated() {
			return name.partition()
		}
	}
	if p.isSystem(p.at(c.node, systemPartition)) {
		return systemPartition
	}
	return p.identifyTree(c.node)
}

// identifyTree tells from its own files which partition's top dir is, or returns "".
func (p *probe) identifyTree(dir *vfs.Node) string {
	if p.hasAny(dir, "framework/framework-res.apk") {
		return systemPartition
	}
	if p.hasAny(dir, "system/packages.xml", "system/packages.list") {
		return dataPartition
	}
	for _, path := range []string{"build.prop", "etc/build.prop"} {
		props := p.head(p.at(dir, path), maxPropSize)
		for _, match := range partitionKey.FindAllSubmatch(props, -1) {
			if name := parseName(string(match[1])).partition(); name != "" {
				return name
			}
		}
		if systemKey.Match(props) {
			return systemPartition
		}
	}
	return ""
}

// isPackedTree reports whether an archive holds the files of one partition, rather than
// partitions. The partition is empty if unknown.
func (p *probe) isPackedTree(archive contents, partition string) bool {
	if slices.ContainsFunc(p.children(archive.node), isPartitionImage) {
		return false
	}
	return p.identifyTree(archive.node) != "" ||
		partition != "" && p.at(archive.node, partition) == nil && p.hasAny(archive.node, "etc", "app", "priv-app", "overlay")
}

// isSystem reports whether dir looks like /system.
func (p *probe) isSystem(dir *vfs.Node) bool {
	return p.hasAny(dir, "build.prop", "framework", "priv-app")
}

// isSystemAsRoot reports whether the top of a system partition is the device's root.
func (p *probe) isSystemAsRoot(top *vfs.Node) bool {
	inner := p.at(top, systemPartition)
	return inner.IsDir() && (p.isSystem(inner) || !p.isSystem(top))
}

// hasFiles reports whether dir holds more than a mount point does, which is folders and links.
func (p *probe) hasFiles(dir *vfs.Node) bool {
	children := p.children(dir)
	isFile := func(n *vfs.Node) bool { return n.IsRegular() && !strings.HasPrefix(p.savedLink(n), "/") }
	return slices.ContainsFunc(children, isFile) || slices.ContainsFunc(children, p.hasFiles)
}

// savedLink returns the target of a link that an unpacker saved as a small file, or "".
func (p *probe) savedLink(node *vfs.Node) string {
	const limit = 256
	text := string(p.head(node, limit))
	if target := strings.TrimRight(text, "\r\n"); len(text) < limit && savedTarget.MatchString(target) {
		return target
	}
	return ""
}

// isNewer reports whether any file in tree changed after the image did. It only informs a
// notice, so what cannot be read counts as old.
func isNewer(tree, image *vfs.Node) bool {
	info, err := image.Info()
	return err == nil && changedAfter(tree, info.ModTime())
}

func changedAfter(node *vfs.Node, t time.Time) bool {
	if node.IsRegular() {
		info, err := node.Info()
		return err == nil && info.ModTime().After(t)
	}
	children, _ := node.Children()
	return slices.ContainsFunc(children, func(child *vfs.Node) bool { return changedAfter(child, t) })
}
