// Package arsc reads resource tables (resources.arsc) by random access: opening
// one reads its chunk headers, and an entry is read when it is asked for.
package arsc

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/imglint/imglint/apk/internal/limit"
	"github.com/imglint/imglint/apk/internal/res"
)

// The kinds of chunk.
const (
	tableKind   = 0x0002
	packageKind = 0x0200
	typeKind    = 0x0201
	specKind    = 0x0202
	libraryKind = 0x0203
	aliasKind   = 0x0206
)

const (
	packageHeaderSize = 284 // without the later typeIdOffset
	packageNameSize   = 256
	specHeaderSize    = 16
	typeHeaderSize    = 20 // without the configuration
	listHeaderSize    = 12

	maxEntries = 1 << 16 // of one type
	maxChunks  = 200_000 // the framework has a few thousand
)

// Table is a resource table. The zero Table is empty. It is safe for concurrent use.
type Table struct {
	source   *res.Source
	values   res.Pool
	packages []*tablePackage
	aliases  map[ID]ID // staged IDs to final ones
	chunks   int

	mu        sync.Mutex // guards these and the types' name indexes, once Open has returned
	scanner   *res.Source
	nameBytes int
}

// ID is a resource ID: a package byte, a type byte and an entry index.
type ID uint32

// Package returns the ID's package byte.
func (id ID) Package() uint8 { return uint8(id >> 24) }

func (id ID) typ() uint8   { return uint8(id >> 16) }
func (id ID) index() int64 { return int64(id & 0xffff) }

type tablePackage struct {
	id           uint8 // 0 in a shared library
	ownIDs       []uint8
	name         string
	typeIDOffset int64
	typeNames    res.Pool
	keys         res.Pool
	types        []*resourceType
}

// resourceType holds all resources of one type, such as the strings.
type resourceType struct {
	pkg      *tablePackage
	id       uint8
	count    int64
	flags    int64 // where the flags of its entries start
	variants []variant

	byName  map[string]int64
	named   []bool // by entry index
	indexed int    // how many variants byName covers
}

// Open reads the outline of the table in s.
func Open(s *res.Source) (*Table, error) {
	t := &Table{source: s, scanner: s.Scanner(), aliases: map[ID]ID{}}
	err := t.walk(0, s.Size(), func(c res.Chunk) error {
		if c.Kind != tableKind {
			return nil
		}
		return t.walk(c.Body, c.End, t.readTableChild)
	})
	if err != nil {
		return nil, err
	}
	return t, nil
}

// walk visits the chunks in a range. Like Android, it passes over a remainder
// that is too short to be a chunk.
func (t *Table) walk(offset, end int64, visit func(res.Chunk) error) error {
	for end-offset >= res.HeaderSize {
		if t.chunks++; t.chunks > maxChunks {
			return limit.Errorf("more than %d chunks", maxChunks)
		}
		c, err := res.ReadChunk(t.scanner, offset, end)
		if err != nil {
			return err
		}
		if err := visit(c); err != nil {
			return err
		}
		offset = c.End
	}
	return nil
}

func (t *Table) readTableChild(c res.Chunk) (err error) {
	switch {
	case c.Kind == res.PoolKind && t.values.Len() == 0:
		t.values, err = res.ReadPool(t.source, c)
	case c.Kind == packageKind:
		err = t.readPackage(c)
	}
	return err
}

func (t *Table) readPackage(c res.Chunk) error {
	const maxPackages = 256
	if len(t.packages) == maxPackages {
		return limit.Errorf("more than %d packages", maxPackages)
	}
	h, err := c.Header(t.scanner, max(packageHeaderSize, min(c.Body-c.Offset, packageHeaderSize+4)))
	if err != nil {
		return err
	}
	p := &tablePackage{id: h[8], ownIDs: []uint8{h[8]}, name: packageName(h[12:])}
	if len(h) > packageHeaderSize {
		p.typeIDOffset = res.U32(h[packageHeaderSize:])
	}
	t.packages = append(t.packages, p)
	typeNames, keys := c.Offset+res.U32(h[268:]), c.Offset+res.U32(h[276:])

	return t.walk(c.Body, c.End, func(c res.Chunk) (err error) {
		switch {
		case c.Kind == res.PoolKind && c.Offset == typeNames:
			p.typeNames, err = res.ReadPool(t.source, c)
		case c.Kind == res.PoolKind && c.Offset == keys:
			p.keys, err = res.ReadPool(t.source, c)
		case c.Kind == specKind:
			err = t.readSpec(p, c)
		case c.Kind == typeKind:
			err = t.readVariant(p, c)
		case c.Kind == libraryKind:
			err = t.readList(c, 4+packageNameSize, func(b []byte) {
				if packageName(b[4:]) == p.name {
					p.ownIDs = append(p.ownIDs, b[0])
				}
			})
		case c.Kind == aliasKind:
			err = t.readList(c, 8, func(b []byte) { t.aliases[ID(res.U32(b))] = ID(res.U32(b[4:])) })
		}
		return err
	})
}

func packageName(b []byte) string {
	name, _, _ := strings.Cut(res.DecodeUTF16(b[:packageNameSize]), "\x00")
	return name
}

func (t *Table) readSpec(p *tablePackage, c res.Chunk) error {
	h, err := c.Header(t.scanner, specHeaderSize)
	if err != nil {
		return err
	}
	typ := &resourceType{pkg: p, id: h[8], count: res.U32(h[12:]), flags: c.Body}
	if typ.id == 0 || typ.count > maxEntries || c.Body+4*typ.count > c.End {
		return fmt.Errorf("bad type specification at offset %d", c.Offset)
	}
	if p.typeByID(typ.id) == nil { // Android ignores a repeat
		p.types = append(p.types, typ)
	}
	return nil
}

// readList visits the records of a chunk whose header counts them.
func (t *Table) readList(c res.Chunk, recordSize int64, visit func([]byte)) error {
	h, err := c.Header(t.source, listHeaderSize)
	if err != nil {
		return err
	}
	count := res.U32(h[8:])
	if c.Body+count*recordSize > c.End {
		return errors.New("list of libraries or aliases does not fit its chunk")
	}
	if t.chunks += int(min(count, maxChunks)); t.chunks > maxChunks {
		return limit.Errorf("list of %d libraries or aliases", count)
	}
	for i := range count {
		b, err := t.source.Bytes(c.Body+i*recordSize, recordSize)
		if err != nil {
			return err
		}
		visit(b)
	}
	return nil
}

func (p *tablePackage) typeByID(id uint8) *resourceType {
	for _, typ := range p.types {
		if typ.id == id {
			return typ
		}
	}
	return nil
}
