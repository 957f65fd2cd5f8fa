package erofs

import (
	"bytes"
	"slices"
	"sync"

	"github.com/imglint/imglint/image/internal/blockcodec"
	"github.com/imglint/imglint/image/internal/fserr"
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
var decoders = [...]struct{ whole, prefix blockcodec.Decoder }{
	algorithmLZ4:     {blockcodec.LZ4, blockcodec.LZ4Prefix},
	algorithmLZMA:    {blockcodec.MicroLZMA, blockcodec.MicroLZMAPrefix},
	algorithmDeflate: {blockcodec.DeflatePrefix, blockcodec.DeflatePrefix},
	algorithmZstd:    {blockcodec.ZstdPrefix, blockcodec.ZstdPrefix},
}

type physicalCluster struct {
	at, size  int64
	algorithm algorithm
}

func (c physicalCluster) end() int64 { return c.at + c.size }

// An extent is a range of a file and the cluster that it decodes from.
type extent struct {
	start, length int64
	cluster       physicalCluster
	partial       bool // the cluster holds more than length bytes
}

func (e extent) end() int64 { return e.start + e.length }

// decodedKey names the first bytes of an extent.
type decodedKey struct {
	extent extent
	length int64
}

var clusterBuffers = sync.Pool{New: func() any { return new([]byte) }}

// isCheap reports whether decoding e again costs less than keeping it in the cache.
func (e extent) isCheap() bool {
	const smallCluster = 4 << 10
	isQuick := e.cluster.algorithm == algorithmLZ4 || e.cluster.algorithm >= algorithmNone
	return isQuick && e.cluster.size <= smallCluster && e.length <= 4*minPrefix
}

// recentExtents are buffers that remember what they hold, and are reused in turn.
type recentExtents struct {
	extents [recentCount]extent
	data    [recentCount][]byte
	oldest  int
}

// recentCount covers the reads that go back and forth at the ends of an APK.
const recentCount = 8

// readCheap copies from e at offset off of its file. The pool tends to hand a
// goroutine the buffers that it had last, so nearby reads share one decoding.
func (v *volume) readCheap(p []byte, off int64, e extent) (int, error) {
	r, _ := v.recentExtents.Get().(*recentExtents)
	if r == nil {
		r = new(recentExtents)
	}
	i := slices.Index(r.extents[:], e)
	if i < 0 {
		i, r.oldest = r.oldest, (r.oldest+1)%recentCount
		r.extents[i], r.data[i] = e, slices.Grow(r.data[i][:0], int(e.length))[:e.length]
		if err := v.decodeAdjacent(r.data[i], e); err != nil {
			return 0, err // r is dropped, since it holds half an extent
		}
	}
	defer v.recentExtents.Put(r)
	return copy(p, r.data[i][off-e.start:]), nil
}

// decodeAdjacent fills dst from extents whose clusters follow each other, with one read of the
// image. The last extent may reach past dst.
func (v *volume) decodeAdjacent(dst []byte, extents ...extent) error {
	at := extents[0].cluster.at
	size := extents[len(extents)-1].cluster.end() - at
	buffer := clusterBuffers.Get().(*[]byte)
	defer clusterBuffers.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], int(size))[:size]
	if err := v.read(*buffer, at); err != nil {
		return err
	}
	for _, e := range extents {
		n := min(e.length, int64(len(dst)))
		if err := v.decode(dst[:n], (*buffer)[e.cluster.at-at:][:e.cluster.size], e); err != nil {
			return err
		}
		dst = dst[n:]
	}
	return nil
}

// decode fills dst with the start of an extent, whose cluster is src.
func (v *volume) decode(dst, src []byte, e extent) error {
	if e.cluster.algorithm >= algorithmNone {
		return v.copyUncompressed(dst, src, e)
	}
	if int(e.cluster.algorithm) >= len(decoders) {
		return unsupported("compression algorithm %d", e.cluster.algorithm)
	}
	// Padding precedes the data, except in the oldest LZ4 images, where it follows.
	decoder := decoders[e.cluster.algorithm].prefix
	if v.incompat&incompatZeroPadding != 0 || e.cluster.algorithm != algorithmLZ4 {
		src = bytes.TrimLeft(src, "\x00")
		if !e.partial && int64(len(dst)) == e.length {
			decoder = decoders[e.cluster.algorithm].whole
		}
	}
	if err := decoder.Fill(dst, src); err != nil {
		return fserr.Damaged("the cluster at offset %d: %v", e.cluster.at, err)
	}
	return nil
}

func (v *volume) copyUncompressed(dst, src []byte, e extent) error {
	if e.length > e.cluster.size {
		return fserr.Damaged("an extent of %d bytes is stored in %d", e.length, e.cluster.size)
	}
	first := int64(0)
	if e.cluster.algorithm == algorithmInterlaced {
		// The extent starts in the cluster's last block, and wraps around.
		first = e.cluster.size - v.blockSize() + e.start%v.blockSize()
	}
	copy(dst[copy(dst, src[first:]):], src)
	return nil
}
