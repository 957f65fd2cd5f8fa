package main

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine"
)

// allowlistSubfolder is where a partition keeps its allowlists.
const allowlistSubfolder = "/etc/permissions"

// allowlistFix is the file that one partition needs.
type allowlistFix struct {
	partition string
	missing   []allowlistEntry // by package and permission
	shipped   []allowlistEntry // in the firmware's file of the same name, which this one will replace
}

// partitionOf names the partition of an allowlist folder, also of a folded one such
// as /system/product/etc/permissions.
func partitionOf(folder string) string {
	return path.Base(strings.TrimSuffix(folder, allowlistSubfolder))
}

// path is where the file goes, below both the output folder and the device's root.
func (f *allowlistFix) path() string {
	return f.partition + allowlistSubfolder + "/privapp-permissions-imglint-" + f.partition + ".xml"
}

func (f *allowlistFix) replaces(source engine.Source) bool {
	return strings.HasSuffix(source.Path, "/"+f.path())
}

// planFixes returns a fix for each partition that lacks entries, by name.
func planFixes(device *engine.Device, deny bool) ([]*allowlistFix, error) {
	byPartition := map[string]*allowlistFix{}
	for _, p := range device.Packages {
		for _, g := range p.Grants {
			if g.Allowlist != engine.AllowlistLacks || !g.Requested {
				continue
			}
			partition := partitionOf(p.AllowlistFolder)
			if byPartition[partition] == nil {
				byPartition[partition] = &allowlistFix{partition: partition}
			}
			byPartition[partition].missing = append(byPartition[partition].missing, allowlistEntry{request{p.Name, g.Permission}, deny})
		}
	}
	var fixes []*allowlistFix
	for _, partition := range slices.Sorted(maps.Keys(byPartition)) {
		if err := byPartition[partition].findShipped(device); err != nil {
			return nil, err
		}
		fixes = append(fixes, byPartition[partition])
	}
	return fixes, nil
}

func (f *allowlistFix) findShipped(device *engine.Device) error {
	for _, problem := range device.FileProblems {
		if f.replaces(problem.Source) {
			return fmt.Errorf("%s: replacing this file would lose the entries that Android skips: %s; mend it first", problem.Source, problem.Message)
		}
	}
	for _, e := range device.Allowlist {
		if f.replaces(e.Source) {
			f.shipped = append(f.shipped, allowlistEntry{request{e.Package, e.Permission}, e.Deny})
		}
	}
	return nil
}

// extend adds the entries that a file lacks, and returns how many of them are
// new to the firmware. An entry that the file has stays, whatever it says:
// someone may have reviewed it.
func (f *allowlistFix) extend(file *allowlistFile) (added int) {
	file.add(f.shipped)
	return file.add(f.missing)
}
