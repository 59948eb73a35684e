package sched

import "github.com/filch/filch/internal/xsync"

// A guest is a join whose spawner has no Task of its own. Its jobs go through
// its inbox. Spawned on a lent Task it is listed by the loan; spawned on nil it
// is the only child of a computation, which ends when it is synced.

// hostGuest makes j a guest of the loan of t.
func (t *Task) hostGuest(j *join) {
	c, l := t.comp, t.loan
	l.share()
	j.place(c, &l.join, &l.inner)
	more := j.extras()
	more.comp, more.worker = c, t.worker
	if c.mode == Check {
		xsync.Unordered(func() { j.older = l.checked.Swap(j) })
		return
	}
	c.lock()
	defer c.mu.Unlock()
	l.hosted, more.host = true, l
	j.link(&l.guests)
}

// adopt makes the unsynced guests of l pending children of t.
func (t *Task) adopt(l *loan) {
	for j := l.checked.Load(); j != nil; {
		guest := j
		if j = j.older; !guest.more.synced.Load() {
			t.enlist(guest)
		}
	}
	if !l.hosted {
		return
	}
	t.comp.lock()
	defer t.comp.mu.Unlock()
	for j := l.guests; j != nil; j = l.guests {
		j.unlink(&l.guests)
		j.more.host = nil
		t.enlist(j)
	}
}

// hostGuest makes j the guest of a new computation.
func (p *Pool) hostGuest(j *join) {
	c, err := p.begin(0)
	if err != nil {
		panic(err)
	}
	j.place(c, &c.root, nil)
	more := j.extras()
	more.comp, more.worker, more.entered = c, p.callers, true
}

// SpawnGuest publishes f, which must be new, on the lent t, or if t is nil in a
// new computation on the pool that pool returns. It returns the future.
func SpawnGuest(t *Task, pool func() *Pool, f *Frame) (*Ticket, uint64) {
	j := &f.join
	if t == nil {
		pool().hostGuest(j)
	} else {
		t.hostGuest(j)
	}
	// No other future ever has this ticket, so any even number will do.
	const id = 2
	j.ticket.ID = id + 1
	j.more.comp.post(&f.job, j.more.worker)
	return &j.ticket, id
}

// syncGuest is Ticket.Sync for a guest.
func (j *join) syncGuest(leave func(*Failure)) {
	j.ticket.ID = 0
	raise := j.more.comp.rethrow
	if j.more.entered {
		raise = leave
	}
	var result join
	result.raising(raise, func() { j.awaitGuest(&result) })
}

// awaitGuest waits for j with no Task to do it on, even through a Goexit, and
// moves its failure to result.
func (j *join) awaitGuest(result *join) {
	defer func() {
		result.fail(j.takeFailure())
		j.dismissGuest()
	}()
	c := j.more.comp
	by := c.runnerFor(j.more.worker)
	defer by.detach()
	insist(func() { c.wait(j, by) })
	if c.profile != nil {
		c.profile.joined(j)
	}
}

func (j *join) dismissGuest() {
	more := j.more
	switch c := more.comp; {
	case more.synced.Swap(true):
	case more.entered:
		c.end()
	case c.mode != Check:
		c.lock()
		defer c.mu.Unlock()
		if more.host != nil {
			j.unlink(&more.host.guests)
			more.host = nil
		}
	}
}
