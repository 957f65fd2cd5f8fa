package image

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/imglint/imglint/image/internal/vfs"
)

// maxStrangers bounds the files that are opened although nothing in their names suggests it.
const maxStrangers = 16

// isCarrier reports whether a file's name says that it holds partitions.
func isCarrier(name string) bool {
	stem := parseName(name).stem
	return stem == "super" || stem == "payload" || archiveName.MatchString(name) || hasForeignName(name)
}

// searchUnnamed adds to found what lies in files that are not named after a partition.
func (l *loader) searchUnnamed(files []source, found []candidate) ([]candidate, error) {
	var carriers, blobs []source
	for _, file := range files {
		if isCarrier(file.node.Name()) {
			carriers = append(carriers, file)
		} else {
			blobs = append(blobs, file)
		}
	}
	carried, err := l.searchCarriers(carriers, found)
	if err != nil {
		return nil, err
	}
	return l.searchBlobs(blobs, append(found, carried...))
}

// searchCarriers returns what the files hold. Beside a system image they are most likely
// by-products of the build, as are archives beside a whole system tree, and are left shut.
func (l *loader) searchCarriers(files []source, beside []candidate) ([]candidate, error) {
	hasImage := slices.ContainsFunc(beside, isSystemImage)
	hasTree := slices.ContainsFunc(beside, func(c candidate) bool {
		return c.isSystem() && l.hasAny(c.node, "framework", "system/framework")
	})
	var found, archived []candidate
	var refusal error
	for _, file := range files {
		isArchive := archiveName.MatchString(file.node.Name())
		if hasImage || hasTree && isArchive {
			l.noteShut(file.node)
			continue
		}
		more, err := l.searchFile(file, true)
		switch {
		case errors.Is(err, errForeign):
			l.notef("Passed over %v.", err)
			refusal = cmp.Or(refusal, err)
		case err != nil && !(hasTree && unrecognized(err)):
			return nil, err
		case isArchive:
			if archived, err = merge(archived, withoutStrayTrees(more)); err != nil {
				return nil, err
			}
		default:
			found = append(found, more...)
		}
	}
	found = append(found, archived...)
	if refusal != nil && !slices.ContainsFunc(slices.Concat(found, beside), candidate.isSystem) {
		return nil, refusal
	}
	return found, nil
}

// searchBlobs adds to found the files that their contents identify. Once there is a system image,
// containers are left shut, and a file that cannot be read is no reason to stop.
func (l *loader) searchBlobs(files []source, found []candidate) ([]candidate, error) {
	hasImage := slices.ContainsFunc(found, isSystemImage)
	for _, file := range files {
		more, err := l.searchFile(file, !hasImage)
		switch {
		case err == nil:
			found = append(found, more...)
		case unrecognized(err):
			// Firmware comes with many blobs that are not file systems.
		case hasImage && l.ctx.Err() == nil && !errors.Is(err, errTooManyFiles):
			l.notef("Passed over %v.", err)
		default:
			return nil, err
		}
	}
	return found, nil
}

func isSystemImage(c candidate) bool { return c.isSystem() && c.rank != rankTree }

// searchByContent is the last resort for an archive whose names gave nothing away.
func (l *loader) searchByContent(dir source) ([]candidate, error) {
	children := l.children(dir.node)
	if len(children) == 1 && children[0].IsDir() {
		return l.searchByContent(dir.at(children[0]))
	}
	var strangers []source
	for _, node := range children {
		name := parseName(node.Name())
		isApp := slices.Contains([]string{".apk", ".jar", ".apex", ".capex"}, path.Ext(node.Name()))
		if node.IsRegular() && !name.hasImage && !name.isUnrelated() && !isCarrier(node.Name()) && !isApp {
			strangers = append(strangers, dir.at(node))
		}
	}
	if len(strangers) > maxStrangers {
		return nil, nil
	}
	return l.searchBlobs(strangers, nil)
}

func (l *loader) searchFile(file source, enterContainer bool) ([]candidate, error) {
	opened, err := l.openSource(file)
	if err != nil {
		return nil, err
	}
	var p probe
	if opened.isContainer && !p.isPackedTree(opened, "") {
		if !enterContainer {
			l.noteShut(file.node)
			return nil, p.err
		}
		return l.search(opened.source)
	}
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

func (l *loader) noteShut(container *vfs.Node) {
	l.notef("%s was passed over in favour of the partitions beside it.", container.Source())
}

// withoutStrayTrees drops folders such as "data" from what is no firmware, but a tool or a driver.
func withoutStrayTrees(found []candidate) []candidate {
	if slices.ContainsFunc(found, candidate.isFirmware) {
		return found
	}
	return slices.DeleteFunc(found, func(c candidate) bool { return c.rank == rankTree })
}

// merge joins what two archives or folders hold, unless each is a firmware of its own.
func merge(a, b []candidate) ([]candidate, error) {
	i, j := slices.IndexFunc(a, candidate.isSystem), slices.IndexFunc(b, candidate.isSystem)
	if i >= 0 && j >= 0 {
		return nil, fmt.Errorf("found two firmwares, with %s and %s; name just one, and unpack it first if need be",
			a[i].node.Source(), b[j].node.Source())
	}
	return append(a, b...), nil
}
