package erofs

import (
	"bytes"
	"io"
	"math/bits"

	"github.com/imglint/imglint/image/internal/blockcache"
	"github.com/imglint/imglint/image/internal/blockcodec"
)

const (
	mapHeaderSize = 8

	// Linux has the same limits.
	maxClusterSize = 1 << 20
	maxExtentSize  = 12 << 20

	// minPrefix is the least that is decoded of a long extent.
	minPrefix = 32 << 10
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

// An algorithm is the way in which a physical cluster is encoded.
type algorithm uint8

const (
	algorithmLZ4 algorithm = iota
	algorithmLZMA
	algorithmDeflate
	algorithmZstd

	// These have no number in the format.
	algorithmNone       algorithm = 0x10
	algorithmInterlaced algorithm = 0x11 // not compressed, and each byte at its offset in a block
)

// decoders holds, for each algorithm, one that decodes a whole cluster and one that may stop early.
var decoders = map[algorithm]struct{ whole, prefix blockcodec.Decoder }{
	algorithmLZ4:     {blockcodec.LZ4, blockcodec.LZ4Prefix},
	algorithmLZMA:    {blockcodec.MicroLZMA, blockcodec.MicroLZMAPrefix},
	algorithmDeflate: {blockcodec.DeflatePrefix, blockcodec.DeflatePrefix},
	algorithmZstd:    {blockcodec.ZstdPrefix, blockcodec.ZstdPrefix},
}

type physicalCluster struct {
	at, size  int64
	algorithm algorithm
}

// An extent is a range of a file and the cluster that it decodes from.
type extent struct {
	start, length int64
	cluster       physicalCluster
	partial       bool // the cluster holds more than length bytes
}

// decodedKey names the first length bytes that a cluster decodes to.
type decodedKey struct {
	cluster physicalCluster
	length  int64
}

type compressedFile struct {
	index
	fileSize   int64
	flags      uint16
	algorithms uint8 // of the two kinds of head, in a nibble each

	tailStart  int64       // of a last extent that is inline or a fragment; else the file's size
	inlineSize int64       // of the cluster that follows the index
	fragment   io.ReaderAt // the last extent, if it lies in the packed file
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
		return x, damaged("a compact index cannot describe blocks of %d bytes", x.blockSize())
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
		return nil, damaged("the file of fragments has a fragment itself")
	}
	packed, err := in.packed()
	if err != nil {
		return nil, err
	}
	if offset > uint64(packed.Size()) || length > packed.Size()-int64(offset) {
		return nil, damaged("a fragment lies outside the file of fragments")
	}
	return io.NewSectionReader(packed, int64(offset), length), nil
}

func (f *compressedFile) readPiece(p []byte, off int64) (int, error) {
	if f.fragment != nil && off >= f.tailStart {
		return f.fragment.ReadAt(p, off-f.tailStart)
	}
	e, err := f.extentAt(off)
	if err != nil {
		return 0, err
	}
	skip := off - e.start
	p = blockcache.Clip(p, e.length-skip)
	switch {
	case e.cluster.algorithm >= algorithmNone:
		return f.readUncompressed(p, e, skip)
	case int64(len(p)) == e.length:
		return len(p), f.decode(p, e)
	}
	// Prefixes grow by doubling, so that reading on through a long extent stays linear.
	length := min(e.length, max(minPrefix, int64(1)<<bits.Len64(uint64(skip)+uint64(len(p)))))
	data, err := f.clusters.Get(decodedKey{e.cluster, length}, func() ([]byte, error) {
		data := make([]byte, length)
		return data, f.decode(data, e)
	})
	if err != nil {
		return 0, err
	}
	return copy(p, data[skip:]), nil
}

func (f *compressedFile) extentAt(off int64) (extent, error) {
	c := cursor{index: &f.index}
	cluster, head, err := c.head(off)
	if err != nil {
		return extent{}, err
	}
	end, err := c.nextStart(cluster)
	if err != nil {
		return extent{}, err
	}
	if end <= off {
		return extent{}, damaged("no extent holds offset %d", off)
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

func (v *volume) readUncompressed(p []byte, e extent, skip int64) (int, error) {
	if e.length > e.cluster.size {
		return 0, damaged("an extent of %d bytes is stored in %d", e.length, e.cluster.size)
	}
	if e.cluster.algorithm == algorithmInterlaced {
		// The extent starts in the cluster's last block, and wraps around.
		skip = (e.cluster.size - v.blockSize() + e.start%v.blockSize() + skip) % e.cluster.size
		p = blockcache.Clip(p, e.cluster.size-skip)
	}
	return len(p), v.read(p, e.cluster.at+skip)
}

// decode fills dst with the start of an extent.
func (v *volume) decode(dst []byte, e extent) error {
	decoder, ok := decoders[e.cluster.algorithm]
	if !ok {
		return unsupported("compression algorithm %d", e.cluster.algorithm)
	}
	src := make([]byte, e.cluster.size)
	if err := v.read(src, e.cluster.at); err != nil {
		return err
	}
	// Padding precedes the data, except in the oldest LZ4 images, where it follows.
	decode := decoder.prefix
	if v.incompat&incompatZeroPadding != 0 || e.cluster.algorithm != algorithmLZ4 {
		src = bytes.TrimLeft(src, "\x00")
		if !e.partial && int64(len(dst)) == e.length {
			decode = decoder.whole
		}
	}
	if err := decode.Fill(dst, src); err != nil {
		return damaged("the cluster at offset %d: %v", e.cluster.at, err)
	}
	return nil
}
