package engine

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine/internal/rootfs"
)

// A place is what an app folder confers on the packages in it.
type place struct {
	partition  string
	privileged bool
	apex       apex // zero outside an APEX
}

func (p place) isSystem() bool { return p.partition != dataPartition }

// A candidate is a lone APK, or a folder of APKs that may make one package.
type candidate struct {
	place
	codePath string
	isFolder bool
	files    []apkSource // nil until [boot.listFiles] has looked
	// trusted spares it the check of its contents, as it comes straight from a system partition.
	trusted bool
}

// An apkSource names an APK and opens it.
type apkSource struct {
	path string
	open func() (apkData, error)
}

type apkData struct {
	*io.SectionReader
	io.Closer
}

func (s apkSource) copyTo(w io.Writer) error {
	data, err := s.open()
	if err != nil {
		return err
	}
	defer data.Close()
	_, err = io.Copy(w, data)
	return err
}

func (b *boot) firmwareFile(path string) apkSource {
	return apkSource{path, func() (apkData, error) {
		file, ok := b.root.Open(path)
		if !ok {
			return apkData{}, fmt.Errorf("%s cannot be opened", path)
		}
		return apkData{io.NewSectionReader(file, 0, file.Size), file}, nil
	}}
}

// systemCandidates lists what the system partitions offer, in scan order.
func (b *boot) systemCandidates() []candidate {
	var modules []apex
	if b.rel.ScansApex {
		modules = b.apexes
	}
	var all []candidate
	scan := func(folder string, p place) { all = append(all, b.candidatesIn(folder, p)...) }

	for _, module := range slices.Backward(modules) {
		scan(module.folder()+"/overlay", place{partition: module.partition, apex: module})
	}
	for _, partition := range b.rel.OverlayPartitions {
		scan(b.partitionFolder(partition)+"/overlay", place{partition: partition})
	}
	overlays := len(all)
	scan("/system/framework", place{partition: "system", privileged: true})
	// The order within a folder is left to chance on a device. Here the platform
	// package comes first, since it sets the key of the system's shared user.
	moveToFront(all[overlays:], func(c candidate) bool { return c.codePath == frameworkPath })

	for _, partition := range b.rel.AppPartitions {
		if partition == "system" || partition != "oem" && !b.rel.PrivAppOnlyOnSystem {
			scan(b.partitionFolder(partition)+"/priv-app", place{partition: partition, privileged: true})
		}
		scan(b.partitionFolder(partition)+"/app", place{partition: partition})
	}
	for _, module := range modules {
		scan(module.folder()+"/priv-app", place{partition: module.partition, privileged: true, apex: module})
		scan(module.folder()+"/app", place{partition: module.partition, apex: module})
	}
	return all
}

// moveToFront moves the items that match to the start, and otherwise keeps the order.
func moveToFront[T any](items []T, match func(T) bool) {
	rank := func(item T) int {
		if match(item) {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(items, func(a, b T) int { return rank(a) - rank(b) })
}

func (b *boot) candidatesIn(folder string, p place) []candidate {
	var found []candidate
	for _, entry := range b.root.List(folder) {
		if !isStagingName(entry.Name) {
			found = append(found, candidate{place: p, codePath: entry.Path, isFolder: entry.IsDir, trusted: p.isSystem()})
		}
	}
	return found
}

// listFiles fills in a candidate's APKs. It runs just before they are parsed, since a folder lies
// beside its files in an image, and so an OTA payload decodes that stretch only once.
func (b *boot) listFiles(c *candidate) {
	files := []rootfs.Entry{{Path: c.codePath}}
	if c.isFolder {
		files = b.root.List(c.codePath)
		if b.rel.ParsesNestedFolder && len(files) == 1 && files[0].IsDir {
			c.codePath, files = files[0].Path, b.root.List(files[0].Path)
		}
	}
	for _, file := range files {
		if !file.IsDir && strings.HasSuffix(file.Path, ".apk") {
			c.files = append(c.files, b.firmwareFile(file.Path))
		}
	}
}

// isStagingName matches what an install in progress leaves behind.
func isStagingName(name string) bool {
	return strings.HasPrefix(name, "smdl2tmp") ||
		strings.HasSuffix(name, ".tmp") && (strings.HasPrefix(name, "vmdl") || strings.HasPrefix(name, "smdl"))
}
