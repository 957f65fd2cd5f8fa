package erofs

import (
	"io"
	"math/bits"
	"sync/atomic"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/internal/blockcache"
)

const (
	mapHeaderSize = 8

	// minPrefix is the least that is decoded of a long extent.
	minPrefix = 32 << 10
	// maxBatch bounds the extents that are fetched with one read.
	maxBatch = 32
)

// Flags in the map header, which precedes the index.
const (
	mapLargePacks   = 0x1 // in a full index it announces the extent lists of 48-bit images
	mapBigClusters1 = 0x2
	mapBigClusters2 = 0x4
	mapInlineTail   = 0x8
	mapInterlaced   = 0x10
	mapFragment     = 0x20
	mapKnown        = 0x3F

	// mapAllFragment turns the rest of the header into the offset of the file in the packed one.
	mapAllFragment = 1 << 63
)

type compressedFile struct {
	index
	fileSize   int64
	flags      uint16
	algorithms uint8 // of the two kinds of head, in a nibble each

	tailStart  int64       // of a last extent that is inline or a fragment; else the file's size
	inlineSize int64       // of the cluster that follows the index
	fragment   io.ReaderAt // the last extent, if it lies in the packed file

	// recent spares a reader that goes on in small steps the index, and the eviction of its
	// extent from the cache by other readers.
	recent atomic.Pointer[decodedRange]
}

// A decodedRange holds the bytes of a file from offset start.
type decodedRange struct {
	start int64
	data  []byte
}

func (in *inode) openCompressed() (io.ReaderAt, error) {
	var header [mapHeaderSize]byte
	at := alignUp(in.end, mapHeaderSize)
	if err := in.readMeta(header[:], at); err != nil {
		return nil, err
	}
	if all := le.Uint64(header[:]); all&mapAllFragment != 0 {
		return in.openFragment(all&^mapAllFragment, in.info.Size)
	}
	f := &compressedFile{fileSize: in.info.Size, flags: le.Uint16(header[4:]), algorithms: header[6], tailStart: in.info.Size}
	if header[7] != 0 {
		return nil, unsupported("logical clusters larger than a block")
	}
	var err error
	if f.index, err = in.openIndex(at+mapHeaderSize, f.flags); err != nil {
		return nil, err
	}
	if f.flags&(mapInlineTail|mapFragment) != 0 {
		if err := f.findTail(in, header[:]); err != nil {
			return nil, err
		}
	}
	return blockcache.Pieces(f.fileSize, f.readPiece), nil
}

func (in *inode) openIndex(at int64, flags uint16) (index, error) {
	x := index{
		volume:      in.volume,
		start:       at,
		count:       alignUp(in.info.Size, in.blockSize()) >> in.blockBits,
		isCompact:   in.layout == layoutCompactIndex,
		bigClusters: flags&mapBigClusters1 != 0,
	}
	hasLargePacks := flags&mapLargePacks != 0
	switch {
	case flags&^mapKnown != 0 || hasLargePacks && !x.isCompact:
		return x, unsupported("compression flags %#x", flags)
	case !x.isCompact:
		x.start += 8 // reserved
	case hasLargePacks:
		x.leading = (alignUp(at, largePackSize) - at) / smallPackSize * smallPackEntries
		x.inLarge = max(x.count-x.leading, 0) / largePackEntries * largePackEntries
	}
	if x.isCompact && x.blockBits > 14 || x.inLarge > 0 && x.blockBits > 12 {
		return x, fserr.Damaged("a compact index cannot describe blocks of %d bytes", x.blockSize())
	}
	return x, in.checkRange(x.start, x.end()-x.start)
}

func (f *compressedFile) findTail(in *inode, header []byte) error {
	c := cursor{index: &f.index}
	cluster, head, err := c.head(f.fileSize - 1)
	if err != nil {
		return err
	}
	f.tailStart = cluster<<f.blockBits + head.offset
	if f.flags&mapInlineTail != 0 {
		f.inlineSize = int64(le.Uint16(header[2:]))
		return nil
	}
	offset := uint64(le.Uint32(header))
	if !f.isCompact {
		offset |= uint64(head.block) << 32
	}
	f.fragment, err = in.openFragment(offset, f.fileSize-f.tailStart)
	return err
}

func (in *inode) openFragment(offset uint64, length int64) (io.ReaderAt, error) {
	if in.isPacked {
		return nil, fserr.Damaged("the file of fragments has a fragment itself")
	}
	packed, err := in.packed()
	if err != nil {
		return nil, err
	}
	if offset > uint64(packed.Size()) || length > packed.Size()-int64(offset) {
		return nil, fserr.Damaged("a fragment lies outside the file of fragments")
	}
	return io.NewSectionReader(packed, int64(offset), length), nil
}

func (f *compressedFile) readPiece(p []byte, off int64) (int, error) {
	if f.fragment != nil && off >= f.tailStart {
		return f.fragment.ReadAt(p, off-f.tailStart)
	}
	if r := f.recent.Load(); r != nil && off >= r.start && off-r.start < int64(len(r.data)) {
		return copy(p, r.data[off-r.start:]), nil
	}
	c := cursor{index: &f.index}
	e, err := f.extentAt(&c, off)
	if err != nil {
		return 0, err
	}
	if off == e.start && e.length <= int64(len(p)) {
		return f.readBatch(p, &c, e)
	}
	if e.isCheap() {
		return f.readCheap(p, off, e)
	}
	// Prefixes grow by doubling, so that reading on through a long extent stays linear.
	skip := off - e.start
	length := min(e.length, max(minPrefix, int64(1)<<bits.Len64(uint64(skip)+uint64(len(p)))))
	data, err := f.clusters.Get(decodedKey{e, length}, func() ([]byte, error) {
		data := make([]byte, length)
		return data, f.decodeAdjacent(data, e)
	})
	if err != nil {
		return 0, err
	}
	f.recent.Store(&decodedRange{e.start, data})
	return copy(p, data[skip:]), nil
}

// readBatch decodes straight into p the first extent, and those after it that fit p and whose
// clusters follow each other in the image.
func (f *compressedFile) readBatch(p []byte, c *cursor, first extent) (int, error) {
	batch := append(make([]extent, 0, maxBatch), first)
	last, limit := first, min(first.start+int64(len(p)), f.tailStart)
	for len(batch) < maxBatch && last.end() < limit {
		next, err := f.extentAt(c, last.end())
		if err != nil {
			return 0, err
		}
		if next.start != last.end() {
			return 0, fserr.Damaged("extents overlap at offset %d", next.start)
		}
		if next.end() > limit || next.cluster.at != last.cluster.end() || next.cluster.end()-first.cluster.at > maxClusterSize {
			break
		}
		batch, last = append(batch, next), next
	}
	p = p[:last.end()-first.start]
	return len(p), f.decodeAdjacent(p, batch...)
}

func (f *compressedFile) extentAt(c *cursor, off int64) (extent, error) {
	cluster, head, err := c.head(off)
	if err != nil {
		return extent{}, err
	}
	end, err := c.nextStart(cluster)
	if err != nil {
		return extent{}, err
	}
	if end <= off {
		return extent{}, fserr.Damaged("no extent holds offset %d", off)
	}
	e := extent{start: cluster<<f.blockBits + head.offset, partial: head.partial}
	e.length = min(end, f.fileSize) - e.start
	e.cluster = physicalCluster{int64(head.block) << f.blockBits, f.blockSize(), f.algorithmOf(head.kind)}
	bigFlag := uint16(mapBigClusters2)
	if head.kind == kindHead1 {
		bigFlag = mapBigClusters1
	}
	switch {
	case e.start == f.tailStart:
		e.cluster.at, e.cluster.size = f.end(), f.inlineSize
		if head.kind == kindPlain {
			e.cluster.algorithm = algorithmNone
		}
	case head.block == 0:
		err = fserr.Damaged("the extent at offset %d has no cluster", e.start)
	case f.flags&bigFlag != 0:
		var blocks int64
		blocks, err = c.clusterBlocks(cluster)
		e.cluster.size = blocks << f.blockBits
	}
	return e, err
}

func (f *compressedFile) algorithmOf(kind clusterKind) algorithm {
	switch {
	case kind == kindHead1:
		return algorithm(f.algorithms & 0xF)
	case kind == kindHead2:
		return algorithm(f.algorithms >> 4)
	case f.flags&mapInterlaced != 0:
		return algorithmInterlaced
	}
	return algorithmNone
}
