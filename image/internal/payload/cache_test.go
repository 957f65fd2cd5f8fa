package payload

import (
	"slices"
	"testing"
	"testing/synctest"
)

func TestCacheDropsTheLeastRecentlyUsed(t *testing.T) {
	c := &cache{room: 2 * usualCost}
	first, second, third := &operation{size: 2 << 20}, &operation{size: 2 << 20}, &operation{size: 2 << 20}
	for _, op := range []*operation{first, second, first, third} {
		c.admit(op)
	}
	if c.touch(first) == nil || c.touch(second) != nil || c.touch(third) == nil || c.room != 0 {
		t.Errorf("kept %d operations, with room for %d bytes", len(c.recent), c.room)
	}
}

func TestGateLetsTheNewestInFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := gate{free: 1}
		g.enter()
		var order []int
		for i := range 3 {
			go func() {
				g.enter()
				defer g.leave()
				order = append(order, i)
			}()
			synctest.Wait()
		}
		g.leave()
		synctest.Wait()
		if !slices.Equal(order, []int{2, 1, 0}) || g.free != 1 {
			t.Errorf("got the order %v, and %d free", order, g.free)
		}
	})
}
