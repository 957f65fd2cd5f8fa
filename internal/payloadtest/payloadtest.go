// Package payloadtest writes the payload.bin of a full A/B OTA, for tests and benchmarks. Images
// are streamed, so they may be of any size.
package payloadtest

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/encoding/protowire"
)

// BlockSize is the unit of a payload's extents. Images are padded to it.
const BlockSize = 4096

// A Partition is an image to pack.
type Partition struct {
	Name  string
	Image io.Reader
}

// Options adjust a payload. The zero value writes raw operations of 2 MiB.
type Options struct {
	// OperationSize is a multiple of BlockSize.
	OperationSize int
	// Encode is called concurrently, once for each operation.
	Encode Encoder
}

// Write writes an unsigned payload of the partitions to w.
func Write(w io.Writer, partitions []Partition, opts Options) error {
	if opts.OperationSize == 0 {
		opts.OperationSize = 2 << 20
	}
	if opts.Encode == nil {
		opts.Encode = Raw
	}
	// The manifest comes first, but is known last.
	blobs, err := os.CreateTemp("", "payloadtest-")
	if err != nil {
		return err
	}
	defer os.Remove(blobs.Name())
	defer blobs.Close()

	p := packer{opts: opts, blobs: blobs}
	manifest := Message{}.Number(3, BlockSize).Number(12, 0) // block_size, minor_version
	for _, partition := range partitions {
		update, err := p.pack(partition)
		if err != nil {
			return fmt.Errorf("%s: %w", partition.Name, err)
		}
		manifest = manifest.Bytes(13, update) // partitions
	}
	_, err = io.Copy(w, io.MultiReader(bytes.NewReader(Metadata(manifest)), io.NewSectionReader(blobs, 0, int64(p.written))))
	return err
}

// Metadata returns the part of a payload that comes before its data.
func Metadata(manifest Message) []byte {
	header := binary.BigEndian.AppendUint64([]byte("CrAU"), 2)
	header = binary.BigEndian.AppendUint64(header, uint64(len(manifest)))
	return append(binary.BigEndian.AppendUint32(header, 0), manifest...)
}

type packer struct {
	opts    Options
	blobs   io.Writer
	written uint64
}

// pack writes a partition's data and returns its PartitionUpdate.
func (p *packer) pack(partition Partition) (Message, error) {
	var operations Message
	var size uint64
	hash := sha256.New()
	for {
		batch, err := io.ReadAll(io.LimitReader(partition.Image, int64(4*runtime.GOMAXPROCS(0)*p.opts.OperationSize)))
		if err != nil {
			return nil, err
		}
		if len(batch) == 0 {
			info := Message{}.Number(1, size).Bytes(2, hash.Sum(nil))
			return append(Message{}.Bytes(1, []byte(partition.Name)).Bytes(7, info), operations...), nil
		}
		batch = append(batch, make([]byte, -len(batch)&(BlockSize-1))...)
		hash.Write(batch)
		chunks := slices.Collect(slices.Chunk(batch, p.opts.OperationSize))
		encoded, err := p.encode(chunks)
		if err != nil {
			return nil, err
		}
		for i, op := range encoded {
			if _, err := p.blobs.Write(op.Data); err != nil {
				return nil, err
			}
			length := uint64(len(chunks[i]))
			operations = operations.Bytes(8, op.Message(p.written, Extent(size/BlockSize, length/BlockSize)))
			size, p.written = size+length, p.written+uint64(len(op.Data))
		}
	}
}

func (p *packer) encode(chunks [][]byte) ([]Operation, error) {
	encoded := make([]Operation, len(chunks))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, chunk := range chunks {
		group.Go(func() (err error) {
			encoded[i], err = p.opts.Encode(chunk)
			return err
		})
	}
	return encoded, group.Wait()
}

// Message returns the InstallOperation, given the offset of its data and the extents that it writes.
func (op Operation) Message(offset uint64, destination ...Message) Message {
	m := Message{}.Number(1, uint64(op.Type))
	if len(op.Data) > 0 {
		hash := sha256.Sum256(op.Data)
		m = m.Number(2, offset).Number(3, uint64(len(op.Data))).Bytes(8, hash[:])
	}
	for _, extent := range destination {
		m = m.Bytes(6, extent)
	}
	return m
}

// Extent returns a range of blocks.
func Extent(start, count uint64) Message { return Message{}.Number(1, start).Number(2, count) }

// A Message is an encoded message of update_metadata.proto.
type Message []byte

// Number returns m with a further varint field.
func (m Message) Number(field protowire.Number, value uint64) Message {
	return protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), value)
}

// Bytes returns m with a further string or message field.
func (m Message) Bytes(field protowire.Number, value []byte) Message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), value)
}
