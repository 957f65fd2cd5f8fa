package apex

import (
	"container/list"
	"sync"
)

const (
	maxPages           = (12 << 20) / pageSize
	maxCheckpointBytes = 24 << 20
)

// A Cache bounds the memory of all the compressed APEXes that share it. The zero value is ready to
// use, and it is safe for concurrent use.
type Cache struct {
	mu              sync.Mutex
	pages           map[pageKey]*list.Element
	recent          list.List // of cachedPage, most recently used first
	checkpointBytes int
}

type pageKey struct {
	owner *inflater
	start int64
}

type cachedPage struct {
	key  pageKey
	data []byte
}

func (c *Cache) get(key pageKey) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.pages[key]
	if element == nil {
		return nil
	}
	c.recent.MoveToFront(element)
	return element.Value.(cachedPage).data
}

func (c *Cache) put(key pageKey, data []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pages == nil {
		c.pages = make(map[pageKey]*list.Element)
	}
	c.pages[key] = c.recent.PushFront(cachedPage{key, data})
	if c.recent.Len() > maxPages {
		delete(c.pages, c.recent.Remove(c.recent.Back()).(cachedPage).key)
	}
}

// reserve reports whether there is room for a checkpoint of this size, and takes it.
func (c *Cache) reserve(size int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.checkpointBytes+size > maxCheckpointBytes {
		return false
	}
	c.checkpointBytes += size
	return true
}
