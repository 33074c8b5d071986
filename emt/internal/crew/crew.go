// Package crew shares short tasks among the cores, many thousand times a second.
package crew

import (
	"runtime"
	"sync/atomic"
)

// A Crew runs tasks that share nothing, so that the results do not depend on who takes which.
//
// The caller takes whatever no helper has claimed, and so never waits for a core.
// Helpers yield while idle and soon leave, so a crew needs no closing.
type Crew struct {
	task func(k int)
	size int32 // helpers wanted
	help func()

	open          atomic.Uint64 // the next task to claim, and in the upper half the end
	left, helpers atomic.Int32
}

// New returns a crew for task with at most the given number of helpers, or nil if it would have none.
func New(helpers int, task func(k int)) *Crew {
	if helpers = min(helpers, runtime.GOMAXPROCS(0)-1); helpers < 1 {
		return nil
	}
	c := &Crew{task: task, size: int32(helpers)}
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

// Do runs the tasks from first up to end, and returns when all are done.
func (c *Crew) Do(first, end int) {
	c.left.Store(int32(end - first))
	c.open.Store(uint64(end)<<32 | uint64(first))
	for c.helpers.Load() < c.size {
		c.helpers.Add(1)
		go c.help()
	}
	c.work()
	for c.left.Load() > 0 {
		runtime.Gosched()
	}
}

// work runs tasks until none is open, and reports whether it found any.
func (c *Crew) work() (found bool) {
	for {
		open := c.open.Load()
		if uint32(open) == uint32(open>>32) {
			return found
		}
		if c.open.CompareAndSwap(open, open+1) {
			c.task(int(uint32(open)))
			c.left.Add(-1)
			found = true
		}
	}
}
