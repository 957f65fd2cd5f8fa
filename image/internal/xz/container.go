package xz

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"hash/crc32"
	"hash/crc64"
	"io"
	"slices"
)

const (
	checkNone   = 0x00
	checkCRC32  = 0x01
	checkCRC64  = 0x04
	checkSHA256 = 0x0A

	filterLZMA2 = 0x21

	flagPackedSize = 0x40
	flagSize       = 0x80
)

var le = binary.LittleEndian

type stream struct {
	flags  [2]byte
	blocks uint64
	// records hashes what the index must say of the blocks.
	records hash.Hash32
	// recordBytes is the length of that.
	recordBytes int64
}

type block struct {
	unfilter func([]byte) // nil without a branch filter
	window   int64
	check    hash.Hash // nil if the stream has none

	inputStart int64  // of the header
	size       uint64 // of the output so far
	start      int    // of the block in Decoder.out
	origin     int    // of the dictionary in Decoder.out

	hasWindow, hasProperties bool
}

// keptFrom returns the offset from which an output of the given length is still needed.
func (b *block) keptFrom(length int) int {
	if b.unfilter != nil {
		return b.start
	}
	return int(max(0, int64(b.origin), int64(length)-b.window))
}

func (d *Decoder) startStream() error {
	var header [12]byte
	for isPadding := true; isPadding; isPadding = d.consumed > 4 && le.Uint32(header[:]) == 0 {
		if _, err := d.in.Peek(1); err == io.EOF && d.consumed > 0 {
			return io.EOF
		}
		if err := d.read(header[:4]); err != nil {
			return err
		}
	}
	if err := d.read(header[4:]); err != nil {
		return err
	}
	if !Detect(header[:]) || !endsInCRC(header[6:]) {
		return errData
	}
	if header[6] != 0 || !slices.Contains([]byte{checkNone, checkCRC32, checkCRC64, checkSHA256}, header[7]) {
		return fmt.Errorf("unsupported xz flags %#x; decompress it first", header[6:8])
	}
	d.stream = &stream{flags: [2]byte(header[6:]), records: crc32.NewIEEE()}
	return nil
}

func endsInCRC(data []byte) bool {
	n := len(data) - 4
	return crc32.ChecksumIEEE(data[:n]) == le.Uint32(data[n:])
}

func (d *Decoder) startBlock() error {
	b := &block{inputStart: d.consumed, start: len(d.out), origin: len(d.out)}
	var buffer [1024]byte
	if err := d.read(buffer[:1]); err != nil {
		return err
	}
	if buffer[0] == 0 {
		return d.endStream()
	}
	header := buffer[:(int(buffer[0])+1)*4]
	if err := d.read(header[1:]); err != nil {
		return err
	}
	if !endsInCRC(header) {
		return errData
	}
	switch d.stream.flags[1] {
	case checkCRC32:
		b.check = crc32.NewIEEE()
	case checkCRC64:
		b.check = crc64.New(crc64.MakeTable(crc64.ECMA))
	case checkSHA256:
		b.check = sha256.New()
	}
	d.block = b
	return b.parseFilters(header[1], bytes.NewReader(header[2:len(header)-4]))
}

func (b *block) parseFilters(flags byte, fields *bytes.Reader) error {
	// A field that is cut off reads as zero, which is neither a filter nor LZMA2's length.
	number := func() uint64 {
		n, _ := binary.ReadUvarint(fields)
		return n
	}
	for _, flag := range []byte{flagPackedSize, flagSize} {
		if flags&flag != 0 {
			number() // the index has it too
		}
	}
	id := number()
	if flags&^(flagPackedSize|flagSize) == 1 && branchFilters[id] != nil && number() == 0 {
		b.unfilter, id, flags = branchFilters[id], number(), 0
	}
	if flags&^(flagPackedSize|flagSize) != 0 || id != filterLZMA2 {
		return fmt.Errorf("unsupported xz filter %#x; decompress it first", id)
	}
	length, bits := number(), number()
	if length != 1 || bits > 40 {
		return errData
	}
	b.window = int64(2|bits&1) << (bits/2 + 11)
	return nil
}

func (d *Decoder) endBlock(b *block) error {
	var sum []byte
	if b.check != nil {
		if sum = b.check.Sum(nil); len(sum) < sha256.Size {
			slices.Reverse(sum) // CRCs are little-endian
		}
	}
	packed := d.consumed - b.inputStart
	want := append(make([]byte, -packed&3), sum...)
	got := make([]byte, len(want))
	if err := d.read(got); err != nil {
		return err
	}
	if !bytes.Equal(got, want) {
		return errChecksum
	}
	record := binary.AppendUvarint(binary.AppendUvarint(nil, uint64(packed)+uint64(len(sum))), b.size)
	d.stream.records.Write(record)
	d.stream.recordBytes += int64(len(record))
	d.stream.blocks++
	d.block = nil
	return nil
}

// endStream checks the index, whose first byte was read, and the footer.
func (d *Decoder) endStream() error {
	s := d.stream
	d.stream = nil
	wantHead := binary.AppendUvarint([]byte{0}, s.blocks)
	head := make([]byte, len(wantHead))
	if err := d.read(head[1:]); err != nil {
		return err
	}
	index, records := crc32.NewIEEE(), crc32.NewIEEE()
	index.Write(head)
	if _, err := io.CopyN(io.MultiWriter(index, records), d.in, s.recordBytes); err != nil && err != io.EOF {
		return err
	}
	size := int64(len(head)) + s.recordBytes
	want := make([]byte, -size&3)
	index.Write(want)
	footer := append(le.AppendUint32(nil, uint32((size+3)/4)), s.flags[:]...)
	want = le.AppendUint32(le.AppendUint32(want, index.Sum32()), crc32.ChecksumIEEE(footer))
	want = append(append(want, footer...), "YZ"...)
	got := make([]byte, len(want))
	if err := d.read(got); err != nil {
		return err
	}
	if !bytes.Equal(head, wantHead) || records.Sum32() != s.records.Sum32() || !bytes.Equal(got, want) {
		return errData
	}
	return nil
}
