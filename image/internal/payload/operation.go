package payload

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/imglint/imglint/image/internal/codec"
	"github.com/imglint/imglint/image/internal/spool"
	"github.com/imglint/imglint/image/internal/xz"
	"github.com/imglint/imglint/internal/saferio"
)

// maxInMemory is the largest output that is decoded in memory. Real operations write 2 MiB.
const maxInMemory = 16 << 20

var codecs = map[kind]codec.Codec{kindBzip2: codec.Bzip2, kindXZ: codec.XZ, kindZstd: codec.Zstd}

// An operation is an io.ReaderAt of the bytes that it writes.
type operation struct {
	payload *payload
	number  int // within its partition
	kind    kind
	blob    *io.SectionReader
	hash    []byte // of the blob; empty in an unsigned payload that leaves it out
	size    int64  // of the destination

	prepareOnce sync.Once
	prepareErr  error
	direct      *io.SectionReader // the output, unless it is decoded in memory
}

func (op *operation) ReadAt(p []byte, off int64) (int, error) {
	if err := op.read(p, off); err != nil {
		if errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("damaged: the compressed data ends early")
		}
		return 0, fmt.Errorf("operation %d: %w", op.number, err)
	}
	return len(p), nil
}

func (op *operation) read(p []byte, off int64) error {
	op.prepareOnce.Do(func() { op.prepareErr = op.prepare() })
	if op.prepareErr != nil {
		return op.prepareErr
	}
	output, end := op.direct, off+int64(len(p))
	if output == nil {
		prefix, err := op.payload.cache.prefix(op, int(end))
		if err != nil {
			return err
		}
		output = io.NewSectionReader(bytes.NewReader(prefix), 0, int64(len(prefix)))
	}
	// The output may stop short within the last block, whose rest is zeros.
	if size := output.Size(); size > op.size || size < end && size <= op.size-op.payload.blockSize {
		return fmt.Errorf("damaged: its data does not have the %d bytes that it writes", op.size)
	}
	n := max(0, min(end, output.Size())-off)
	clear(p[n:])
	return saferio.ReadFull(output, p[:n], off)
}

func (op *operation) prepare() error {
	if err := op.checkHash(); err != nil {
		return err
	}
	if op.kind == kindRaw {
		op.direct = op.blob
	}
	if op.kind == kindRaw || op.size <= maxInMemory {
		return nil
	}
	r, err := codecs[op.kind].NewReader(op.blob)
	if err != nil {
		return err
	}
	stream, err := op.payload.spooler.Open("payload.bin", io.LimitReader(r, op.size+1), spool.UnknownSize)
	if err == nil {
		op.direct, err = stream.Whole()
	}
	return err
}

func (op *operation) checkHash() error {
	if len(op.hash) == 0 {
		return nil
	}
	hash := sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(op.blob, 0, op.blob.Size())); err != nil {
		return err
	}
	if !bytes.Equal(hash.Sum(nil), op.hash) {
		return errors.New("damaged: its data has a wrong SHA-256; download the file again")
	}
	return nil
}

// A decoder returns at least the first n bytes of an operation's output, or all if there are fewer.
type decoder func(n int) ([]byte, error)

func (op *operation) newDecoder() decoder {
	if op.kind == kindXZ {
		return xz.NewDecoder(io.NewSectionReader(op.blob, 0, op.blob.Size()), int(op.size)).Prefix
	}
	// The state of the other decoders is larger than their output, so they run to the end.
	whole := sync.OnceValues(op.decodeWhole)
	return func(int) ([]byte, error) { return whole() }
}

func (op *operation) decodeWhole() ([]byte, error) {
	r, err := codecs[op.kind].NewReader(op.blob)
	if err != nil {
		return nil, err
	}
	output := bytes.NewBuffer(make([]byte, 0, op.size+bytes.MinRead))
	_, err = output.ReadFrom(io.LimitReader(r, op.size+1))
	return output.Bytes(), err
}
