package engine

import "github.com/imglint/imglint/engine/internal/rootfs"

// Inventory holds the facts of a firmware that play no part in its boot.
type Inventory struct{}

// takeInventory reads them, once the rest of d is complete.
func takeInventory(root *rootfs.Root, d *Device) Inventory { return Inventory{} }
