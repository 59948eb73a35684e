package sched

import "sync/atomic"

const (
	misuse = "a *Task was used by a goroutine that it does not belong to. Pass the *Task that your function was given, " +
		"not one captured from outside. FORKJOIN_MODE=check shows where"
	misusePanic = "forkjoin: " + misuse
)

// enter and leave bracket each change to a Task, and so notice two goroutines at it,
// as Go does for a map. They order nothing: a correct program has only one goroutine
// here. The test and set is atomic all the same: with a plain one, two goroutines can
// get in unnoticed and lose a job, which hangs.
func (t *Task) enter() *worker {
	w := t.worker
	if w == nil || t.loan != nil && !t.loan.shares.only || !t.tryEnter() {
		t.Misused()
	}
	return w
}

func (t *Task) tryEnter() bool {
	return !t.comp.workers.Aborted() && atomic.CompareAndSwapUint32(&t.busy, 0, 1)
}

func (t *Task) leave() {
	if t.busy == 0 {
		t.Misused()
	}
	t.busy = 0
}

// entered returns t's worker, which only misuse can have taken away.
func (t *Task) entered() *worker {
	w := t.worker
	if w == nil {
		t.Misused()
	}
	return w
}

// Misused gives up the computation. Its lists may be broken, so nothing more is
// waited for, every slow path panics, and none of its deques is used again.
func (t *Task) Misused() {
	t.comp.workers.Abort()
	t.comp.Interrupt()
	panic(misusePanic)
}
