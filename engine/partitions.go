package engine

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine/internal/rootfs"
)

// dataPartition is the [Package.Partition] of an app without a factory copy.
const dataPartition = "data"

// findPartitions notes which partitions were given, and which the device has besides.
func (b *boot) findPartitions() {
	for _, name := range b.rel.AppPartitions {
		switch {
		case b.hasPartition(name):
			b.device.Partitions = append(b.device.Partitions, name)
		case slices.Contains(b.rel.NeededPartitions, name) || b.expectsPartition(name):
			b.missing = append(b.missing, name)
			b.device.Unknowns = append(b.device.Unknowns,
				fmt.Sprintf("The %s partition was not given. Its apps, configuration and properties can change the outcome.", name))
		}
	}
	for _, name := range []string{"odm", "product", "system_ext"} {
		if !slices.Contains(b.rel.AppPartitions, name) && (b.root.IsDir("/"+name+"/app") || b.root.IsDir("/"+name+"/priv-app")) {
			b.notice("API level %d does not scan /%s, so its apps were left out.", b.rel.Level, name)
		}
	}
	b.device.AllowlistMode = b.allowlistMode()
}

// hasPartition tells a partition from a mount point, which holds at most links into other partitions.
func (b *boot) hasPartition(name string) bool {
	return slices.ContainsFunc(b.root.List("/"+name), func(e rootfs.Entry) bool {
		_, isLink := b.root.ReadLink(e.Path)
		return !isLink && e.Name != "lost+found"
	})
}

// expectsPartition reports whether the build left a sign that the partition is a separate image.
func (b *boot) expectsPartition(name string) bool {
	host := "/system/"
	if name == "odm" {
		host = "/vendor/"
	}
	if target, _ := b.root.ReadLink(host + name); path.Clean(target) == "/"+name {
		return true
	}
	// Every root has an /odm and an /oem, used or not.
	_, isLink := b.root.ReadLink("/" + name)
	return (name == "vendor" || name == "product") && !isLink && b.root.IsDir("/"+name)
}

// partitionFolder is where a partition really lies, which is inside another if it is folded.
func (b *boot) partitionFolder(name string) string { return b.root.Canonical("/" + name) }

// partitionOf returns the partition that holds a path free of links, or "system".
func (b *boot) partitionOf(file string) string {
	partition, longest := "system", 0
	for _, name := range b.rel.AppPartitions {
		if folder := b.partitionFolder(name) + "/"; strings.HasPrefix(file, folder) && len(folder) > longest {
			partition, longest = name, len(folder)
		}
	}
	return partition
}
