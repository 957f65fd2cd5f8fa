package xz

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// The control byte of an LZMA2 chunk. Each kind from chunkLZMA on does what those before it do.
const (
	chunkEnd           = 0x00
	chunkRawNewWindow  = 0x01
	chunkRaw           = 0x02
	chunkLZMA          = 0x80
	chunkNewState      = 0xA0
	chunkNewProperties = 0xC0
	chunkNewWindow     = 0xE0
)

// readChunk goes on with the unfinished chunk or appends the next to d.out, and reports whether there was one.
func (d *Decoder) readChunk(b *block, wanted int) (bool, error) {
	if d.done < len(d.out) {
		return true, d.decodeLZMA(b, wanted)
	}
	var header [6]byte
	if err := d.read(header[:1]); err != nil || header[0] == chunkEnd {
		return false, err
	}
	control := header[0]
	switch {
	case control >= chunkNewWindow || control == chunkRawNewWindow:
		b.hasWindow, b.hasProperties, b.origin = true, false, len(d.out)
	case !b.hasWindow || control > chunkRaw && control < chunkLZMA:
		return false, errData
	}
	if err := d.read(header[1:3]); err != nil {
		return false, err
	}
	size, start := int(binary.BigEndian.Uint16(header[1:]))+1, len(d.out)
	if control >= chunkLZMA {
		size += int(control&0x1F) << 16
	}
	if start-b.keptFrom(start) > maxWindow {
		return false, fmt.Errorf("xz data needs more than the limit of %d MiB of memory; decompress it first", maxWindow>>20)
	}
	d.out = slices.Grow(d.out, size)[:start+size]
	b.size += uint64(size)
	if control < chunkLZMA {
		d.done = len(d.out)
		return true, d.read(d.out[start:])
	}
	if err := d.startLZMA(b, control); err != nil {
		return false, err
	}
	return true, d.decodeLZMA(b, wanted)
}

func (d *Decoder) startLZMA(b *block, control byte) error {
	var header [3]byte
	if err := d.read(header[:2]); err != nil {
		return err
	}
	if control >= chunkNewProperties {
		if err := d.read(header[2:]); err != nil {
			return err
		}
		b.hasProperties = d.model.setProperties(header[2]) == nil
	}
	if !b.hasProperties {
		return errData
	}
	if control >= chunkNewState {
		d.model.reset()
	}
	packed := int(binary.BigEndian.Uint16(header[:])) + 1
	if err := d.read(d.coder.in[:packed]); err != nil {
		return err
	}
	d.coder.start(packed)
	return nil
}

func (d *Decoder) decodeLZMA(b *block, wanted int) (err error) {
	d.done, err = d.model.decode(&d.coder, d.out, d.done, min(wanted, len(d.out)), b.origin, b.window)
	if err == nil && d.done == len(d.out) && !d.coder.endsCleanly() {
		return errData
	}
	return err
}
