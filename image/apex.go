package image

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/imglint/imglint/image/internal/apex"
	"github.com/imglint/imglint/image/internal/vfs"
	"github.com/imglint/imglint/internal/inflate"
)

const (
	apexFolder = "apex"
	// maxApexes bounds the APEXes of a firmware. Real devices have fewer than 100.
	maxApexes = 512
)

// apexHomes are the folders that apexd searches.
var apexHomes = []string{"system/apex", "system_ext/apex", "product/apex", "vendor/apex", "odm/apex", "data/apex/active"}

// An apexMounter finds the APEXes of a firmware, and mounts each when it is first read.
type apexMounter struct {
	ctx         context.Context
	device      vfs.FS
	fileSystems []format
	cache       *inflate.Cache

	copies []apex.Copy
	nodes  map[string]*vfs.Node // by the Path of each copy

	mu      sync.Mutex
	closers []io.Closer
	closed  bool
}

// mountApexes returns the device's /apex, or nil if it has none. A damaged APEX is an error only
// for those who read that folder.
func (l *loader) mountApexes(root *vfs.Node) *vfs.Node {
	a := &apexMounter{
		ctx:         context.WithoutCancel(l.ctx), // mounting outlasts Open
		device:      vfs.FS{Root: root},
		fileSystems: slices.DeleteFunc(slices.Clone(l.formats), func(f format) bool { return f.mount == nil }),
		cache:       inflate.NewCache(),
		nodes:       make(map[string]*vfs.Node),
	}
	for _, home := range apexHomes {
		if err := a.search(l.ctx, home); err != nil {
			return vfs.Deferred(func() (*vfs.Node, error) { return nil, err })
		}
	}
	if len(a.copies) == 0 {
		if l.at(root, apexFolder) == nil {
			return nil
		}
		return vfs.EmptyDir()
	}
	modules, notices := apex.Activate(a.copies)
	l.notices, l.closers = append(l.notices, notices...), append(l.closers, a)
	return vfs.Deferred(func() (*vfs.Node, error) { return a.folder(modules) })
}

// search adds the copies in one of the apexHomes.
func (a *apexMounter) search(ctx context.Context, home string) error {
	partition, _, _ := strings.Cut(home, "/")
	entries, err := a.device.ReadDir(home)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if err := errors.Join(ctx.Err(), a.add(partition, path.Join(home, entry.Name()))); err != nil {
			return err
		}
	}
	return err
}

// add records the file or folder at name, if it is an APEX.
func (a *apexMounter) add(partition, name string) error {
	node, canonical, err := a.device.Canonical(name)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	found := apex.Copy{Path: "/" + canonical, Partition: partition}
	switch {
	case a.nodes[found.Path] != nil:
		return nil
	case node.IsDir() && partition != dataPartition:
		found.Flattened = true
		if found.Manifest, err = apex.ReadManifest(a.opener(canonical)); errors.Is(err, apex.ErrNoManifest) {
			return nil
		}
	case node.IsRegular() && isApexName(name):
		err = describeContainer(node, &found)
	default:
		return nil
	}
	if err == nil && len(a.copies) == maxApexes {
		err = fmt.Errorf("the firmware has more than the limit of %d", maxApexes)
	}
	if err != nil {
		return blameApex(node, err)
	}
	a.copies, a.nodes[found.Path] = append(a.copies, found), node
	return nil
}

// isApexName leaves out what a device has inflated from its compressed APEXes.
func isApexName(name string) bool {
	extension := path.Ext(name)
	return extension == ".capex" || extension == ".apex" && !strings.HasSuffix(name, ".decompressed.apex")
}

func blameApex(node *vfs.Node, err error) error {
	return fmt.Errorf("%s: cannot read this APEX: %w", node.Source(), err)
}

func (a *apexMounter) opener(dir string) apex.Opener {
	return func(name string) (io.ReadCloser, error) {
		file, err := a.device.Open(path.Join(dir, name))
		if errors.Is(err, fs.ErrNotExist) {
			return nil, nil
		}
		return file, err
	}
}

func describeContainer(node *vfs.Node, found *apex.Copy) error {
	file, err := node.Open()
	if err != nil {
		return err
	}
	defer file.Close()
	container, err := apex.Open(file.SectionReader)
	if err != nil {
		return err
	}
	found.Manifest, found.Key, found.Compressed = container.Manifest, container.Key, container.Compressed()
	return nil
}

// folder builds /apex.
func (a *apexMounter) folder(modules []apex.Module) (*vfs.Node, error) {
	list, err := apex.InfoList(modules)
	if err != nil {
		return nil, err
	}
	dir, err := vfs.EmptyDir().Graft(apex.InfoListName, vfs.Text(string(list)))
	for i := 0; err == nil && i < len(modules); i++ {
		dir, err = dir.Graft(modules[i].Active.Name, a.mountPoint(modules[i].Active))
	}
	return dir, err
}

func (a *apexMounter) mountPoint(active apex.Copy) *vfs.Node {
	node := a.nodes[active.Path]
	if active.Flattened {
		return node
	}
	return vfs.Deferred(func() (*vfs.Node, error) {
		// A loader of its own, since several payloads may be mounted at once.
		l := &loader{ctx: a.ctx, formats: a.fileSystems}
		root, err := l.mountPayload(node, a.cache)
		if err = errors.Join(err, a.adopt(l.closers)); err != nil {
			return nil, blameApex(node, err)
		}
		return root, nil
	})
}

func (l *loader) mountPayload(node *vfs.Node, cache *inflate.Cache) (*vfs.Node, error) {
	data, err := l.read(node)
	if err != nil {
		return nil, err
	}
	container, err := apex.Open(data)
	if err != nil {
		return nil, err
	}
	payload, err := container.Payload(cache)
	if err != nil {
		return nil, err
	}
	opened, err := l.openLayers(source{node: node}, payload)
	if err != nil {
		return nil, fmt.Errorf("payload: %w", err)
	}
	return opened.node, nil
}

// adopt has closers closed with the firmware, or at once if that is closed already.
func (a *apexMounter) adopt(closers []io.Closer) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.closed {
		return errors.Join(fs.ErrClosed, closeAll(closers))
	}
	a.closers = append(a.closers, closers...)
	return nil
}

// Close releases the payloads that were mounted.
func (a *apexMounter) Close() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.closed = true
	return closeAll(a.closers)
}
