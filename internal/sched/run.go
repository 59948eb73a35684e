package sched

import "github.com/filch/filch/internal/sched/scope"

// await returns when j has finished. It runs jobs that t pushed after it made j,
// and nothing else.
func (t *Task) await(j *Join) {
	if r := t.comp.runner; r != nil {
		if j.state != ran {
			j.Await()
		}
		r.Joined(j)
		return
	}
	for j.state != ran && !j.Finished() {
		if t.enter(); j.state != pending {
			t.Misused()
		}
		job := t.pop(j.seq)
		if job == nil {
			t.wait(j)
			return
		}
		own := job.Join
		if own.more == nil {
			own.state = running
		}
		t.leave()
		switch {
		case own.more != nil && (own.task != t || own.seq < j.seq):
			// A job added to a Set from further out is left to whoever waits for that, or
			// a chain of them would nest on this stack.
			t.comp.inject(job)
		case own == j && j.inOrder && t.entered().lane == nil:
			t.run(job, j.scope, t.worker) // all that runOwn would do
		case own == j:
			t.runOwn(job)
		default:
			t.runNewer(job, j)
		}
	}
}

// runNewer runs a job that lies above those of j, for which t waits. If that calls Goexit,
// j still has to end before the deferred calls of the code that syncs it.
func (t *Task) runNewer(job *Job, j *Join) {
	returned := false
	defer func() {
		if !returned && !t.comp.workers.Aborted() {
			j.Fail(newGoexit())
			t.awaitApart(j)
		}
	}()
	t.runOwn(job)
	returned = true
}

// awaitApart is await with no job run on t: those of j get a Task of their own, as if they
// had been stolen, and newer ones are left in the injector.
func (t *Task) awaitApart(j *Join) {
	if t.comp.runner == nil && j.state != ran {
		for job := t.take(j.seq); job != nil; job = t.take(j.seq) {
			t.comp.inject(job)
		}
	}
	t.await(j)
}

// wait is await for a Join whose jobs are elsewhere. t has been entered.
func (t *Task) wait(j *Join) {
	by := t.entered().account
	j.state = awaited
	t.leave()
	defer func() { j.state = pending }()
	t.comp.wait(j, by)
}

// runOwn runs a job that t has taken back, or never pushed.
func (t *Task) runOwn(job *Job) {
	j, w := job.Join, t.entered()
	if w.lane != nil {
		defer w.lane.Own(job.Body.Func())()
	}
	if j.more != nil {
		defer j.Done()
	}
	if !j.inOrder {
		// It goes on from the views that were set aside when it was published.
		later := t.Views
		if t.Views = nil; j.more == nil {
			t.Views, j.before = j.before, nil
		}
		defer func() { t.Views = later }()
	}
	t.run(job, j.scope, w)
}

// runStolen runs a job on a new Task, and then what that has added to the same Set.
func (t *Task) runStolen(job *Job) {
	j, returned := job.Join, false
	defer func() {
		if !returned && !t.comp.workers.Aborted() {
			j.Fail(newGoexit()) // of which run may have seen only a panic on the way out
		}
	}()
	t.run(job, j.stolenScope(), nil)
	for t.worker.slot != nil && !t.comp.workers.Aborted() && !t.MustLeave(j) {
		if job := t.take(0); job != nil && job.Join == j {
			t.runOwn(job)
		} else if job != nil {
			t.comp.inject(job)
		}
	}
	returned = true
}

// run runs a job on t in the scope s, unless its Join has failed, and records a failure
// there. If t is the spawner, w is its worker. A Goexit cannot be stopped, so all that
// must follow a job is in deferred calls.
func (t *Task) run(job *Job, s *scope.Scope, w *worker) {
	if on := t.entered(); on.sampleDue() && on.sample() {
		t.runOnNewStack(job, s, w)
		return
	}
	j, outer := job.Join, t.descend(s)
	id, mark, returned := t.level.id, t.seq, false // not read back from t, which may be misused
	if w != nil {
		w.gauge.Depth++
	}
	defer func() {
		if !returned {
			t.fail(mark, recover(), j.Fail)
		}
		t.finish(j, id, outer, w)
	}()
	if j.failure.Load() == nil {
		job.Body.Run(t)
	}
	if t.seq != mark {
		t.Settle(mark)
	}
	returned = true
}

func (t *Task) finish(j *Join, id uint64, outer saved, w *worker) {
	t.ascend(id, outer)
	if t.Views != nil && (w == nil || !j.inOrder) {
		if j.set() == nil {
			j.result = t.Views
		}
		t.Views = nil
	}
	if w != nil {
		if j.more == nil {
			j.state = ran
		}
		w.gauge.Depth--
		w.gauge.TookBack()
	}
}

// saved is what descend changes.
type saved struct {
	level level
	scope *scope.Scope
}

// descend starts a new level, in the scope s.
func (t *Task) descend(s *scope.Scope) saved {
	outer := saved{t.level, t.scope}
	t.levels++
	if t.level = (level{id: t.levels, mark: t.seq}); outer.level.sets > 0 {
		t.setGate()
	}
	if s != outer.scope {
		t.scope = s
	}
	return outer
}

// ascend ends the level id.
func (t *Task) ascend(id uint64, outer saved) {
	if t.level.id != id && !t.comp.workers.Aborted() {
		t.Misused()
	}
	if t.level = outer.level; outer.level.sets > 0 {
		t.setGate()
	}
	if t.scope != outer.scope {
		t.scope = outer.scope
	}
}

// Call calls fn as a child of t, which is not lent, in the scope s. Unlike a plain
// call, it leaves nothing running if fn fails. If failed is not nil, that is given
// the failures, and Call returns.
func (t *Task) Call(s *scope.Scope, fn func(*Task), failed func(*Failure)) {
	if w := t.entered(); !w.deep && w.sampleDue() && w.sample() {
		t.leaveStack() // fn itself cannot move without escaping to the heap
	}
	outer := t.descend(s)
	id, mark, returned := t.level.id, t.seq, false
	var guard Guard
	defer t.Raise(&guard)
	defer func() {
		if !returned && failed != nil {
			t.fail(mark, recover(), failed)
		} else if !returned && t.hasChildren(mark) {
			guard.failure = t.unwound(mark, recover())
		}
		t.ascend(id, outer)
	}()
	if fn(t); t.seq != mark {
		t.Settle(mark)
	}
	returned = true
}

// InPlace calls fn as a child of t, after Quick.
func (t *Task) InPlace(s *scope.Scope, fn func(*Task), failed func(*Failure)) {
	if l := t.loan; l != nil {
		l.borrow(t, s, fn, failed)
	} else {
		t.Call(s, fn, failed)
	}
}

func (t *Task) hasChildren(mark uint64) bool {
	j, l := t.newest, t.loan
	return j != nil && j.seq > mark || l != nil && l.seq > mark
}

// Settle is the implicit sync at the end of the child that was called at mark.
//
//go:noinline
func (t *Task) Settle(mark uint64) {
	if t.hasChildren(mark) {
		t.settle(mark, abandoned)
	}
}

// SettleKeeping is Settle for a child in place that may have used t as its spawner's,
// which cannot be told from its own. Its children can still be synced.
//
//go:noinline
func (t *Task) SettleKeeping(mark uint64) {
	if t.hasChildren(mark) {
		t.settle(mark, injected)
	}
}

func (t *Task) settle(mark uint64, end state) {
	guard := t.guard(mark)
	defer t.Raise(&guard)
	defer t.Unwind(&guard)
	t.dropShares()
	for j := t.newest; j != nil && j.seq > mark; j = t.newest {
		if f := t.sync(j, end); f != nil {
			t.comp.rethrow(t.abandon(mark, f))
		}
	}
	guard.ended = true
}

// sync waits for a pending child, retires it and returns its failure.
func (t *Task) sync(j *Join, end state) *Failure {
	set := j.set()
	if set != nil {
		if j.more.level != t.level.id { // another goroutine has enlisted it, perhaps under one of its own jobs
			t.Misused()
		}
		set.Close()
	}
	t.await(j)
	t.sweep()
	t.enter()
	f := t.retire(j, end)
	if t.leave(); set != nil {
		set.Retired(t, end != unused)
	}
	return f
}
