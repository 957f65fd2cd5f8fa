package squashfs

import (
	"io"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/internal/blockcache"
)

const (
	dataUncompressed = 1 << 24
	noFragment       = 0xFFFFFFFF

	fragmentEntrySize = 16
	fragmentsPerBlock = metadataBlockSize / fragmentEntrySize

	// maxFileBlocks bounds the memory for one file's map. It allows 8 GiB in the smallest blocks.
	maxFileBlocks = 1 << 21
)

// A file is a run of blocks. Its tail may lie in a fragment block, which it shares with others.
type file struct {
	*volume
	fileSize int64
	blocks   []storedBlock
	tail     storedBlock
	tailAt   int64 // within the fragment block
}

func (in *inode) Open() (io.ReaderAt, error) {
	f := &file{volume: in.contents.volume, fileSize: in.info.Size, tailAt: int64(in.fragmentOffset)}
	count := f.fileSize / f.blockSize
	var err error
	if in.fragment == noFragment {
		count = (f.fileSize + f.blockSize - 1) / f.blockSize
	} else if f.tail, err = f.fragmentBlock(in.fragment); err != nil {
		return nil, err
	}
	sizes, err := in.readContents(4*count, 4*maxFileBlocks)
	if err != nil {
		return nil, err
	}
	f.blocks = make([]storedBlock, count)
	at := in.blocksAt
	for i := range f.blocks {
		f.blocks[i] = dataBlock(at, le.Uint32(sizes[4*i:]))
		at = f.blocks[i].end()
	}
	return blockcache.Pieces(f.fileSize, f.readPiece), nil
}

func dataBlock(at int64, word uint32) storedBlock {
	return storedBlock{at, word &^ dataUncompressed, word&dataUncompressed == 0}
}

// fragmentBlock looks in the fragment table, whose blocks are listed at fragmentsAt.
func (v *volume) fragmentBlock(n uint32) (storedBlock, error) {
	if n >= v.fragmentCount {
		return storedBlock{}, fserr.Damaged("there is no fragment %d", n)
	}
	var pointer [8]byte
	if err := v.read(pointer[:], v.fragmentsAt+int64(n/fragmentsPerBlock)*8); err != nil {
		return storedBlock{}, err
	}
	var entry [fragmentEntrySize]byte
	table := stream{v, int64(le.Uint64(pointer[:])), int(n % fragmentsPerBlock * fragmentEntrySize)}
	err := table.next(entry[:])
	return dataBlock(int64(le.Uint64(entry[:])), le.Uint32(entry[8:])), err
}

func (f *file) readPiece(p []byte, off int64) (int, error) {
	n, skip := off/f.blockSize, off%f.blockSize
	length := min(f.blockSize, f.fileSize-n*f.blockSize)
	p = blockcache.Clip(p, length-skip)
	isTail := n == int64(len(f.blocks))
	block, start := f.tail, f.tailAt
	if !isTail {
		block, start = f.blocks[n], 0
		switch {
		case block.size == 0:
			clear(p)
			return len(p), nil
		case !block.isCompressed && int64(block.size) == length:
			return len(p), f.read(p, block.at+skip)
		}
	}
	data, err := f.data.Get(block, func() ([]byte, error) { return f.readBlock(make([]byte, f.blockSize), block) })
	if err != nil {
		return 0, err
	}
	if rest := int64(len(data)) - start; rest < length || rest > length && !isTail {
		return 0, fserr.Damaged("the block at offset %d has %d bytes for the file, not %d", block.at, rest, length)
	}
	return copy(p, data[start+skip:]), nil
}
