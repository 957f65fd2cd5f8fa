package inflate

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"io"
)

// OpenGzip is [Open] for a gzip file of one member that inflates to less than 4 GiB.
// It does not verify the checksum, which would take reading it all.
func OpenGzip(file *io.SectionReader, cache *Cache) (*io.SectionReader, error) {
	header := io.NewSectionReader(file, 0, file.Size())
	buffered := bufio.NewReader(header)
	if _, err := gzip.NewReader(buffered); err != nil {
		return nil, err
	}
	read, _ := header.Seek(0, io.SeekCurrent) // cannot fail
	start := read - int64(buffered.Buffered())

	var size [4]byte
	if _, err := file.ReadAt(size[:], file.Size()-int64(len(size))); err != nil {
		return nil, err
	}
	return Open(io.NewSectionReader(file, start, file.Size()-start), int64(binary.LittleEndian.Uint32(size[:])), cache), nil
}
