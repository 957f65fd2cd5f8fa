package f2fs

import (
	"errors"

	"github.com/imglint/imglint/image/internal/fserr"
)

// Flags of a checkpoint.
const (
	checkpointUnmounted      = 0x1
	checkpointCompactSummary = 0x4
	checkpointLargeBitmap    = 0x400
)

const (
	bitmapsOffset     = 192
	natEntrySize      = 9 // version, inode, block
	journalEntrySize  = 4 + natEntrySize
	summaryEntrySize  = 7
	packedSummarySize = 4096
	summaryFooter     = 5
	nodeFooterSize    = 24 // node, inode, flags, checkpoint version, next block
)

// A checkpoint is a run of blocks that begins and ends with the same header.
type checkpoint struct {
	start  uint32
	header []byte
}

func (c checkpoint) version() uint64      { return le.Uint64(c.header) }
func (c checkpoint) has(flag uint32) bool { return le.Uint32(c.header[132:])&flag != 0 }
func (c checkpoint) length() uint32       { return le.Uint32(c.header[136:]) }

// badCheckpoint refuses what Linux would pass over in favour of the other checkpoint. That one
// may be older, and would then show the file system without its last changes.
func badCheckpoint(block uint32, fault string) error {
	return fserr.Damaged("the checkpoint at block %d %s; run fsck.f2fs on a copy of the image", block, fault)
}

func (v *volume) loadCheckpoint() error {
	c, err := v.newestCheckpoint()
	if err != nil {
		return err
	}
	if err := v.checkNothingPending(c); err != nil {
		return err
	}
	if v.natBitmap, err = v.readNATBitmap(c); err != nil {
		return err
	}
	v.natJournal, err = v.readNATJournal(c)
	return err
}

func (v *volume) newestCheckpoint() (checkpoint, error) {
	first, err := v.readCheckpoint(v.checkpointStart)
	if err != nil {
		return first, err
	}
	second, err := v.readCheckpoint(v.checkpointStart + segmentBlocks)
	if err != nil || int64(second.version()-first.version()) > 0 {
		return second, err
	}
	return first, nil
}

func (v *volume) readCheckpoint(start uint32) (checkpoint, error) {
	first, err := v.readCheckpointHeader(start)
	if err != nil {
		return first, err
	}
	if first.length() <= 2 || first.length() > segmentBlocks {
		return first, badCheckpoint(start, "does not fit its segment")
	}
	last, err := v.readCheckpointHeader(start + first.length() - 1)
	if err == nil && last.version() != first.version() {
		err = badCheckpoint(start, "is incomplete")
	}
	return first, err
}

func (v *volume) readCheckpointHeader(block uint32) (checkpoint, error) {
	header, err := v.readBlocks(block, 1)
	if err != nil {
		return checkpoint{}, err
	}
	at := int64(le.Uint32(header[164:]))
	if at < bitmapsOffset || at > v.blockSize-4 || crc(magic, header[:at], header[at+4:]) != le.Uint32(header[at:]) {
		return checkpoint{}, badCheckpoint(block, "has a wrong checksum")
	}
	return checkpoint{block, header}, nil
}

// checkNothingPending refuses an image with files that were synced after the checkpoint. Linux
// would replay them, from a chain of nodes that starts where the log of warm nodes stood.
func (v *volume) checkNothingPending(c checkpoint) error {
	if c.has(checkpointUnmounted) {
		return nil
	}
	next := v.mainStart + le.Uint32(c.header[40:])*segmentBlocks + uint32(le.Uint16(c.header[70:]))
	if v.checkMain(next) != nil {
		return nil
	}
	node, err := v.readBlocks(next, 1)
	if err != nil {
		return err
	}
	if footer := node[len(node)-nodeFooterSize:]; le.Uint32(footer) != 0 && le.Uint32(footer[12:]) == uint32(c.version()) {
		return errors.New("the log holds changes made after the last checkpoint; mount and unmount a copy of the image to apply them")
	}
	return nil
}

func (v *volume) readNATBitmap(c checkpoint) ([]byte, error) {
	at, size := int64(bitmapsOffset), int64(le.Uint32(c.header[160:]))
	switch {
	case c.has(checkpointLargeBitmap):
		at += 4 // the checksum
	case v.payloadBlocks == 0:
		at += int64(le.Uint32(c.header[156:])) // the bitmap of the segment table
	}
	if size*8 != v.natBlocks || at+size > int64(1+v.payloadBlocks)*v.blockSize {
		return nil, fserr.Damaged("the checkpoint's bitmap does not match the node table")
	}
	data, err := v.readBlocks(c.start, uint32((at+size-1)/v.blockSize+1))
	if err != nil {
		return nil, err
	}
	return data[at : at+size], nil
}

// readNATJournal reads the entries that are kept in the checkpoint's first summary block.
func (v *volume) readNATJournal(c checkpoint) (map[uint32]uint32, error) {
	summary := le.Uint32(c.header[140:])
	if summary == 0 || summary >= c.length()-1 {
		return nil, fserr.Damaged("the summaries lie outside the checkpoint")
	}
	journal, err := v.readBlocks(c.start+summary, 1)
	if err != nil {
		return nil, err
	}
	if v.features&featurePackedSummary != 0 {
		journal = journal[:packedSummarySize]
	}
	summaries := len(journal) / 8 * summaryEntrySize
	capacity := (len(journal) - summaries - summaryFooter - 2) / journalEntrySize
	if !c.has(checkpointCompactSummary) {
		journal = journal[summaries:]
	}
	count := int(le.Uint16(journal))
	if count > capacity {
		return nil, fserr.Damaged("the node journal claims %d entries", count)
	}
	blocks := make(map[uint32]uint32, count)
	for i := count - 1; i >= 0; i-- { // the first entry for a node counts
		entry := journal[2+i*journalEntrySize:]
		blocks[le.Uint32(entry)] = le.Uint32(entry[9:])
	}
	return blocks, nil
}

func (v *volume) nodeAddress(id uint32) (uint32, error) {
	if block, ok := v.natJournal[id]; ok {
		return block, nil
	}
	perBlock := uint32(v.blockSize / natEntrySize)
	n := id / perBlock
	if int64(n) >= v.natBlocks {
		return 0, fserr.Damaged("node %d lies outside the node table", id)
	}
	// The two copies alternate segment by segment.
	block := v.natStart + n/segmentBlocks*2*segmentBlocks + n%segmentBlocks
	if v.natBitmap[n/8]&(0x80>>(n%8)) != 0 {
		block += segmentBlocks
	}
	table, err := v.cachedBlock(block)
	if err != nil {
		return 0, err
	}
	return le.Uint32(table[id%perBlock*natEntrySize+5:]), nil
}

// readNode returns a node of the given inode, which the caller must not change.
func (v *volume) readNode(id, inode uint32) ([]byte, error) {
	block, err := v.nodeAddress(id)
	if err != nil {
		return nil, err
	}
	if err := v.checkMain(block); err != nil {
		return nil, err
	}
	node, err := v.cachedBlock(block)
	if err != nil {
		return nil, err
	}
	if footer := node[len(node)-nodeFooterSize:]; le.Uint32(footer) != id || le.Uint32(footer[4:]) != inode {
		return nil, fserr.Damaged("block %d does not hold node %d of inode %d", block, id, inode)
	}
	return node, nil
}
