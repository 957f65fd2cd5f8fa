package arsc

import (
	"fmt"
	"sort"

	"github.com/imglint/imglint/apk/internal/res"
)

// Fit says how well a configuration suits the package parser's, in which
// everything but the API level is at its default. Greater is better.
type Fit int

// The degrees of fit. A default configuration adds its API level to Default.
const (
	Unfit Fit = iota + 1 // it needs a carrier, a screen size, another language…
	AnyDensity
	English
	USEnglish
	Default
)

// The flags of a type chunk.
const (
	sparseFlag   = 1 << 0
	offset16Flag = 1 << 1
)

const configSize = 64

// variant holds a type's values in one configuration.
type variant struct {
	fit      Fit
	apiLevel int
	flags    uint8
	count    int64 // of slots in the index
	index    int64
	entries  int64
	end      int64
}

func (t *Table) readVariant(p *tablePackage, c res.Chunk) error {
	h, err := c.Header(t.scanner, max(typeHeaderSize+4, min(c.Body-c.Offset, typeHeaderSize+configSize)))
	if err != nil {
		return err
	}
	typ := p.typeByID(h[8])
	if typ == nil {
		return fmt.Errorf("type at offset %d has no specification", c.Offset)
	}
	v := variant{flags: h[9], count: res.U32(h[12:]), index: c.Body, entries: c.Offset + res.U32(h[16:]), end: c.End}
	if v.count > maxEntries || v.index+v.count*v.slotSize() > v.entries || v.entries > v.end {
		return fmt.Errorf("type at offset %d does not fit its chunk", c.Offset)
	}
	config := h[typeHeaderSize:]
	v.fit, v.apiLevel = classify(config[:min(int64(len(config)), res.U32(config))])
	typ.variants = append(typ.variants, v)
	return nil
}

// classify rates a ResTable_config and returns the API level that it needs.
func classify(encoded []byte) (Fit, int) {
	var config [configSize]byte
	copy(config[:], encoded)
	locale, density, apiLevel := [4]byte(config[8:]), res.U16(config[14:]), int(res.U16(config[24:]))
	for _, field := range [][]byte{config[:4], config[8:12], config[14:16], config[24:28]} {
		clear(field)
	}
	switch {
	case config != [configSize]byte{}:
		return Unfit, apiLevel
	case string(locale[:]) == "enUS":
		return USEnglish, apiLevel
	case locale == [4]byte{'e', 'n'}:
		return English, apiLevel
	case locale != [4]byte{}:
		return Unfit, apiLevel
	case density != 0:
		return AnyDensity, apiLevel
	}
	return Default + Fit(apiLevel), apiLevel
}

func (v *variant) slotSize() int64 {
	if v.flags&(sparseFlag|offset16Flag) == offset16Flag {
		return 2
	}
	return 4
}

// decodeSlot decodes the i-th slot of the index into an entry's index and its
// offset, which is negative if the entry has no value here.
func (v *variant) decodeSlot(i int64, slot []byte) (index, offset int64) {
	switch {
	case v.flags&sparseFlag != 0:
		return res.U16(slot), v.entries + 4*res.U16(slot[2:])
	case v.flags&offset16Flag != 0:
		if res.U16(slot) != 0xffff {
			return i, v.entries + 4*res.U16(slot)
		}
	case res.U32(slot) != 0xffffffff:
		return i, v.entries + res.U32(slot)
	}
	return i, -1
}

// locate returns the offset of an entry, or a negative one if it has no value here.
func (v *variant) locate(s *res.Source, index int64) (int64, error) {
	slot := index
	if v.flags&sparseFlag != 0 {
		slots, err := s.Bytes(v.index, 4*v.count)
		if err != nil {
			return 0, err
		}
		slot = int64(sort.Search(int(v.count), func(i int) bool { return res.U16(slots[4*i:]) >= index }))
	}
	if slot >= v.count {
		return -1, nil
	}
	b, err := s.Bytes(v.index+slot*v.slotSize(), v.slotSize())
	if err != nil {
		return 0, err
	}
	if found, offset := v.decodeSlot(slot, b); found == index {
		return offset, nil
	}
	return -1, nil
}
