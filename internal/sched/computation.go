package sched

import (
	"container/list"
	"context"

	"github.com/filch/filch/internal/xsync"
)

// A computation is one entry into a pool, with all that it forks.
type computation struct {
	pool    *Pool
	limit   int // the most workers it may use; below 1 is the pool's size
	mode    Mode
	profile *profiler // nil unless work and span are being measured

	// Read at each publication; see the package comment.
	wanted    xsync.Bool  // a job may be lying where nobody has looked
	capped    xsync.Bool  // asking the pool for a place is pointless; written under mu
	overdue   xsync.Bool  // it is on the pool's overdue list; written under Pool.mu
	searching xsync.Int32 // helpers that look for work
	// spare is the places held (the caller's own and crew.places) less the
	// workers running. It is negative after a worker has resumed while its
	// place was lent. Written under mu.
	spare xsync.Int32

	cappedAt xsync.Int32 // the pool's size when capped was last worked out
	launched xsync.Int64 // the clock when a helper was last started
	crewed   xsync.Bool  // crew is not nil
	ended    xsync.Bool
	inboxes  xsync.Int32            // joins with jobs in their inbox; written under mu
	seats    xsync.Pointer[[]*seat] // only grows; written under mu

	root join // collects the root task's failure; the ancestor of all joins

	overdueAt *list.Element // guarded by Pool.mu

	mu   xsync.Mutex
	crew *crew // guarded by mu; made when first needed
}

func (p *Pool) begin(limit int) (*computation, error) {
	if err := p.admit(); err != nil {
		return nil, err
	}
	return &computation{pool: p, limit: limit, mode: p.set.Mode}, nil
}

// end closes a computation all of whose jobs have finished.
func (c *computation) end() {
	defer c.pool.dismiss()
	c.disband()
	if trace := c.pool.set.Trace; trace != nil {
		trace.Flush()
	}
	if c.pool.set.OnEnd != nil {
		c.pool.set.OnEnd()
	}
}

// width returns the most workers that c may use.
func (c *computation) width() int {
	size := int(c.pool.size.Load())
	if c.limit > 0 {
		return min(size, c.limit)
	}
	return size
}

// An Entry describes a computation to be run.
type Entry struct {
	Pool    *Pool
	Limit   int
	Context context.Context // may be nil
	Func    any             // the user's function, for its name
	// Raise continues the computation's failure in the caller, after its end.
	Raise func(*Failure)
}

// Run runs fn as the root of a new computation. It returns an error if the
// pool refuses to start it.
func (e Entry) Run(fn func(*Task)) error {
	c, err := e.Pool.begin(e.Limit)
	if err == nil {
		c.run(e, fn)
	}
	return err
}

func (c *computation) run(e Entry, fn func(*Task)) {
	c.root.raising(e.Raise, func() { c.runRoot(e, fn) })
}

func (c *computation) runRoot(e Entry, fn func(*Task)) {
	defer c.end()
	by := c.runnerFor(c.pool.callers)
	if by.lane != nil {
		defer by.detach()
		defer by.lane.Task(e.Func).End()
	}
	if e.Context != nil {
		c.root.scope = &scope{ctx: e.Context}
	}
	t := c.newTask(&c.root, by)
	defer t.release()
	t.try(&c.root, nil, func() { fn(t) })
}
