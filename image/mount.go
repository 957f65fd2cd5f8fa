package image

import (
	"cmp"
	"errors"
	"io/fs"
	"strings"

	"github.com/imglint/imglint/image/internal/vfs"
)

// A mounter builds the device's root.
type mounter struct {
	*probe
	root       *vfs.Node
	rootOrigin Partition // where the root's own files come from
	partitions []Partition
}

func (l *loader) mount(chosen map[string]contents, vbmeta []candidate) (*Firmware, error) {
	m := mounter{probe: &l.probe, root: vfs.EmptyDir()}
	system, hasSystem := chosen[systemPartition]
	systemAsRoot := hasSystem && m.isSystemAsRoot(system.node)
	if systemAsRoot {
		m.root, m.rootOrigin = system.node, describe(systemPartition, system)
	} else if root, ok := chosen[rootFiles]; ok {
		m.root, m.rootOrigin = root.node, describe("the root", root)
	}
	for _, point := range mountPoints {
		m.restoreLink(point.name)
		if point.host != "" {
			m.restoreLink(point.host + "/" + point.name)
		}
		given, ok := chosen[point.name]
		if !ok {
			m.mountFolded(point)
			continue
		}
		m.partitions = append(m.partitions, describe(point.name, given))
		if point.name != systemPartition || !systemAsRoot {
			m.graft(point.name, given.node)
		}
	}
	if err := l.applyLayers(&m); err != nil {
		return nil, err
	}
	if err := m.addVbmeta(vbmeta); err != nil {
		return nil, err
	}
	if apexes := l.mountApexes(m.root); apexes != nil {
		m.graft(apexFolder, apexes)
	}
	return &Firmware{fs: vfs.FS{Root: m.root}, partitions: m.partitions}, cmp.Or(m.err, l.ctx.Err())
}

func describe(name string, c contents) Partition {
	return Partition{Name: name, Source: c.node.Source(), Format: c.format()}
}

func (m *mounter) graft(path string, node *vfs.Node) {
	root, err := m.root.Graft(path, node)
	if m.keep(err); err == nil {
		m.root = root
	}
}

// restoreLink turns a file where a partition belongs back into the link that it stands for.
func (m *mounter) restoreLink(path string) {
	if target := m.savedLink(m.at(m.root, path)); target != "" {
		m.graft(path, vfs.Link(target))
	}
}

// mountFolded looks for a partition that was not given inside those that were.
func (m *mounter) mountFolded(point mountPoint) {
	inRoot := m.at(m.root, point.name)
	if m.hasFiles(inRoot) {
		m.addFolded(point.name, m.rootOrigin)
		return
	}
	for _, host := range m.partitions {
		if host.Name != point.host {
			continue
		}
		home := host.Name + "/" + point.name
		dir := m.resolve(home, false)
		// An empty folder is the partition only on the word of the root's link.
		if m.hasFiles(dir) || dir.IsDir() && inRoot.IsLink() && m.resolve(point.name, true) == dir {
			m.graft(point.name, vfs.Link("/"+home))
			m.addFolded(point.name, host)
		}
	}
}

func (m *mounter) resolve(path string, follow bool) *vfs.Node {
	node, err := vfs.FS{Root: m.root}.Resolve(path, follow)
	if !errors.Is(err, fs.ErrNotExist) {
		m.keep(err)
	}
	return node
}

func (m *mounter) addFolded(name string, host Partition) {
	const folded = ", folded into "
	format, _, _ := strings.Cut(host.Format, folded)
	m.partitions = append(m.partitions, Partition{Name: name, Source: host.Source, Format: format + folded + host.Name})
}
