package sched

import "github.com/filch/filch/internal/sched/scope"

// await returns when j has finished. It runs jobs that t pushed after it made j,
// and then steals what descends from j.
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
		case own.more == nil && t.Views == nil && own.before == nil && t.worker.lane == nil:
			t.run(job, t.worker) // runOwn, less a frame of stack
		case own.more != nil && (own.task != t || own.seq < j.seq):
			// A job added to a Set from further out is left to whoever waits for that, or
			// a chain of them would nest on this stack.
			t.comp.inject(job)
		default:
			t.runOwn(job)
		}
	}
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
	t.run(job, w)
}

// run runs a job on t unless its Join has failed, and records a failure there. If
// t is the spawner, w is its worker. A Goexit cannot be stopped, so all that must
// follow a job is in deferred calls.
func (t *Task) run(job *Job, w *worker) {
	j, outer := job.Join, t.descend(job.Join.scope)
	id, mark, returned := t.level.id, t.seq, false // not read back from t, which may be misused
	if w != nil {
		w.gauge.Depth++
	}
	defer func() {
		if !returned {
			defer t.finish(j, id, outer, w)
			f := t.comp.caught(recover())
			j.Fail(f)
			j.Fail(t.abandon(mark, f))
		}
	}()
	if j.failure.Load() == nil {
		job.Body.Run(t)
	}
	if t.seq != mark {
		t.Settle(mark)
	}
	returned = true
	t.finish(j, id, outer, w)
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
	outer := t.descend(s)
	id, mark, returned := t.level.id, t.seq, false
	var guard Guard
	defer t.Raise(&guard)
	defer func() {
		if returned {
			return
		}
		defer t.ascend(id, outer)
		if failed != nil {
			f := t.comp.caught(recover())
			failed(f)
			failed(t.abandon(mark, f))
		} else if t.hasChildren(mark) {
			t.unwound(&guard, mark, recover())
		}
	}()
	if fn(t); t.seq != mark {
		t.Settle(mark)
	}
	returned = true
	t.ascend(id, outer)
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

// SettleStrays is Settle for a child in place that may have used t as its spawner's,
// which cannot be told from its own. Its children can still be synced.
//
//go:noinline
func (t *Task) SettleStrays(mark uint64) {
	if t.hasChildren(mark) {
		t.settle(mark, stray)
	}
}

func (t *Task) settle(mark uint64, end state) {
	var f *Failure
	returned := false
	defer func() {
		if !returned && !t.comp.workers.Aborted() {
			raise(t.abandon(mark, newGoexit()), false, t.Rethrow)
		}
	}()
	t.dropShares()
	for j := t.newest; f == nil && j != nil && j.seq > mark; j = t.newest {
		f = t.sync(j, end)
	}
	if returned = true; f != nil {
		t.comp.rethrow(t.abandon(mark, f))
	}
}

// abandon ends the children spawned since mark by a task that failed with f:
// those that have not started never will, and the others are waited for. It gives
// note f, and then each failure that is the earliest so far. A result would be lost,
// since abandon does not return if it runs a job that calls Goexit.
func (t *Task) abandon(mark uint64, f *Failure) *Failure {
	if t.comp.workers.Aborted() || !t.hasChildren(mark) {
		return f
	}
	t.dropShares()
	for j := t.newest; j != nil && j.seq > mark; j = j.older {
		j.Fail(f)
	}
	for j := t.newest; j != nil && j.seq > mark; j = t.newest {
		f = earlier(f, t.sync(j, abandoned))
	}
	return f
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
