package image

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// rootFiles stands in for a partition's name where a folder holds the root's own files.
const rootFiles = "/"

// A rank orders the candidates for one partition, best first.
type rank int

const (
	rankGiven     rank = iota // an input of its own
	rankAskedSlot             // system_b.img, if that slot was asked for
	rankImage                 // system.img in a folder
	rankSlotA                 // system_a.img
	rankSlotB                 // system_b.img
	rankUnnamed               // an image known only by its contents
	rankTree                  // system/ in a folder
)

// A candidate is a file or folder that could serve as a partition.
type candidate struct {
	source
	partition string
	rank      rank
	input     int       // which input it was found in
	opened    *contents // nil until needed, so that a fault in an unused image does no harm
}

// isPartition is false for the root's files and for vbmeta images.
func (c candidate) isPartition() bool { return slices.Contains(partitionNames(), c.partition) }

// isFirmware is also false for data, a name that folders have for all sorts of reasons.
func (c candidate) isFirmware() bool { return c.isPartition() && c.partition != dataPartition }

func (c candidate) isSystem() bool { return c.partition == systemPartition }

func byPreference(a, b candidate) int {
	return cmp.Or(
		cmp.Compare(a.rank, b.rank),
		cmp.Compare(len(a.layers), len(b.layers)),
		cmp.Compare(len(a.node.Source()), len(b.node.Source())), // system.img before system.raw.img
		cmp.Compare(a.node.Source(), b.node.Source()),
	)
}

// choose opens the best candidate for each partition, and for the root's files. The candidates
// are sorted by preference.
func (l *loader) choose(candidates []candidate) (map[string]contents, error) {
	rivals := make(map[string][]candidate)
	for _, c := range candidates {
		rivals[c.partition] = append(rivals[c.partition], c)
	}
	chosen := make(map[string]contents)
	if roots := rivals[rootFiles]; len(roots) > 0 {
		chosen[rootFiles] = contents{source: roots[0].within("tree")}
	}
	for _, m := range mountPoints {
		if len(rivals[m.name]) == 0 {
			continue
		}
		best, others := rivals[m.name][0], rivals[m.name][1:]
		if err := checkUnambiguous(best, others); err != nil {
			return nil, err
		}
		opened, err := l.openCandidate(best)
		if m.name == dataPartition {
			if l.isAbsentData(opened, err) {
				continue
			}
			err = checkData(best, opened, err)
		}
		if err != nil {
			return nil, err
		}
		chosen[m.name] = opened
		for _, other := range others {
			l.noteUnused(best, other)
		}
	}
	return chosen, nil
}

// checkUnambiguous refuses a partition that two inputs offer with the same right.
func checkUnambiguous(best candidate, others []candidate) error {
	for _, other := range others {
		if other.input != best.input && (other.rank == rankGiven) == (best.rank == rankGiven) {
			return fmt.Errorf("the %s partition is given twice: %s and %s", best.partition, best.node.Source(), other.node.Source())
		}
	}
	return nil
}

func (l *loader) openCandidate(c candidate) (contents, error) {
	if c.opened != nil {
		return *c.opened, nil
	}
	opened, err := l.openSource(c.source)
	if err != nil || !opened.isContainer || l.isPackedTree(opened, c.partition) {
		return opened, err
	}
	// An emulator's system.img, for one, is a whole disk.
	found, err := l.search(opened.source)
	if err == nil {
		found, err = only(c.partition, found, c.node)
	}
	if err != nil {
		return contents{}, err
	}
	return l.openCandidate(found[0])
}

// isAbsentData reports whether the outcome of opening a data partition amounts to a first boot.
func (l *loader) isAbsentData(opened contents, err error) bool {
	if err != nil {
		return errors.Is(err, errBlank)
	}
	var p probe // a failure is for checkData to report
	return !p.hasFiles(opened.node) && p.err == nil
}

// checkData refuses a data partition whose state cannot be read, and says how to do without.
func checkData(c candidate, opened contents, err error) error {
	const advice = "to check a first boot instead, give data= an empty folder"
	if errors.Is(err, errUnknownFormat) {
		return fmt.Errorf("%s: the data partition is encrypted or damaged; copy /data/system and /data/app from the "+
			"running device and give them as data=FOLDER, or, %s", c.node.Source(), advice)
	}
	p := probe{err: err}
	if err == nil {
		// File-based encryption leaves the top folder readable.
		p.children(p.at(opened.node, "system"))
		p.children(p.at(opened.node, "app"))
		p.hasFiles(opened.node)
	}
	if p.err != nil {
		return fmt.Errorf("%w; %s", p.err, advice)
	}
	return nil
}

func (l *loader) noteUnused(best, other candidate) {
	stale := ""
	if len(best.layers) == 0 && best.node.IsRegular() && other.node.IsDir() && isNewer(other.node, best.node) {
		stale = " The tree is newer than the image: rebuild the image, or name the tree as an input."
	}
	l.notef("Used %s for %s, not %s.%s", best.node.Source(), best.partition, other.node.Source(), stale)
}
