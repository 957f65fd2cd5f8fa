package sigblock

import (
	"bytes"
	"context"
	"crypto"
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/imglint/imglint/apk/internal/sigerr"
	"github.com/imglint/imglint/apk/internal/signkey"
	"github.com/imglint/imglint/apk/internal/zipfile"
)

const (
	chunkSize = 1 << 20

	chunkPrefix = 0xa5
	topPrefix   = 0x5a

	// directoryOffsetField is where the end record says that the central directory starts.
	directoryOffsetField = 16
)

// contentDigests holds the signed digests of an APK's contents.
type contentDigests map[digestKind][]byte

var (
	// hashing admits one chunk per core, so memory stays the same however many APKs are verified at once.
	hashing      = make(chan struct{}, runtime.GOMAXPROCS(0))
	chunkBuffers = sync.Pool{New: func() any { return new([chunkSize]byte) }}
)

// A span is a range of the file.
type span struct{ start, end int64 }

func (b *Block) size() int64 { return b.layout.DirectoryOffset - b.offset }

// checkVeritySize compares the length that follows a verity digest's root hash
// with the APK's. Android does so even when it hashes nothing.
func (b *Block) checkVeritySize(digests contentDigests) error {
	digest, ok := digests[veritySHA256]
	switch {
	case !ok:
		return nil
	case len(digest) != sha256.Size+8:
		return sigerr.Errorf("Verity digest size is wrong: %d", len(digest))
	case binary.LittleEndian.Uint64(digest[sha256.Size:]) != uint64(b.layout.FileSize-b.size()):
		return sigerr.Mark(sigerr.ErrModified, "APK content size did not verify")
	}
	return nil
}

func (b *Block) verifyContents(digests contentDigests) error {
	for _, kind := range slices.Sorted(maps.Keys(digests)) {
		var err error
		if kind == veritySHA256 {
			err = b.verifyVerity(digests[kind][:sha256.Size])
		} else {
			err = b.verifyChunked(kind.hash(), digests[kind])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *Block) verifyChunked(hash crypto.Hash, want []byte) error {
	header := func(prefix byte, n int) []byte { return binary.LittleEndian.AppendUint32([]byte{prefix}, uint32(n)) }
	l := b.layout
	sums, err := b.hashChunks(
		func(chunk []byte) []byte { return signkey.Sum(hash, header(chunkPrefix, len(chunk)), chunk) },
		span{0, b.offset}, span{l.DirectoryOffset, l.EndOffset}, span{l.EndOffset, l.FileSize})
	if err != nil {
		return err
	}
	if !bytes.Equal(want, signkey.Sum(hash, header(topPrefix, len(sums)), slices.Concat(sums...))) {
		return sigerr.Mark(sigerr.ErrModified, "%v digest of contents did not verify", hash)
	}
	return nil
}

func (b *Block) verifyVerity(want []byte) error {
	if b.offset%pageSize != 0 {
		return sigerr.Errorf("APK Signing Block does not start at the page boundary: %d", b.offset)
	}
	if b.size()%pageSize != 0 {
		return sigerr.Errorf("Size of APK Signing Block is not a multiple of 4096: %d", b.size())
	}
	leaves, err := b.hashChunks(hashPages, span{0, b.offset}, span{b.layout.DirectoryOffset, b.layout.FileSize})
	if err != nil {
		return err
	}
	level := hashPages(slices.Concat(leaves...))
	for len(level) > sha256.Size {
		level = hashPages(level)
	}
	if !bytes.Equal(want, level) {
		return sigerr.Mark(sigerr.ErrModified, "APK verity digest of contents did not verify")
	}
	return nil
}

// hashPages returns the next level of a verity tree: the salted hash of each page, the last one filled with zeros.
func hashPages(data []byte) []byte {
	var salt [8]byte
	h := sha256.New()
	sums := make([]byte, 0, (len(data)+pageSize-1)/pageSize*sha256.Size)
	for page := range slices.Chunk(data, pageSize) {
		h.Reset()
		h.Write(salt[:])
		h.Write(page)
		if len(page) < pageSize {
			h.Write(make([]byte, pageSize-len(page)))
		}
		sums = h.Sum(sums)
	}
	return sums
}

// hashChunks cuts each section into chunks and returns their sums in order, using every core.
func (b *Block) hashChunks(sum func(chunk []byte) []byte, sections ...span) ([][]byte, error) {
	var chunks []span
	for _, s := range sections {
		for start := s.start; start < s.end; start += chunkSize {
			chunks = append(chunks, span{start, min(start+chunkSize, s.end)})
		}
	}
	sums := make([][]byte, len(chunks))
	group, failed := errgroup.WithContext(context.Background())
	for i := 0; i < len(chunks) && failed.Err() == nil; i++ {
		hashing <- struct{}{}
		group.Go(func() error {
			defer func() { <-hashing }()
			buffer := chunkBuffers.Get().(*[chunkSize]byte)
			defer chunkBuffers.Put(buffer)
			chunk := buffer[:chunks[i].end-chunks[i].start]
			if err := b.readAsSigned(chunk, chunks[i].start); err != nil {
				return err
			}
			sums[i] = sum(chunk)
			return nil
		})
	}
	return sums, group.Wait()
}

// readAsSigned reads the file with the directory offset that its end record had before the block was inserted.
func (b *Block) readAsSigned(p []byte, offset int64) error {
	if err := zipfile.ReadFull(b.r, p, offset); err != nil {
		return err
	}
	field := b.layout.EndOffset + directoryOffsetField - offset
	for i := range int64(4) {
		if at := field + i; 0 <= at && at < int64(len(p)) {
			p[at] = byte(b.offset >> (8 * i))
		}
	}
	return nil
}
