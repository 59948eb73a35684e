package sched

import (
	"sync"

	"github.com/filch/filch/internal/goid"
)

// Block calls fn with the worker's slot free for another goroutine. A worker has only one,
// so within fn, Block is a plain call.
func (t *Task) Block(fn func()) {
	c := t.comp
	if t.Lent(); c.runner != nil {
		fn()
		return
	}
	// One goroutine may go through several tasks, and many may use one that is lent.
	c.blockers.CompareAndSwap(nil, new(sync.Map))
	blockers, me := c.blockers.Load(), goid.Current()
	if _, nested := blockers.LoadOrStore(me, true); nested {
		fn()
		return
	}
	defer blockers.Delete(me)
	t.Publish()
	defer c.pool.set.Observer.Blocked()()
	c.workers.Blocking(fn)
}
