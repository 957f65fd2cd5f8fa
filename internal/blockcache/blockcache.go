// Package blockcache serves files that are stored in blocks. It joins the pieces of a file, and
// keeps the blocks that were read or decoded last, within a budget.
package blockcache

import (
	"container/list"
	"sync"
)

// overhead is what an entry costs beyond its data, so that tiny ones are bounded too.
const overhead = 128

// A Cache is safe for concurrent use.
type Cache[K comparable] struct {
	mu      sync.Mutex
	free    int
	entries map[K]*list.Element
	recent  list.List // of entry[K], the last used first
}

type entry[K comparable] struct {
	key  K
	data []byte
}

// New returns a cache of about budget bytes. The newest block is kept even if it is larger.
func New[K comparable](budget int) *Cache[K] {
	return &Cache[K]{free: budget, entries: map[K]*list.Element{}}
}

// Get returns the block for key, which the caller must not change. If it is absent, load makes
// it, with no lock held. Failures are not kept.
func (c *Cache[K]) Get(key K, load func() ([]byte, error)) ([]byte, error) {
	if data, ok := c.lookup(key); ok {
		return data, nil
	}
	data, err := load()
	if err != nil {
		return nil, err
	}
	c.add(key, data)
	return data, nil
}

func (c *Cache[K]) lookup(key K) ([]byte, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	element, ok := c.entries[key]
	if !ok {
		return nil, false
	}
	c.recent.MoveToFront(element)
	return element.Value.(entry[K]).data, true
}

func (c *Cache[K]) add(key K, data []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, raced := c.entries[key]; raced {
		return
	}
	c.entries[key] = c.recent.PushFront(entry[K]{key, data})
	c.free -= cap(data) + overhead
	for c.free < 0 && c.recent.Len() > 1 {
		oldest := c.recent.Remove(c.recent.Back()).(entry[K])
		delete(c.entries, oldest.key)
		c.free += cap(oldest.data) + overhead
	}
}
