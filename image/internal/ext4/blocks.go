package ext4

import (
	"fmt"
	"sort"

	"github.com/imglint/imglint/image/internal/fserr"
	"github.com/imglint/imglint/internal/saferio"
)

const (
	extentMagic    = 0xF30A
	extentSize     = 12 // of a node's header, and of each of its entries
	maxExtentDepth = 5
	// maxExtentBlocks is the longest extent. A greater length marks one that reads as zeros.
	maxExtentBlocks = 1 << 15

	directBlocks = 12

	// maxRuns bounds the memory for one file's map. It allows 8 GiB in single 4 KiB blocks.
	maxRuns = 1 << 21
)

// A run is a range of a file's blocks that lie together in the image.
type run struct {
	logical, physical, count int64
}

// A mappedFile is a file stored in blocks. What lies between its runs reads as zeros.
type mappedFile struct {
	*volume
	runs []run
}

func (f mappedFile) ReadAt(p []byte, off int64) (int, error) {
	size := f.blockSize
	i := sort.Search(len(f.runs), func(i int) bool { return (f.runs[i].logical+f.runs[i].count)*size > off })
	for done := 0; done < len(p); {
		part, at := p[done:], off+int64(done)
		if i == len(f.runs) {
			clear(part)
			break
		}
		r := f.runs[i]
		if into := at - r.logical*size; into < 0 {
			part = part[:min(int64(len(part)), -into)]
			clear(part)
		} else {
			part = part[:min(int64(len(part)), r.count*size-into)]
			if err := saferio.ReadFull(f.image, part, r.physical*size+into); err != nil {
				return done, err
			}
			i++
		}
		done += len(part)
	}
	return len(p), nil
}

// A mapper collects a file's runs in order.
type mapper struct {
	*inode
	runs    []run
	next    int64           // the first logical block not yet passed
	visited map[uint64]bool // blocks of the map itself, none of which may appear twice
}

func (n *inode) mapBlocks() (mappedFile, error) {
	m := mapper{inode: n, visited: make(map[uint64]bool)}
	var err error
	if root := n.blockMap(); n.flags&flagExtents != 0 {
		err = m.addExtents(root, min(le.Uint16(root[6:]), maxExtentDepth))
	} else {
		err = m.addBlockMap(root)
	}
	if err != nil {
		return mappedFile{}, fmt.Errorf("inode %d: %w", n.number, err)
	}
	return mappedFile{n.volume, m.runs}, nil
}

// add appends count blocks at the logical block m.next.
func (m *mapper) add(physical uint64, count int64) error {
	if err := m.checkBlocks(physical, uint64(count)); err != nil {
		return err
	}
	r := run{m.next, int64(physical), count}
	if len(m.runs) > 0 {
		if last := &m.runs[len(m.runs)-1]; last.logical+last.count == r.logical && last.physical+last.count == r.physical {
			last.count += count
			return nil
		}
	}
	if len(m.runs) == maxRuns {
		return fmt.Errorf("the file has more than %d fragments", maxRuns)
	}
	m.runs = append(m.runs, r)
	return nil
}

func (m *mapper) readMapBlock(block uint64) ([]byte, error) {
	if m.visited[block] {
		return nil, fserr.Damaged("block %d is in the file's map twice", block)
	}
	m.visited[block] = true
	return m.read(block, 0, m.blockSize)
}

// addExtents adds the extent tree below node, which must have the given depth.
func (m *mapper) addExtents(node []byte, depth uint16) error {
	count, capacity := int(le.Uint16(node[2:])), int(le.Uint16(node[4:]))
	end := extentSize * (1 + capacity)
	if le.Uint16(node) != extentMagic || le.Uint16(node[6:]) != depth || count > capacity || end > len(node) {
		return fserr.Damaged("bad extent header")
	}
	// The root is covered by the inode's checksum. Every block size leaves room for a block's own.
	if len(node) > blockMapSize && m.hasChecksums() && crc32c(m.seed, node[:end]) != le.Uint32(node[end:]) {
		return fserr.Damaged("wrong checksum in an extent block")
	}
	for i := range count {
		var err error
		if entry := node[extentSize*(1+i):]; depth == 0 {
			err = m.addExtent(entry)
		} else {
			err = m.addExtentIndex(entry, depth-1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *mapper) addExtentIndex(entry []byte, depth uint16) error {
	child, err := m.readMapBlock(uint64(le.Uint32(entry[4:])) | uint64(le.Uint16(entry[8:]))<<32)
	if err != nil {
		return err
	}
	return m.addExtents(child, depth)
}

func (m *mapper) addExtent(entry []byte) error {
	logical, count := int64(le.Uint32(entry)), int64(le.Uint16(entry[4:]))
	if logical < m.next || count == 0 {
		return fserr.Damaged("the extent at block %d is empty or out of order", logical)
	}
	m.next = logical
	if count > maxExtentBlocks {
		m.next += count - maxExtentBlocks
		return nil
	}
	err := m.add(uint64(le.Uint16(entry[6:]))<<32|uint64(le.Uint32(entry[8:])), count)
	m.next += count
	return err
}

// addBlockMap adds the blocks of a file without extents: twelve direct ones, and then one table
// each with one, two and three levels.
func (m *mapper) addBlockMap(table []byte) error {
	for i := range blockMapSize / 4 {
		if err := m.addIndirect(le.Uint32(table[4*i:]), max(0, i+1-directBlocks)); err != nil {
			return err
		}
	}
	return nil
}

func (m *mapper) addIndirect(block uint32, levels int) error {
	switch {
	case m.next*m.blockSize >= m.info.Size:
		return nil
	case block == 0:
		hole := int64(1)
		for range levels {
			hole *= m.blockSize / 4
		}
		m.next += hole
		return nil
	case levels == 0:
		err := m.add(uint64(block), 1)
		m.next++
		return err
	}
	table, err := m.readMapBlock(uint64(block))
	for ; err == nil && len(table) > 0; table = table[4:] {
		err = m.addIndirect(le.Uint32(table), levels-1)
	}
	return err
}
