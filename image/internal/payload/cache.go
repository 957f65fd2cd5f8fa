package payload

import (
	"runtime"
	"slices"
	"sync"
)

const (
	// decoderSize is about what a decoder needs beyond its output.
	decoderSize = 128 << 10
	// usualCost is the memory of an operation as update_engine writes it.
	usualCost = 2<<20 + decoderSize
	// maxDecoding bounds the operations that are decoded at once, and so their memory.
	maxDecoding = 6
	// spare is how many operations are kept beyond those.
	spare = 6
)

// A cache keeps the output of the operations that were read last, as far as they were decoded.
type cache struct {
	gate gate

	mu     sync.Mutex
	recent []*output // the last used last
	room   int64     // bytes
}

type output struct {
	op *operation

	mu     sync.Mutex
	decode decoder
	prefix []byte
}

func newCache() *cache {
	decoding := min(runtime.GOMAXPROCS(0), maxDecoding)
	return &cache{gate: gate{free: decoding}, room: int64(decoding+spare) * usualCost}
}

// prefix is like op's decoder. Readers of one operation wait for each other, and share the work.
func (c *cache) prefix(op *operation, n int) (_ []byte, err error) {
	if prefix := c.decoded(op); len(prefix) >= n {
		return prefix, nil
	}
	c.gate.enter()
	defer c.gate.leave()
	out := c.admit(op)
	out.mu.Lock()
	defer out.mu.Unlock()
	if out.decode == nil {
		out.decode = op.newDecoder()
	}
	out.prefix, err = out.decode(n)
	return out.prefix, err
}

// decoded returns what is kept of op's output.
func (c *cache) decoded(op *operation) []byte {
	c.mu.Lock()
	out := c.touch(op)
	c.mu.Unlock()
	if out == nil {
		return nil
	}
	out.mu.Lock()
	defer out.mu.Unlock()
	return out.prefix
}

// admit returns op's output, and makes room for it if it is new.
func (c *cache) admit(op *operation) *output {
	c.mu.Lock()
	defer c.mu.Unlock()
	if out := c.touch(op); out != nil {
		return out
	}
	for c.room -= op.size + decoderSize; c.room < 0 && len(c.recent) > 0; {
		c.room += c.recent[0].op.size + decoderSize
		c.recent = slices.Delete(c.recent, 0, 1)
	}
	c.recent = append(c.recent, &output{op: op})
	return c.recent[len(c.recent)-1]
}

// touch marks op's output as used, and returns it or nil. It is called with c locked.
func (c *cache) touch(op *operation) *output {
	i := slices.IndexFunc(c.recent, func(out *output) bool { return out.op == op })
	if i < 0 {
		return nil
	}
	out := c.recent[i]
	c.recent = append(slices.Delete(c.recent, i, i+1), out)
	return out
}

// A gate is a semaphore that lets the newest waiter in first. With more readers than the cache has
// room for, a few then finish their files while the operations are still kept. Taking turns would
// have each evict what the others are about to read again.
type gate struct {
	mu      sync.Mutex
	free    int
	waiting []chan struct{}
}

func (g *gate) enter() {
	turn := make(chan struct{})
	g.mu.Lock()
	if g.free > 0 {
		g.free--
		close(turn)
	} else {
		g.waiting = append(g.waiting, turn)
	}
	g.mu.Unlock()
	<-turn
}

func (g *gate) leave() {
	g.mu.Lock()
	defer g.mu.Unlock()
	last := len(g.waiting) - 1
	if last < 0 {
		g.free++
		return
	}
	close(g.waiting[last])
	g.waiting = g.waiting[:last]
}
