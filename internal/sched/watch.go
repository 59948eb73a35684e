package sched

import (
	"github.com/filch/filch/internal/sched/workers"
	"github.com/filch/filch/internal/xsync"
)

// A Watch tells long-running code when to look up: a thief wants work, a slot has
// been recalled, or something has failed.
type Watch struct {
	interrupts *xsync.Uint32
	seen       uint32
}

// Watch returns a Watch that has not fired. t may be lent.
func (t *Task) Watch() Watch { return WatchOn(t.comp.interrupts) }

// WatchOn returns a Watch that fires when interrupts changes.
func WatchOn(interrupts *xsync.Uint32) Watch { return Watch{interrupts, interrupts.Load()} }

// Renewed returns a Watch like w that has not fired.
func (w Watch) Renewed() Watch { return WatchOn(w.interrupts) }

// Fired reports whether there has been an interruption since w was made.
func (w Watch) Fired() bool { return w.interrupts.Load() != w.seen }

// Interrupt fires w and every Watch like it.
func (w Watch) Interrupt() { w.interrupts.Add(1) }

// Interrupt fires every Watch of t's computation.
func (t *Task) Interrupt() { t.comp.interrupts.Add(1) }

// Pending reports whether t has children since mark that have not been synced.
func (t *Task) Pending(mark uint64) bool { return t.hasChildren(mark) }

// Poll does what a worker otherwise does when it publishes, and takes turns
// with other goroutines.
func (t *Task) Poll() {
	c := t.comp
	c.workers.HeedRecall()
	if c.workers.Poll(); t.loan != nil {
		return
	}
	w := t.entered()
	if w == c.root.worker {
		c.workers.HandOver()
	}
	if !c.pool.set.Pin { // a locked thread yields by going to sleep
		w.turn.Poll()
	}
}

// MustLeave reports whether t is a helper's, made for a job of j, and that helper is one
// worker too many, as after a task has come back from Block, or is being replaced. It
// should then end its job, and leave the rest on offer.
func (t *Task) MustLeave(j *Join) bool {
	w, set := t.worker, &t.comp.workers
	return w != nil && w.helping == j && (set.Crowded() || w.guest && set.HandedOver())
}

// Await spins for a short while, and reports whether there is news. It keeps its slot, so it
// is for a task that expects the news before a helper could start.
func (t *Task) Await(news func() bool) bool {
	var th thief
	th.init(t.comp.pool, &t.comp.workers, t.entered().account)
	return th.Await(workers.WakeRounds, t.comp.Interrupt, news)
}
