package f2fs

import (
	"bytes"
	"io"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/internal/blockcache"
	"github.com/imglint/imglint/internal/saferio"
)

// Addresses that name no block.
const (
	addressHole       = 0
	addressReserved   = 0xFFFFFFFF // allocated but never written
	addressCompressed = 0xFFFFFFFE // the first of a compressed cluster
)

func isHole(address uint32) bool { return address == addressHole || address == addressReserved }

// childDepths says how many levels of nodes lie at and below each child of an inode.
var childDepths = [childNodes]int{1, 1, 2, 2, 3}

// A file is an inode whose contents lie in blocks.
type file struct {
	*inode
	blockMap
}

func (in *inode) Open() (io.ReaderAt, error) {
	m, err := in.readMap()
	switch {
	case err != nil:
		return nil, err
	case in.inline&inlineData == 0:
		return blockcache.Pieces(in.info.Size, file{in, m}.readPiece), nil
	case in.info.Size > int64(len(m.inlineArea())):
		return nil, fserr.Damaged("%d bytes of inline data do not fit inode %d", in.info.Size, in.id)
	}
	return bytes.NewReader(m.inlineArea()), nil
}

// addressesFrom returns the addresses of the file's blocks from the n-th to the end of the node
// that holds it. If that node is absent it returns none, and the length of the hole in blocks.
func (f file) addressesFrom(n int64) (addresses []byte, hole int64, err error) {
	// A cluster never spans two nodes, so a compressed file leaves the last addresses unused.
	usable := func(size int64) int64 { return size / 4 &^ (f.compression.clusterBlocks() - 1) }
	inInode := usable(int64(len(f.addresses)))
	if n < inInode {
		return f.addresses[4*n : 4*inInode], 0, nil
	}
	n -= inInode
	inLeaf := usable(f.blockSize - nodeFooterSize)
	for i, depth := range childDepths {
		span := inLeaf
		for range depth - 1 {
			span *= f.fanOut()
		}
		if n < span {
			return f.descend(le.Uint32(f.children[4*i:]), depth, span, n)
		}
		n -= span
	}
	return nil, 0, fserr.Damaged("inode %d is larger than a file can be", f.id)
}

func (v *volume) fanOut() int64 { return (v.blockSize - nodeFooterSize) / 4 }

// descend is addressesFrom for the n-th of the span blocks below a node.
func (f file) descend(id uint32, depth int, span, n int64) (addresses []byte, hole int64, err error) {
	if id == 0 {
		return nil, span - n, nil
	}
	node, err := f.readNode(id, f.id)
	if err != nil {
		return nil, 0, err
	}
	if depth == 1 {
		return node[4*n : 4*span], 0, nil
	}
	span /= f.fanOut()
	return f.descend(le.Uint32(node[n/span*4:]), depth-1, span, n%span)
}

func (f file) readPiece(p []byte, off int64) (int, error) {
	clusterSize := f.compression.clusterBlocks() * f.blockSize
	skip := off % clusterSize
	addresses, hole, err := f.addressesFrom((off - skip) / f.blockSize)
	switch {
	case err != nil:
		return 0, err
	case hole > 0:
		return zero(p, hole*f.blockSize-skip), nil
	case clusterSize == f.blockSize:
		return f.readRun(p, addresses, skip)
	}
	addresses = addresses[:4*f.compression.clusterBlocks()]
	if le.Uint32(addresses) != addressCompressed {
		return f.readRun(p, addresses[skip/f.blockSize*4:], skip%f.blockSize)
	}
	cluster, err := f.clusters.Get(clusterKey{f.id, off - skip}, func() ([]byte, error) { return f.decompress(addresses[4:]) })
	if err != nil {
		return 0, err
	}
	return copy(p, cluster[skip:]), nil
}

// readRun reads from as many of the blocks at addresses as are adjacent, skipping skip bytes.
func (v *volume) readRun(p, addresses []byte, skip int64) (int, error) {
	first := le.Uint32(addresses)
	if isHole(first) {
		return zero(p, v.blockSize-skip), nil
	}
	wanted := min(int64(len(addresses)/4), (skip+int64(len(p))-1)/v.blockSize+1)
	count := int64(1)
	for count < wanted && int64(le.Uint32(addresses[4*count:])) == int64(first)+count {
		count++
	}
	for _, block := range []uint32{first, first + uint32(count) - 1} {
		if err := v.checkMain(block); err != nil {
			return 0, err
		}
	}
	p = blockcache.Clip(p, count*v.blockSize-skip)
	return len(p), saferio.ReadFull(v.image, p, int64(first)*v.blockSize+skip)
}

func zero(p []byte, limit int64) int {
	p = blockcache.Clip(p, limit)
	clear(p)
	return len(p)
}
