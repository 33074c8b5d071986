package network

import (
	"runtime"
	"sync/atomic"
)

// A crew steps large parts on several cores. Parts share nothing within a step,
// so the results do not depend on who takes which.
//
// The caller takes whatever no helper has claimed, and so never waits for a core.
// Helpers yield while idle and soon leave, so a crew needs no closing.
type crew struct {
	steppers []*stepper
	size     int32 // helpers wanted
	help     func()

	n                      int64 // the step in hand
	claimed, done, helpers atomic.Int32
}

// newCrew returns nil unless the work beside the largest part outweighs handing it over.
func newCrew(steppers []*stepper) *crew {
	const worthwhile = 10_000 // multiply-adds
	total, largest := 0, 0
	for _, st := range steppers {
		_, _, _, operations := st.linear.Size()
		total, largest = total+operations, max(largest, operations)
	}
	size := min(runtime.GOMAXPROCS(0)-1, len(steppers)-1, (total-largest)/worthwhile)
	if size < 1 {
		return nil
	}
	c := &crew{steppers: steppers, size: int32(size)}
	c.claimed.Store(int32(len(steppers)))
	c.help = func() {
		const patience = 2000
		for idle := 0; idle < patience; idle++ {
			if c.work() {
				idle = 0
			}
			runtime.Gosched()
		}
		c.helpers.Add(-1)
	}
	return c
}

func (c *crew) step(n int64) {
	c.n = n
	c.done.Store(0)
	c.claimed.Store(0)
	for c.helpers.Load() < c.size {
		c.helpers.Add(1)
		go c.help()
	}
	c.work()
	for int(c.done.Load()) < len(c.steppers) {
		runtime.Gosched()
	}
}

// work steps parts until none is left, and reports whether it found any.
func (c *crew) work() (found bool) {
	for {
		k := c.claimed.Load()
		if int(k) >= len(c.steppers) {
			return found
		}
		if c.claimed.CompareAndSwap(k, k+1) {
			c.steppers[k].step(c.n)
			c.done.Add(1)
			found = true
		}
	}
}
