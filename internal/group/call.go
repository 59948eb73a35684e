package group

import (
	"github.com/filch/filch/internal/core"
	"github.com/filch/filch/internal/scope"
	"github.com/filch/filch/internal/xsync"
)

// A call is a task of a group that runs in place. Usually the group never hears of
// it. If it asks for its context, adds a task or panics, it joins a batch.
type call struct {
	scope scope.Scope
	group *Group
	from  core.Origin
	batch xsync.Pointer[batch]
}

var calls xsync.Pool

func (g *Group) call(t *core.Task, fn Func, slot *limiter) {
	c, _ := calls.Get().(*call)
	if c == nil {
		c = new(call)
	}
	c.group, c.from = g, t.Origin()
	g.initScope(&c.scope, t.Scope(), c)
	defer c.end(t)
	t.InPlace(&c.scope, func(t *core.Task) { g.run(t, fn, slot) }, func(f *core.Failure) { c.join().Fail(f) })
}

// join returns the batch that counts c. Any of c's descendants may call it.
func (c *call) join() *batch {
	if c.batch.Load() == nil {
		s := c.group.shared()
		s.mu.Lock()
		b, _ := s.find(func(b *batch) bool { return b.isFrom(c.from) }, nil, nil)
		if b == nil {
			b = c.group.newBatch(c.from, c.scope.Outer())
		}
		if s.mu.Unlock(); !c.batch.CompareAndSwap(nil, b) {
			b.Done()
		}
	}
	return c.batch.Load()
}

// Lasting implements scope.Owner.
func (c *call) Lasting() *scope.Scope { return &c.join().scope }

func (c *call) end(t *core.Task) {
	b := c.batch.Load()
	if b == nil {
		c.group, c.from = nil, core.Origin{}
		c.scope.Clear()
		calls.Put(c)
		return
	}
	defer b.Done()
	s := c.group.shared()
	s.mu.Lock()
	listed := b.listed
	b.listed = true
	if s.mu.Unlock(); !listed {
		t.Enlist(&b.Join)
	}
}

// batchOf returns the batch of one of a group's scopes, and whether that is a call's.
func batchOf(s *scope.Scope) (b *batch, inPlace bool) {
	if c, ok := s.Owner().(*call); ok {
		return c.join(), true
	}
	return s.Owner().(*batch), false
}
