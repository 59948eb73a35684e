package sched

import (
	"sync"

	"github.com/filch/filch/internal/goid"
)

// The functions of a Do may fork on the lent Task, and under a reducer what they fork has a
// place in the serial order. Only the goroutine tells which function is calling. So there,
// and nowhere else, a function is listed by its goroutine's number, and its forks on the lent
// Task go to its own.

// callers maps a goroutine's number to its *caller, which no other goroutine uses.
var callers sync.Map

// A caller holds the Task of the innermost function of a Do on one goroutine, if any.
type caller struct{ task *Task }

// A callerEntry saves a worker from finding its goroutine's number again, which is slow.
type callerEntry struct {
	*caller
	goroutine uint64 // 0 if a worker lower on the stack has listed it
}

func (e *callerEntry) remove() {
	if e.goroutine != 0 {
		callers.Delete(e.goroutine)
	}
	*e = callerEntry{}
}

// CallListed calls fn, a function of a Do under a reducer, so that Caller finds t.
func (t *Task) CallListed(fn func()) {
	e := &t.entered().caller
	if e.caller == nil {
		goroutine := goid.Current()
		c, listed := callers.LoadOrStore(goroutine, new(caller))
		if e.caller, _ = c.(*caller); !listed {
			e.goroutine = goroutine
		}
	}
	c, outer := e.caller, e.task
	defer func() { c.task = outer }()
	c.task = t
	fn()
}

// Caller returns the Task that forks on the lent t have to go to, or nil if any will do.
func (t *Task) Caller() *Task {
	if !t.LentToDo() || !t.scope.Gathering() {
		return nil
	}
	found, _ := callers.Load(goid.Current())
	c, ok := found.(*caller)
	if !ok || c.task == nil || c.task.comp != t.comp || c.task.loan != nil {
		return nil
	}
	// The fork has to keep t's context, and not get that of a loop, group or search in between.
	for s := c.task.scope; s != t.scope; s = s.Outer() {
		if s == nil || s.HasContext() && s.Owner() != (stopperOwner{}) {
			return nil
		}
	}
	return c.task
}
