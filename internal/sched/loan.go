package sched

import "github.com/filch/filch/internal/xsync"

// A loan lets loop bodies, on any worker, use the Task of the loop's caller.
// They cannot be told apart, so none of them touches the Task itself: a call
// that ends before it returns gets a Task of its own (Own), and a Spawn becomes
// a guest of the loan.
type loan struct {
	join
	shared bool  // others may have seen it; set before any other goroutine reads this
	inner  scope // what the bodies' calls run under
	guests *join // the newest unsynced guest; guarded by computation.mu
	hosted bool  // it has had a guest; written under that mutex by bodies, which end before it is read
	// In check mode that mutex would order the bodies, so all guests stay on this
	// stack, linked by older.
	checked xsync.Pointer[join]
}

func (l *loan) share() {
	if !l.shared {
		l.shared = true
	}
}

// lend calls fn with t lent, waits for l's jobs, and raises their first failure.
func (t *Task) lend(l *loan, fn func()) {
	c := t.comp
	l.many = true
	l.place(c, t.within, t.scope)
	t.seq += 2
	l.seq = t.seq
	l.inner = scope{ctx: t.Context(), outer: t.scope}
	if t.scope != nil {
		l.inner.batch = t.scope.batch
	}
	t.stopInPlace()
	t.loan = l
	l.raising(c.rethrow, func() {
		defer t.reclaim(l)
		t.try(&l.join, nil, fn)
	})
}

// reclaim ends a loan. Its unsynced guests become ordinary children of t, or if
// it has failed, end with it.
func (t *Task) reclaim(l *loan) {
	defer func() {
		t.loan = nil
		m := Mark{t.seq, t.open}
		t.adopt(l)
		if f := l.failure.Load(); f != nil {
			l.fail(t.abandon(m, f))
		}
	}()
	if l.shared {
		t.comp.finish(&l.join)
		insist(func() { t.await(&l.join) })
	}
}

// Own calls fn with a Task that the calling goroutine owns. t is lent.
func (t *Task) Own(fn func(*Task)) {
	c, l := t.comp, t.loan
	l.share()
	var result join
	result.raising(c.rethrow, func() {
		by := c.runnerFor(t.worker)
		defer by.detach()
		own := c.newTask(&l.join, by)
		defer own.release()
		own.scope = &l.inner
		own.try(&result, nil, func() { fn(own) })
	})
}

// Lend calls fn with a Task of its own, while any goroutine that works for fn
// may use t.
func (t *Task) Lend(fn func(inner *Task)) {
	if t.Lent() {
		t.Own(fn)
		return
	}
	t.lend(new(loan), func() { t.Own(fn) })
}
