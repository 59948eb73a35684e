package group

import "github.com/filch/filch/internal/sched"

// A job is a published task, with the right to go on to more: those of its batch or,
// if it holds a permit, those that are queued in its task set.
type job struct {
	sched.Job
	set    *taskSet
	fn     Func
	batch  *batch   // may be nil
	permit *limiter // nil if it holds none
}

func (s *taskSet) newJob(fn Func) *job {
	j := &job{set: s, fn: fn}
	j.Job = sched.Job{Body: j, Join: &s.Join, Weight: 1}
	return j
}

// offer publishes j on t, which may be nil. A job with a permit goes to the injector,
// where a stand-in can get at it.
func (j *job) offer(t *sched.Task) {
	switch g := j.set.group; {
	case j.permit != nil:
		j.Inject()
		g.mu.Lock()
		defer g.mu.Unlock()
		g.wantStandIn()
	case t == nil:
		j.Inject()
	default:
		t.Offer(&j.Job)
	}
}

// offerOnNil is offer for a producer that has no implicit sync. Serial mode runs j on its
// goroutine, so a Goexit keeps it from its Sync. A panic would then be lost, and goes to leave.
func (j *job) offerOnNil(leave func(*sched.Failure)) {
	s, returned := j.set, false
	defer func() {
		if !returned {
			s.RaisePanic(leave)
		}
	}()
	j.offer(nil)
	returned = true
}

// Func implements sched.Body.
func (j *job) Func() any { return j.fn }

// Run implements sched.Body.
func (j *job) Run(t *sched.Task) {
	s, fn, b, l := j.set, j.fn, j.batch, j.permit
	j.fn, j.batch = nil, nil // a deque may keep a job long after it was stolen
	if b != nil {
		b.share(t, s)
	}
	for s.call(t, fn); b != nil || l != nil; s.call(t, fn) {
		if t.Poll(); t.MustLeave(&s.Join) {
			break
		}
		if b != nil {
			fn = b.claim()
		} else {
			fn = l.next(s)
		}
		if fn == nil {
			break
		}
		t.CountPublished()
	}
	if l != nil { // not deferred, or a queued task could start before a panic has cancelled it
		l.release(s)
	}
}

// call runs fn unless the group is cancelled, and records its error.
func (s *taskSet) call(t *sched.Task, fn Func) {
	mark := t.Mark()
	err := s.scope.Err()
	if err == nil && s.group.Err() == nil { // which a producer may have seen before the scope has
		err = fn.Call(t)
	}
	if err != nil {
		s.group.cancel(err)
	}
	if t.Mark() != mark {
		t.Settle(mark)
	}
}
