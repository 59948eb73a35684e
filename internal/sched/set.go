package sched

import (
	"slices"

	"github.com/filch/filch/internal/sched/scope"
)

// A Set is the owner of a Join of many jobs, to which its jobs may add. The Join's
// latch counts each job, and the spawner until Close.
type Set interface {
	// Cancel is called after each failure of the Join.
	Cancel(*Failure)
	// Close gives up the spawner's count, unless that has been done.
	Close()
	// Retired is called when the spawner has synced the Join, perhaps implicitly.
	Retired(t *Task, implicit bool)
}

// A SetJoin is a Join with room for what a Set needs.
type SetJoin struct {
	Join
	more more
}

// An Origin is what a Join has to know of its spawner.
type Origin struct {
	task   *Task
	worker *worker
	level  uint64 // names the task that the Task stood for, among all that it ever does
}

// Origin returns t as it is now. t may be lent.
func (t *Task) Origin() Origin {
	if t.loan != nil {
		return Origin{t, nil, t.level.id}
	}
	return Origin{t, t.worker, t.level.id}
}

// Task returns the spawner.
func (o Origin) Task() *Task { return o.task }

// Is reports whether t stands for the spawner now.
func (o Origin) Is(t *Task) bool { return o.task == t && o.level == t.level.id }

// Init makes j a child of from, whose jobs run in the scope s.
func (j *SetJoin) Init(from Origin, s *scope.Scope, set Set) {
	j.more.set, j.more.worker, j.more.level, j.Join.more = set, from.worker, from.level, &j.more
	j.task, j.scope = from.task, s
}

// Enlist makes the implicit sync of t, which may be lent, cover j.
func (t *Task) Enlist(j *Join) {
	if l := t.loan; l != nil {
		l.host(j)
		return
	}
	t.enter()
	t.tidy()
	t.enlist(j)
	t.leave()
}

// HasSets reports whether the task may have a Set pending.
func (t *Task) HasSets() bool { return t.level.sets > 0 || t.loan != nil }

// tidy retires the task's Sets that others have synced. After each look it skips
// as many calls as it has left children, to keep the cost constant.
func (t *Task) tidy() {
	if t.level.skips--; t.level.skips >= 0 || t.level.sets == 0 {
		t.level.skips = max(t.level.skips, 0)
		return
	}
	t.level.skips = 0
	for j := t.newest; j != nil && j.seq > t.level.mark; {
		older := j.older
		if j.set() != nil && j.more.synced.Load() {
			t.retire(j, unused)
		} else {
			t.level.skips++
		}
		j = older
	}
}

// Sync waits for the enlisted j, which t made at this level, and returns its failure.
func (t *Task) Sync(j *Join) *Failure { return t.sync(j, unused) }

// Together calls fn, which offers the jobs of j and does some of the work itself,
// and then waits for them. It raises their earliest failure. j is not enlisted.
func (t *Task) Together(j *Join, fn func(*Task)) {
	t.enter()
	t.seq++
	j.seq, j.state = t.seq, pending
	t.leave()
	called := false
	Await(t.Rethrow, func() *Failure {
		if !called {
			called = true
			func() {
				defer j.Done()
				t.Call(j.scope, fn, j.Fail)
			}()
		}
		if !t.comp.workers.Aborted() {
			t.await(j)
		}
		return j.takeFailure()
	})
}

// Offer publishes a job of a Set, already counted, on t. t may be lent.
func (t *Task) Offer(job *Job) {
	if l := t.loan; l != nil {
		l.forked()
		job.Inject()
		return
	}
	t.enter()
	t.publish(job)
}

// Withdraw takes back and drops a job of j that t has offered since mark, if there is one.
func (t *Task) Withdraw(j *Join, mark uint64) bool {
	for job := t.take(mark); job != nil; job = t.take(mark) {
		if job.Join != j {
			t.comp.inject(job)
			continue
		}
		j.Done()
		t.entered().gauge.TookBack()
		return true
	}
	return false
}

// Extract moves the jobs of j from t's deque to the injector, where they can be had
// without running the jobs in between. t is not lent.
func (t *Task) Extract(j *Join) {
	if j.more.worker != t.worker || j.Finished() {
		return
	}
	var others []*Job
	for job := t.take(j.seq); job != nil; job = t.take(j.seq) {
		if job.Join == j {
			t.comp.inject(job)
		} else {
			others = append(others, job)
		}
	}
	t.enter()
	for _, job := range slices.Backward(others) {
		t.pushBack(job)
	}
	if t.leave(); len(others) > 0 {
		t.comp.workers.Signal()
	}
}

// RunInjected runs one injected job of j, if there is one. The caller is a goroutine
// that has no Task, and works in the stead of one that waits.
func (j *Join) RunInjected() bool {
	if !j.Posted() {
		return false
	}
	c := j.task.comp
	job := c.takeInjected(j)
	if job == nil {
		return false
	}
	defer func() {
		if c.workers.Aborted() {
			_ = recover() // of misuse, which the computation's caller is told of
		}
	}()
	c.execute(job, c.pool.nobody.account, waiter)
	return true
}

// RaisePanic gives leave the panic of j, if any, on a goroutine that is exiting. It stays in j too.
func (j *Join) RaisePanic(leave func(*Failure)) { raise(j.failure.Load(), true, leave) }
