package f2fs

import (
	"fmt"

	"github.com/imglint/imglint/image/internal/blockcodec"
	"github.com/imglint/imglint/image/internal/fserr"
)

const (
	minClusterBits    = 2
	maxClusterBits    = 8
	clusterHeaderSize = 24 // length, checksum, reserved
)

// decoders is indexed by the format's number for an algorithm. The next, LZO-RLE, has no library.
var decoders = [...]blockcodec.Decoder{blockcodec.LZO, blockcodec.LZ4, blockcodec.Zstd}

// compression describes the clusters of a file. Its zero value is that of a plain file.
type compression struct {
	algorithm   uint8
	clusterBits uint8
	hasChecksum bool
}

type clusterKey struct {
	inode  uint32
	offset int64
}

func parseCompression(fields []byte) (compression, error) {
	c := compression{algorithm: fields[0], clusterBits: fields[1], hasChecksum: fields[2]&1 != 0}
	if c.clusterBits < minClusterBits || c.clusterBits > maxClusterBits {
		return c, fserr.Damaged("cluster size out of range")
	}
	return c, nil
}

func (c compression) clusterBlocks() int64 { return 1 << c.clusterBits }

// decompress returns the cluster that is stored in the blocks at addresses, up to the first hole.
func (f file) decompress(addresses []byte) ([]byte, error) {
	if int(f.compression.algorithm) >= len(decoders) {
		return nil, fmt.Errorf("unsupported compression algorithm %d (known are lzo, lz4 and zstd, but not lzo-rle); %s",
			f.compression.algorithm, advice)
	}
	count := int64(0)
	for 4*count < int64(len(addresses)) && !isHole(le.Uint32(addresses[4*count:])) {
		count++
	}
	stored := make([]byte, count*f.blockSize)
	for done := int64(0); done < int64(len(stored)); {
		n, err := f.readRun(stored[done:], addresses[done/f.blockSize*4:], 0)
		if err != nil {
			return nil, err
		}
		done += int64(n)
	}
	if count == 0 || int64(le.Uint32(stored)) > int64(len(stored)-clusterHeaderSize) {
		return nil, fserr.Damaged("a compressed cluster is longer than its blocks")
	}
	packed := stored[clusterHeaderSize:][:le.Uint32(stored)]
	if f.compression.hasChecksum && crc(magic, packed) != le.Uint32(stored[4:]) {
		return nil, fserr.Damaged("wrong checksum in the cluster at block %d", le.Uint32(addresses))
	}
	cluster := make([]byte, f.compression.clusterBlocks()*f.blockSize)
	if err := decoders[f.compression.algorithm].Fill(cluster, packed); err != nil {
		return nil, fserr.Damaged("the cluster at block %d: %v", le.Uint32(addresses), err)
	}
	return cluster, nil
}
