package sched

import "github.com/filch/filch/internal/xsync"

// A Watch tells long-running code when to look up: a thief wants work, a place has
// been recalled, or something has failed.
type Watch struct {
	interrupts *xsync.Uint32
	seen       uint32
}

// Watch returns a Watch that has not fired. t may be lent.
func (t *Task) Watch() Watch { return Watch{&t.comp.interrupts, t.comp.interrupts.Load()} }

// Fired reports whether there has been an interruption since w was made.
func (w Watch) Fired() bool { return w.interrupts.Load() != w.seen }

// Interrupt fires w and every Watch like it.
func (w Watch) Interrupt() { w.interrupts.Add(1) }

// Interrupt fires every Watch of t's computation.
func (t *Task) Interrupt() { t.comp.interrupts.Add(1) }

// Poll does what a worker otherwise does when it publishes, and takes turns
// with other goroutines.
func (t *Task) Poll() {
	t.comp.workers.Settle()
	t.comp.workers.Poll()
	if t.loan == nil && !t.comp.pool.set.Pin { // a locked thread yields by going to sleep
		t.entered().turn.Poll()
	}
}

// MustLeave reports whether t is a helper's, made for a job of j, and that helper is
// one worker too many, as after a task has come back from Block. It should then end
// its job, and leave the rest on offer.
func (t *Task) MustLeave(j *Join) bool {
	return t.comp.workers.Crowded() && t.worker.helping == j
}
