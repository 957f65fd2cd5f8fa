package image

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/imglint/imglint/image/internal/hostfs"
	"github.com/imglint/imglint/image/internal/vfs"
)

// A loader holds the state of one call of Open.
type loader struct {
	probe
	ctx     context.Context
	opts    Options
	formats []format

	closers []io.Closer // closed with the firmware, last first
	notices []string
}

func (l *loader) notef(format string, args ...any) {
	l.notices = append(l.notices, fmt.Sprintf(format, args...))
}

func (l *loader) open(inputs []Input) (*Firmware, error) {
	firmware, err := l.load(inputs)
	// A failed probe comes first: its void answers may have caused err.
	if err = cmp.Or(l.err, err); err != nil {
		return nil, errors.Join(err, closeAll(l.closers))
	}
	slices.Sort(l.notices)
	firmware.notices, firmware.closers = slices.Compact(l.notices), l.closers
	return firmware, nil
}

func (l *loader) load(inputs []Input) (*Firmware, error) {
	if len(inputs) == 0 {
		return nil, errors.New("no input: name an image, a folder of images or an extracted tree")
	}
	inputs = slices.SortedFunc(slices.Values(inputs), func(a, b Input) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Partition, b.Partition))
	})
	var candidates []candidate
	for i, input := range inputs {
		found, err := l.searchInput(input)
		if err != nil {
			return nil, err
		}
		for _, c := range found {
			c.input = i
			candidates = append(candidates, c)
		}
	}
	if len(candidates) == 0 {
		return nil, nothingFound(inputs[0].Path)
	}
	chosen, err := l.choose(candidates)
	if err != nil {
		return nil, err
	}
	return l.mount(chosen)
}

func nothingFound(path string) error {
	return fmt.Errorf("%s: found no partition that takes part in the boot; expected images such as system.img, "+
		"or folders such as system (name any other as PARTITION=PATH)", path)
}

// searchInput returns what an input offers, which is nothing only if it is rightly passed over.
func (l *loader) searchInput(input Input) ([]candidate, error) {
	if err := l.ctx.Err(); err != nil {
		return nil, err
	}
	if input.Path == "" {
		return nil, fmt.Errorf("input %q has no path", input.Partition)
	}
	inode, err := hostfs.Stat(input.Path)
	if err != nil {
		return nil, err
	}
	node := vfs.Mount(input.Path, inode)
	if input.Partition != "" {
		return l.searchNamed(node, input.Partition)
	}
	name := parseName(baseName(input.Path))
	switch {
	case node.IsDir() && l.holdsPartitions(node, name):
		return l.searchWhole(source{node: node})
	case name.isOEM():
		l.noteOEM(node)
		return nil, nil
	case name.isUnrelated() && (name.hasImage || node.IsDir()) && l.identifyTree(node) == "":
		l.notef("%s was passed over: it takes no part in the package scan.", input.Path)
		return nil, nil
	}
	return l.searchSingle(node, name.partition(), false)
}

// baseName returns the last element of a host path, also for one such as ".".
func baseName(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return filepath.Base(path)
}

// searchNamed handles PARTITION=PATH.
func (l *loader) searchNamed(node *vfs.Node, partition string) ([]candidate, error) {
	name := parseName(partition)
	if name.isOEM() {
		l.noteOEM(node)
		return nil, nil
	}
	if name.partition() == "" {
		return nil, fmt.Errorf("%s: unknown partition %q; use one of %s", node.Source(), partition, strings.Join(partitionNames(), ", "))
	}
	return l.searchSingle(node, name.partition(), true)
}

// searchSingle handles an input that is one file or one partition's tree. The partition is
// empty if unknown, and insisted upon if the user named it.
func (l *loader) searchSingle(node *vfs.Node, partition string, insist bool) ([]candidate, error) {
	src := source{node: node}
	opened, err := l.openSource(src)
	if partition == dataPartition && errors.Is(err, errBlank) {
		return []candidate{{source: src, partition: partition, rank: rankGiven}}, nil
	}
	if err != nil {
		return nil, err
	}
	if opened.isContainer {
		found, err := l.searchWhole(opened.source)
		if err != nil || !insist {
			return found, err
		}
		return only(partition, found, node)
	}
	if partition == "" {
		partition = l.identify(opened)
	}
	switch {
	case partition == "" && node.IsRegular():
		return nil, fmt.Errorf("%s: cannot tell which partition this is; name it, as in vendor=%[1]s", node.Source())
	case partition == "" || node.IsDir() && partition != dataPartition && len(l.children(node)) == 0:
		return nil, nothingFound(node.Source())
	}
	return []candidate{{source: src, partition: partition, rank: rankGiven, opened: &opened}}, nil
}

// only picks the partition that the user asked for from what a container holds.
func only(partition string, found []candidate, container *vfs.Node) ([]candidate, error) {
	found = slices.DeleteFunc(found, func(c candidate) bool { return c.partition != partition })
	if len(found) == 0 {
		return nil, fmt.Errorf("%s: holds no %s partition", container.Source(), partition)
	}
	best := slices.MinFunc(found, byPreference)
	best.rank = rankGiven
	return []candidate{best}, nil
}

// searchWhole searches a folder or container that must hold something.
func (l *loader) searchWhole(dir source) ([]candidate, error) {
	found, err := l.searchWrapped(dir)
	if err == nil && !slices.ContainsFunc(found, func(c candidate) bool { return c.partition != rootFiles }) {
		return nil, nothingFound(dir.node.Source())
	}
	return found, err
}

func (l *loader) noteOEM(node *vfs.Node) {
	l.notef("%s was left out: it is an OEM partition, which only the OEM's own framework scans.", node.Source())
}
