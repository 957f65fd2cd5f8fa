package erofs

import "github.com/imglint/imglint/image/internal/fserr"

// A compressed file is cut into extents of any length, each stored in one physical cluster of whole
// blocks. Its index has an entry for every logical cluster, which is a block's worth of the file.
// The entry says where in it an extent starts, or how far back the current one did.

// A clusterKind is the type of an index entry.
type clusterKind uint8

const (
	kindPlain   clusterKind = iota // starts an extent that is not compressed
	kindHead1                      // starts one in the file's first algorithm
	kindNonHead                    // continues an extent
	kindHead2                      // starts one in the file's second algorithm
)

const (
	fullEntrySize = 8
	partialFlag   = 0x8000
	// blockCountFlag marks the entry after a head. It holds the size of the physical cluster in
	// place of its distance, which is 1.
	blockCountFlag = 0x800

	smallPackSize, smallPackEntries = 8, 2
	largePackSize, largePackEntries = 32, 16

	// Linux has the same limits.
	maxClusterSize = 1 << 20
	maxExtentSize  = 12 << 20
)

// An indexEntry describes a logical cluster.
type indexEntry struct {
	kind clusterKind

	// Of a head:
	offset  int64  // where the extent starts within the logical cluster
	block   uint32 // where the physical cluster starts
	partial bool   // the extent is only the start of what the physical cluster holds

	// Of any other:
	distance int64 // to the head, or to another entry on the way there
	blocks   int64 // in the physical cluster, or zero
}

func nonHead(value uint16) indexEntry {
	if value&blockCountFlag != 0 {
		return indexEntry{kind: kindNonHead, distance: 1, blocks: int64(value &^ blockCountFlag)}
	}
	return indexEntry{kind: kindNonHead, distance: int64(value)}
}

// An index locates the entries of one file. They are stored in packs: of one entry in a full
// index; in a compact one, small packs up to a 32-byte boundary, large ones, and small ones again.
type index struct {
	*volume
	start       int64
	count       int64
	isCompact   bool
	bigClusters bool
	leading     int64 // entries before the large packs
	inLarge     int64 // entries in large packs
}

// A pack is the place of a group of entries.
type pack struct {
	at, size     int64
	first, count int64 // logical clusters
}

func (x *index) packOf(cluster int64) pack {
	nth := func(at, first, size, count int64) pack {
		n := (cluster - first) / count
		return pack{at + n*size, size, first + n*count, count}
	}
	largeAt := x.start + x.leading/smallPackEntries*smallPackSize
	switch {
	case !x.isCompact:
		return nth(x.start, 0, fullEntrySize, 1)
	case cluster < x.leading:
		return nth(x.start, 0, smallPackSize, smallPackEntries)
	case cluster < x.leading+x.inLarge:
		return nth(largeAt, x.leading, largePackSize, largePackEntries)
	}
	return nth(largeAt+x.inLarge/largePackEntries*largePackSize, x.leading+x.inLarge, smallPackSize, smallPackEntries)
}

// end returns the offset in the image at which the index ends.
func (x *index) end() int64 {
	last := x.packOf(x.count - 1)
	return last.at + last.size
}

// A cursor reads an index for one goroutine, and remembers the pack that it decoded last.
type cursor struct {
	*index
	pack    pack
	entries [largePackEntries]indexEntry
}

func (c *cursor) entry(cluster int64) (indexEntry, error) {
	if cluster < 0 {
		return indexEntry{}, fserr.Damaged("an extent starts before its file")
	}
	if cluster < c.pack.first || cluster >= c.pack.first+c.pack.count {
		next := c.packOf(cluster)
		var raw [largePackSize]byte
		if err := c.readMeta(raw[:next.size], next.at); err != nil {
			return indexEntry{}, err
		}
		if c.pack = next; c.isCompact {
			c.unpack(raw[:next.size])
		} else {
			c.entries[0] = parseFullEntry(raw[:])
		}
	}
	e := c.entries[cluster-c.pack.first]
	if e.offset >= c.blockSize() {
		return indexEntry{}, fserr.Damaged("an extent starts outside its cluster")
	}
	return e, nil
}

func parseFullEntry(raw []byte) indexEntry {
	flags := le.Uint16(raw)
	if kind := clusterKind(flags & 3); kind != kindNonHead {
		return indexEntry{kind: kind, offset: int64(le.Uint16(raw[2:])), block: le.Uint32(raw[4:]), partial: flags&partialFlag != 0}
	}
	return nonHead(le.Uint16(raw[4:]))
}

// unpack decodes a compact pack: bit fields of a value and a kind, then one block number, from
// which the physical clusters of the pack's heads follow each other.
func (c *cursor) unpack(raw []byte) {
	entries := c.entries[:c.pack.count]
	width, valueBits := (len(raw)-4)*8/len(entries), max(c.blockBits, 12)
	block := le.Uint32(raw[len(raw)-4:])
	if !c.bigClusters {
		block++
	}
	for i := range entries {
		field := le.Uint32(raw[i*width/8:]) >> (i * width % 8)
		value, kind := uint16(field&(1<<valueBits-1)), clusterKind(field>>valueBits&3)
		if kind != kindNonHead {
			entries[i] = indexEntry{kind: kind, offset: int64(value), block: block}
			block++
			continue
		}
		entries[i] = nonHead(value)
		if blocks := uint32(entries[i].blocks); blocks > 0 {
			if block += blocks; i > 0 {
				block-- // counted with its head
			}
		} else if i == len(entries)-1 {
			// A pack's last entry holds the distance to the next head instead.
			entries[i].distance = entries[i-1].distance + 1
		}
	}
}

// head returns the logical cluster and the entry that start the extent with the given byte.
func (c *cursor) head(off int64) (int64, indexEntry, error) {
	for cluster := off >> c.blockBits; ; {
		e, err := c.entry(cluster)
		switch {
		case err != nil:
			return 0, e, err
		case e.kind != kindNonHead && cluster<<c.blockBits+e.offset <= off:
			return cluster, e, nil
		case e.kind != kindNonHead:
			cluster--
		case e.distance == 0:
			return 0, e, fserr.Damaged("an index entry refers to itself")
		default:
			cluster -= e.distance
		}
	}
}

// nextStart returns where the extent after the one with the given head starts. The last extent is
// followed by the end of the last logical cluster.
func (c *cursor) nextStart(head int64) (int64, error) {
	for cluster := head + 1; cluster < c.count; cluster++ {
		e, err := c.entry(cluster)
		if err != nil || e.kind != kindNonHead {
			return cluster<<c.blockBits + e.offset, err
		}
		if (cluster-head)<<c.blockBits > maxExtentSize {
			return 0, fserr.Damaged("an extent is longer than %d bytes", maxExtentSize)
		}
	}
	return c.count << c.blockBits, nil
}

// clusterBlocks returns the size of a physical cluster that may be larger than a block.
func (c *cursor) clusterBlocks(head int64) (int64, error) {
	if head+1 == c.count {
		return 1, nil
	}
	e, err := c.entry(head + 1)
	switch {
	case err != nil || e.kind != kindNonHead:
		return 1, err
	case e.blocks == 0 || e.blocks<<c.blockBits > maxClusterSize:
		return 0, fserr.Damaged("a cluster has %d blocks", e.blocks)
	}
	return e.blocks, nil
}
