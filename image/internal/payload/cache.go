package payload

import (
	"slices"
	"sync"
)

const (
	// outputBudget bounds the memory of the operations that are kept.
	outputBudget = 24 << 20
	// decoderSize is about what a decoder needs beyond its output.
	decoderSize = 128 << 10
	// maxDecoding bounds the operations that are decoded at once, and so their memory.
	maxDecoding = 8
)

// A cache keeps the output of the operations that were read last, as far as they were decoded.
type cache struct {
	decoding chan struct{} // a semaphore

	mu     sync.Mutex
	recent []*output // the last used last
	used   int64
}

type output struct {
	op *operation

	mu     sync.Mutex
	decode decoder
	prefix []byte
}

func newCache() *cache { return &cache{decoding: make(chan struct{}, maxDecoding)} }

// prefix is like op's decoder. Readers of one operation wait for each other, and share the work.
func (c *cache) prefix(op *operation, n int) (_ []byte, err error) {
	out := c.touch(op)
	out.mu.Lock()
	defer out.mu.Unlock()
	if len(out.prefix) >= n {
		return out.prefix, nil
	}
	c.decoding <- struct{}{}
	defer func() { <-c.decoding }()
	if out.decode == nil {
		out.decode = op.newDecoder()
	}
	out.prefix, err = out.decode(n)
	return out.prefix, err
}

func (c *cache) touch(op *operation) *output {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i := slices.IndexFunc(c.recent, func(out *output) bool { return out.op == op }); i >= 0 {
		out := c.recent[i]
		c.recent = append(slices.Delete(c.recent, i, i+1), out)
		return out
	}
	for c.used += op.size + decoderSize; c.used > outputBudget && len(c.recent) > 0; {
		c.used -= c.recent[0].op.size + decoderSize
		c.recent = slices.Delete(c.recent, 0, 1)
	}
	c.recent = append(c.recent, &output{op: op})
	return c.recent[len(c.recent)-1]
}
