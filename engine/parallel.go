package engine

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// parallelMap applies f on every core, and returns the results in the order of the items.
//
// Each worker starts in a share of its own, and then helps with the others. Neighbouring files
// often lie in one compressed stretch of an image, where two workers would wait for each other.
func parallelMap[T, R any](ctx context.Context, items []T, f func(T) R) ([]R, error) {
	results := make([]R, len(items))
	shares := min(runtime.GOMAXPROCS(0), len(items))
	taken := make([]atomic.Int64, shares)
	drain := func(share int) {
		start, end := share*len(items)/shares, (share+1)*len(items)/shares
		for ctx.Err() == nil {
			i := start + int(taken[share].Add(1)) - 1
			if i >= end {
				return
			}
			results[i] = f(items[i])
		}
	}
	var workers sync.WaitGroup
	for own := range shares {
		workers.Go(func() {
			for n := range shares {
				drain((own + n) % shares)
			}
		})
	}
	workers.Wait()
	return results, ctx.Err()
}
