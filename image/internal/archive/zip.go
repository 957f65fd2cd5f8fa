// Package archive opens zip and tar files as folders. Members that are stored as they are get read
// in place; the others are spooled when they are opened.
package archive

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"math"
	"strings"

	"github.com/imglint/imglint/image/internal/codec"
	"github.com/imglint/imglint/image/internal/memtree"
	"github.com/imglint/imglint/image/internal/spool"
	"github.com/imglint/imglint/image/internal/vfs"
)

const (
	// maxDirectory bounds a zip's directory, and with it the memory of reading that.
	maxDirectory = 32 << 20
	// maxCheckedStored is the largest stored member that is read just for its CRC.
	maxCheckedStored = 256 << 10
	flagEncrypted    = 1
)

var zipMethods = map[uint16]codec.Codec{zip.Deflate: codec.Deflate, 12: codec.Bzip2, 93: codec.Zstd, 95: codec.XZ}

// DetectZip reports whether head is the start of a zip file.
func DetectZip(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// OpenZip returns the top folder of a zip file.
func OpenZip(data *io.SectionReader, spooler *spool.Spooler) (vfs.Inode, error) {
	metered := &directoryReader{data: data}
	archive, err := zip.NewReader(metered, data.Size())
	if errors.Is(err, zip.ErrFormat) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return nil, errors.New("truncated or damaged: its directory cannot be read; download it again")
	}
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, err
	}
	metered.isDone = true
	tree := memtree.New()
	for _, file := range archive.File {
		if file.UncompressedSize64 > math.MaxInt64 {
			return nil, fmt.Errorf("damaged: the size of %.200q", file.Name)
		}
		name, mode := file.Name, file.Mode()
		if !isFromUnix(file) {
			name = strings.ReplaceAll(name, `\`, "/")
		}
		open := func() (io.ReaderAt, error) { return openZipMember(data, file, spooler) }
		if err := tree.Add(name, memtree.Member{Mode: mode, Size: int64(file.UncompressedSize64), Open: open}); err != nil {
			return nil, err
		}
	}
	return tree.Root(), nil
}

// isFromUnix reports whether a backslash in the member's name is meant as such.
func isFromUnix(file *zip.File) bool { return file.CreatorVersion>>8 == 3 }

func openZipMember(data *io.SectionReader, file *zip.File, spooler *spool.Spooler) (io.ReaderAt, error) {
	if file.Flags&flagEncrypted != 0 {
		return nil, errors.New("encrypted with a password; unzip the archive first")
	}
	offset, err := file.DataOffset()
	if err != nil {
		return nil, fmt.Errorf("damaged: %w", err)
	}
	if offset > data.Size() || file.CompressedSize64 > uint64(data.Size()-offset) {
		return nil, errors.New("truncated: it ends past the end of the archive")
	}
	packed := io.NewSectionReader(data, offset, int64(file.CompressedSize64))
	if file.Method == zip.Store {
		return packed, checkStored(packed, file)
	}
	method, ok := zipMethods[file.Method]
	if !ok {
		return nil, fmt.Errorf("unsupported compression method %d; unzip the archive first", file.Method)
	}
	r, err := method.NewReader(packed)
	if err != nil {
		return nil, err
	}
	return spooler.Open(file.Name, checkedReader{r, crc32.NewIEEE(), file.CRC32}, int64(file.UncompressedSize64))
}

func checkStored(data *io.SectionReader, file *zip.File) error {
	if file.CompressedSize64 != file.UncompressedSize64 {
		return errors.New("damaged: it is stored, but its two sizes differ")
	}
	if data.Size() > maxCheckedStored {
		return nil
	}
	_, err := io.Copy(io.Discard, checkedReader{io.NewSectionReader(data, 0, data.Size()), crc32.NewIEEE(), file.CRC32})
	return err
}

// A checkedReader ends in an error unless what it read has the wanted CRC.
type checkedReader struct {
	r    io.Reader
	crc  hash.Hash32
	want uint32
}

func (c checkedReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.crc.Write(p[:n])
	if err == io.EOF && c.crc.Sum32() != c.want {
		err = errors.New("damaged: wrong CRC")
	}
	return n, err
}

// A directoryReader limits how much is read until the directory is done.
type directoryReader struct {
	data   io.ReaderAt
	total  int
	isDone bool
}

func (r *directoryReader) ReadAt(p []byte, off int64) (int, error) {
	if !r.isDone {
		if r.total += len(p); r.total > maxDirectory {
			return 0, fmt.Errorf("its directory is larger than the limit of %d MiB", maxDirectory>>20)
		}
	}
	return r.data.ReadAt(p, off)
}
