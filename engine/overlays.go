package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/kxml"
)

// An overlay is a runtime resource overlay as the zygote finds it, before the package manager starts.
type overlay struct {
	*apk.Overlay
	name, path string
	partition  string
	excluded   bool // its required property does not match
}

// findFrameworkOverlays returns the overlays that the package manager's own resources have, weakest first.
func (b *boot) findFrameworkOverlays(ctx context.Context) ([]overlay, error) {
	var active []overlay
	configured := false
	for _, partition := range b.overlayPrecedence() {
		found, err := b.readOverlays(ctx, partition)
		if err != nil {
			return nil, err
		}
		if immutable, ok := b.readOverlayConfig(partition, found); ok {
			active, configured = append(active, immutable...), true
			continue
		}
		found = slices.DeleteFunc(found, func(o overlay) bool { return o.excluded || b.rel.OverlayNeedsStatic && !o.Static })
		slices.SortFunc(found, byPriority)
		active = append(active, found...)
	}
	if b.rel.SortsAllOverlays && !configured {
		slices.SortFunc(active, byPriority)
	}
	return slices.DeleteFunc(active, func(o overlay) bool { return o.Target != platformPackage }), nil
}

func byPriority(a, b overlay) int {
	return cmp.Or(cmp.Compare(a.Priority, b.Priority), strings.Compare(a.path, b.path))
}

// overlayPrecedence lists the partitions whose overlays count, weakest first.
func (b *boot) overlayPrecedence() []string {
	if !b.rel.HasOverlayConfig {
		return b.rel.OverlayPartitions
	}
	if b.rel.HasPartitionOrder {
		data, _ := b.root.ReadFile("/product/overlay/partition_order.xml")
		if roots, err := kxml.ParseDetect(data); err == nil && len(roots) == 1 && roots[0].Name == "partition-order" {
			var order []string
			for _, e := range roots[0].Children {
				order = append(order, e.Attr("name"))
			}
			// The file counts only if it names every partition once.
			if slices.Equal(slices.Sorted(slices.Values(order)), slices.Sorted(slices.Values(b.rel.AppPartitions))) {
				return order
			}
		}
	}
	return b.rel.AppPartitions
}

// readOverlays reads the manifests in a partition's overlay folder, and in those of its APEXes.
func (b *boot) readOverlays(ctx context.Context, partition string) ([]overlay, error) {
	var folders, paths []string
	if slices.Contains(b.rel.OverlayPartitions, partition) {
		folders = append(folders, b.partitionFolder(partition)+"/overlay")
	}
	for _, module := range b.apexes {
		if b.rel.ScansApex && module.partition == partition {
			folders = append(folders, module.folder()+"/overlay")
		}
	}
	for _, folder := range folders {
		for _, entry := range b.root.Walk(folder) {
			if strings.HasSuffix(entry.Name, ".apk") {
				paths = append(paths, entry.Path)
			}
		}
	}
	found, err := parallelMap(ctx, paths, func(path string) overlay {
		file, bad := b.openAPK(b.firmwareFile(path))
		if bad != nil {
			return overlay{}
		}
		defer file.Close()
		m := file.manifest
		return overlay{m.Overlay, m.Package, path, partition, m.Overlay != nil && !b.hasRequiredProperty(m.Overlay)}
	})
	return slices.DeleteFunc(found, func(o overlay) bool { return o.Overlay == nil || o.Target == "" }), err
}

// hasRequiredProperty compares comma-separated lists of names and values, pair by pair.
func (b *boot) hasRequiredProperty(o *apk.Overlay) bool {
	if !b.rel.ChecksOverlayProps || o.RequiredPropertyName == "" && o.RequiredPropertyValue == "" {
		return true
	}
	names, values := strings.Split(o.RequiredPropertyName, ","), strings.Split(o.RequiredPropertyValue, ",")
	return o.RequiredPropertyValue != "" && slices.EqualFunc(names, values, func(name, value string) bool { return b.props.Get(name) == value })
}
