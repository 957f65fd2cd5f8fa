package image

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/imglint/imglint/image/internal/hostfs"
	"github.com/imglint/imglint/image/internal/vfs"
)

// applyLayers lays the folders of Options.Layers over the mounted partitions.
func (l *loader) applyLayers(m *mounter) error {
	for _, dir := range l.opts.Layers {
		if err := l.applyLayer(m, dir); err != nil {
			return fmt.Errorf("layer %w", err)
		}
	}
	order := partitionNames()
	slices.SortFunc(m.partitions, func(a, b Partition) int {
		return cmp.Compare(slices.Index(order, a.Name), slices.Index(order, b.Name))
	})
	return nil
}

func (l *loader) applyLayer(m *mounter, dir string) error {
	inode, err := hostfs.Stat(dir)
	if err != nil {
		return err
	}
	layer, applied := vfs.Mount(dir, inode), false
	for _, entry := range l.children(layer) {
		if entry.IsDir() && !slices.Contains(partitionNames(), entry.Name()) && !strings.HasPrefix(entry.Name(), ".") {
			l.notef("%s was left out of the layer: it is not named after a partition.", entry.Source())
		}
	}
	for _, point := range mountPoints {
		// The layer may have put a folded partition into its host.
		if applied && !m.has(point.name) {
			m.mountFolded(point)
		}
		top := l.follow(layer, l.at(layer, point.name))
		if !top.IsDir() {
			continue
		}
		applied = true
		m.overlay(point.name, top)
		if !m.has(point.name) && l.hasFiles(top) {
			m.partitions = append(m.partitions, Partition{Name: point.name, Source: top.Source(), Format: "layer"})
		}
	}
	// An empty folder is what "imglint fix" leaves when nothing is missing.
	if !applied && (!layer.IsDir() || len(l.children(layer)) > 0) {
		return fmt.Errorf("%s: holds no partition folder; put its files in %s/ or the like", dir, path.Join(dir, systemPartition))
	}
	return nil
}

func (m *mounter) has(partition string) bool {
	return slices.ContainsFunc(m.partitions, func(p Partition) bool { return p.Name == partition })
}

// overlay puts upper at name. A folder merges with the one that is there, or that a link there
// leads to. Anything else replaces what it meets.
func (m *mounter) overlay(name string, upper *vfs.Node) {
	if !upper.IsDir() {
		m.graft(name, upper)
		return
	}
	lower, canonical, err := vfs.FS{Root: m.root}.Canonical(name)
	if !errors.Is(err, fs.ErrNotExist) {
		m.keep(err)
	}
	if !lower.IsDir() {
		m.graft(name, upper)
		return
	}
	for _, child := range m.children(upper) {
		m.overlay(path.Join(canonical, child.Name()), child)
	}
}
