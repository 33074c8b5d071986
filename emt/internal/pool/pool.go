// Package pool is a worker pool that shares short tasks among the cores, many thousand times a second.
package pool

import (
	"runtime"
	"sync/atomic"
)

// A Pool runs tasks that share nothing, so that the results do not depend on who takes which.
//
// The caller takes whatever no worker has claimed, and so never waits for a core.
// Workers yield while idle and soon leave, so a pool needs no closing.
type Pool struct {
	task   func(k int)
	size   int32 // workers wanted
	worker func()

	open          atomic.Uint64 // the next task to claim, and in the upper half the end
	left, workers atomic.Int32
}

// New returns a pool for task with at most the given number of workers, or nil if it would have none.
func New(workers int, task func(k int)) *Pool {
	if workers = min(workers, runtime.GOMAXPROCS(0)-1); workers < 1 {
		return nil
	}
	p := &Pool{task: task, size: int32(workers)}
	p.worker = func() {
		const patience = 2000
		for idle := 0; idle < patience; idle++ {
			if p.work() {
				idle = 0
			}
			runtime.Gosched()
		}
		p.workers.Add(-1)
	}
	return p
}

// Do runs the tasks from first up to end, and returns when all are done.
func (p *Pool) Do(first, end int) {
	p.left.Store(int32(end - first))
	p.open.Store(uint64(end)<<32 | uint64(first))
	for p.workers.Load() < p.size {
		p.workers.Add(1)
		go p.worker()
	}
	p.work()
	for p.left.Load() > 0 {
		runtime.Gosched()
	}
}

// work runs tasks until none is open, and reports whether it found any.
func (p *Pool) work() (found bool) {
	for {
		open := p.open.Load()
		if uint32(open) == uint32(open>>32) {
			return found
		}
		if p.open.CompareAndSwap(open, open+1) {
			p.task(int(uint32(open)))
			p.left.Add(-1)
			found = true
		}
	}
}
