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
	"github.com/imglint/imglint/image/internal/spool"
	"github.com/imglint/imglint/image/internal/vfs"
)

// A loader holds the state of one call of Open.
type loader struct {
	probe
	ctx     context.Context
	opts    Options
	formats []format
	slot    string // "_a", "_b" or empty
	spooler *spool.Spooler

	opened  int         // how many files were opened as images
	opening string      // the name of the last of them, for progress bars
	closers []io.Closer // closed with the firmware, last first
	notices []string
}

func (l *loader) notef(format string, args ...any) {
	l.notices = append(l.notices, fmt.Sprintf(format, args...))
}

func (l *loader) open(inputs []Input) (*Firmware, error) {
	// The spooler outlasts Open, so the context stops it only until then.
	ctx, cancel := context.WithCancel(context.WithoutCancel(l.ctx))
	defer context.AfterFunc(l.ctx, cancel)()
	l.spooler = spool.New(ctx, l.opts.Progress)
	l.closers = append(l.closers, l.spooler)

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
	switch l.opts.Slot {
	case "":
	case "a", "b", "_a", "_b":
		l.slot = "_" + strings.TrimPrefix(l.opts.Slot, "_")
	default:
		return nil, fmt.Errorf("unknown slot %q; use a or b", l.opts.Slot)
	}
	givens, err := statInputs(inputs)
	if err != nil {
		return nil, err
	}
	var candidates []candidate
	for i, input := range givens {
		found, err := l.searchInput(input)
		if err != nil {
			return nil, err
		}
		for _, c := range found {
			c.input = i
			candidates = append(candidates, c)
		}
	}
	if !slices.ContainsFunc(candidates, candidate.isPartition) {
		return nil, l.nothingFound(givens[0].node)
	}
	slices.SortStableFunc(candidates, byPreference)
	chosen, err := l.choose(candidates)
	if err != nil {
		return nil, err
	}
	return l.mount(chosen, chooseVbmeta(candidates))
}

// A given is an input, or all the inputs that are pieces of one image.
type given struct {
	source
	partition string // as the user wrote it
}

// statInputs returns the inputs in an order of its own.
func statInputs(inputs []Input) ([]given, error) {
	inputs = slices.SortedFunc(slices.Values(inputs), func(a, b Input) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Partition, b.Partition))
	})
	type place struct{ folder, partition string }
	var places []place
	nodes := make(map[place][]*vfs.Node)
	for _, input := range inputs {
		if input.Path == "" {
			return nil, fmt.Errorf("input %q has no path", input.Partition)
		}
		inode, err := hostfs.Stat(input.Path)
		if err != nil {
			return nil, err
		}
		folder, name := splitPath(input.Path)
		at := place{folder, input.Partition}
		if nodes[at] == nil {
			places = append(places, at)
		}
		nodes[at] = append(nodes[at], vfs.Mount(input.Path, inode).Named(name))
	}
	var givens []given
	for _, at := range places {
		for _, src := range gather(source{}, nodes[at]) {
			givens = append(givens, given{src, at.partition})
		}
	}
	return givens, nil
}

func (l *loader) nothingFound(node *vfs.Node) error {
	if l.slot != "" {
		return fmt.Errorf("%s: found no partition for slot %s; try without a slot", node.Source(), l.slot[1:])
	}
	return fmt.Errorf("%s: found no partition that takes part in the boot; expected images such as system.img, "+
		"or folders such as system (name any other as PARTITION=PATH)", node.Source())
}

// searchInput returns what an input offers, which is nothing only if it is rightly passed over.
func (l *loader) searchInput(input given) ([]candidate, error) {
	if err := l.ctx.Err(); err != nil {
		return nil, err
	}
	if input.partition != "" {
		return l.searchNamed(input.source, input.partition)
	}
	node, name := input.node, parseName(input.node.Name())
	switch {
	case node.IsDir() && l.holdsPartitions(node, name):
		return l.searchWhole(input.source)
	case name.isOtherSlot(l.slot) && (name.hasImage || name.partition() != ""):
		return nil, nil
	case name.isOEM():
		l.noteOEM(node)
		return nil, nil
	case name.isVbmeta() && node.IsRegular():
		return []candidate{{source: input.source, partition: name.stem, rank: rankGiven}}, nil
	case name.isUnrelated() && (name.hasImage || node.IsDir()) && !archiveName.MatchString(node.Name()) && l.identifyTree(node) == "":
		l.notef("%s was passed over: it takes no part in the package scan.", node.Source())
		return nil, nil
	}
	return l.searchSingle(input.source, name.partition(), false)
}

// splitPath returns the folder and the last element of a host path, also for one such as ".".
func splitPath(path string) (folder, name string) {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return filepath.Dir(path), filepath.Base(path)
}

// searchNamed handles PARTITION=PATH.
func (l *loader) searchNamed(src source, partition string) ([]candidate, error) {
	switch name := parseName(partition); {
	case name.isOEM():
		l.noteOEM(src.node)
		return nil, nil
	case name.isVbmeta() && src.node.IsRegular():
		return []candidate{{source: src, partition: name.stem, rank: rankGiven}}, nil
	case name.partition() != "":
		return l.searchSingle(src, name.partition(), true)
	}
	return nil, fmt.Errorf("%s: unknown partition %q; use one of %s", src.node.Source(), partition, strings.Join(partitionNames(), ", "))
}

// searchSingle handles an input that is one file or one partition's tree. The partition is
// empty if unknown, and insisted upon if the user named it.
func (l *loader) searchSingle(src source, partition string, insist bool) ([]candidate, error) {
	node := src.node
	opened, err := l.openSource(src)
	if partition == dataPartition && unrecognized(err) {
		return []candidate{{source: src, partition: partition, rank: rankGiven}}, nil // for choose to judge
	}
	if err != nil {
		return nil, err
	}
	if opened.isContainer && !l.isPackedTree(opened, partition) {
		if sideArchive.MatchString(node.Name()) && !insist {
			return l.search(opened.source)
		}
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
		return nil, l.nothingFound(node)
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
	found, err := l.search(dir)
	if err == nil && !slices.ContainsFunc(found, candidate.isPartition) {
		return nil, l.nothingFound(dir.node)
	}
	return found, err
}

func (l *loader) noteOEM(node *vfs.Node) {
	l.notef("%s was left out: it is an OEM partition, which only the OEM's own framework scans.", node.Source())
}
