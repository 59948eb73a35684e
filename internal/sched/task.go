package sched

import (
	"context"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/scope"
	"github.com/filch/filch/internal/sched/views"
)

// A Task is the handle that code forks on. Children that run in place or are
// taken back share their spawner's. It never serves a second computation.
//
// One goroutine owns it, unless it is lent. Then any may read it, and none writes.
type Task struct {
	gate *grain.Gate // quick, or a closed one if the Task is lent or has a Set open
	seq  uint64      // grows with everything that is published

	comp   *computation
	worker *worker // nil once the task has ended
	quick  *grain.Gate
	scope  *scope.Scope
	newest *Join // the pending list: published children not yet synced
	level  level
	levels uint64 // the greatest level.id so far
	busy   uint32 // see enter
	// unobserved says that it is running, with no Runner and no Lane.
	unobserved bool

	loan   *Loan  // while it is lent
	spare  *Loan  // for the next time
	lender *Loan  // if it stands in for a lent Task
	base   uint64 // the level at which it does

	// Views holds the partial results since the newest pending child. Those before
	// it are, oldest first, before and result of each pending Join.
	//
	// Deprecated: It is the scheduler's own, and changing it corrupts reducers.
	Views    *views.List
	unfolded *Join // the last to be passed the views of an older Join

	// Note is what RunnerNote points to.
	//
	// Deprecated: It is the scheduler's own, and changing it breaks check mode.
	Note uint64
}

// RunnerNote returns a word that the Runner may keep on t.
func (t *Task) RunnerNote() *uint64 { return &t.Note }

// A level is the innermost child that a Task runs under a deferred call. A plain
// call cannot be told from its caller, so there is none beside an open Set.
type level struct {
	id    uint64
	mark  uint64 // Task.seq at its start
	sets  int32  // pending ones
	skips int32  // see tidy
}

// MayCall reports whether a fork on t may be a plain call. The caller reads Mark
// before the call, and if that has changed afterwards, calls Settle.
func (t *Task) MayCall() bool { return t != nil && t.gate.Open() }

// Mark returns a number that changes whenever something is published on t.
func (t *Task) Mark() uint64 { return t.seq }

// Live reports true only if t's context is not done. Otherwise a fork asks its scope.
func (t *Task) Live() bool { return t.scope.Live() }

// Quick reports whether a fork on t may run in place, through InPlace. It is true
// more often than MayCall.
func (t *Task) Quick() bool {
	if l := t.loan; l != nil {
		return l.openGate() != nil
	}
	return t.quick.Open()
}

// QuickSpawn is Quick for a fork that, if published, would cut a view in two.
func (t *Task) QuickSpawn() bool {
	return t.Quick() || t.scope.Gathering() && t.loan == nil && t.ownGauge(t.worker).Thrifty(t.comp.workers.Width())
}

// ownGauge ends the use of a lender's gate.
func (t *Task) ownGauge(w *worker) *grain.Gauge {
	if t.quick != &w.gauge.Gate {
		t.quick = &w.gauge.Gate
		t.setGate()
	}
	return &w.gauge
}

func (t *Task) setGate() {
	if t.gate = t.quick; t.level.sets > 0 {
		t.gate = grain.Closed
	}
}

// Publish makes the next forks on t be published.
func (t *Task) Publish() {
	if l := t.loan; l != nil {
		l.gauge.Close()
	}
	t.quick.Close()
}

// Lent reports whether t is lent. Every slow path begins here, so it also panics
// if the caller is known to have no right to t.
func (t *Task) Lent() bool {
	return (t.loan != nil || t.worker == nil || t.comp.runner != nil) && t.stillLent()
}

func (t *Task) stillLent() bool {
	if l := t.loan; l != nil {
		return !l.shares.orphaned.Load() || !t.reclaimOrphaned(l)
	}
	t.vet()
	return false
}

func (t *Task) vet() {
	if t.worker == nil {
		panic("forkjoin: a *Task was used after its task had ended")
	}
	t.comp.runner.Use(t)
}

// Scope returns the scope that t runs in. t may be nil.
func (t *Task) Scope() *scope.Scope {
	if t == nil {
		return nil
	}
	return t.scope
}

// Context returns the context that t runs under. t may be nil.
func (t *Task) Context() context.Context { return t.vettedScope().Context() }

// Err returns t.Context().Err().
func (t *Task) Err() error { return t.vettedScope().Err() }

func (t *Task) vettedScope() *scope.Scope {
	if t == nil {
		return nil
	}
	if t.Note != 0 && t.loan == nil {
		t.comp.runner.Use(t)
	}
	return t.scope
}

// Settings returns those of t's pool.
func (t *Task) Settings() *Settings { return &t.comp.pool.set }

// Runner returns the Runner of t's computation, or nil.
func (t *Task) Runner() Runner { return t.comp.runner }

// Adaptive reports whether t's computation may publish fewer jobs than it has forks.
func (t *Task) Adaptive() bool { return t.comp.adaptive() }

// Width returns how many workers t's computation may use.
func (t *Task) Width() int { return t.comp.workers.Width() }

// Workers returns how many workers an algorithm on t should plan for.
func (t *Task) Workers() int {
	if t.Lent(); t.comp.runner != nil && t.comp.runner.Workers() > 0 {
		return t.comp.runner.Workers()
	}
	// The root is where a long computation starts its phases.
	if t == &t.comp.root && t.loan == nil || !t.comp.workers.Used() {
		t.comp.workers.Resize()
	}
	return t.Width()
}
