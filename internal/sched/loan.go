package sched

import (
	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/scope"
	"github.com/filch/filch/internal/xsync"
)

// A Loan lets any goroutine use a Task, as a loop's bodies do. Go cannot tell them
// apart, so none touches the Task itself. The owner goes on with an inner Task over
// the same deque. A call that ends before it returns borrows a Task of its own. A
// child that outlives its call is injected: its job goes to the injector, and it
// becomes an ordinary child of the Task when the loan ends.
type Loan struct {
	inner  Task
	scope  scope.Scope // of borrowers and injected children
	seq    uint64      // the Task's, when it was lent
	toDo   bool
	shares shares

	children       xsync.Pointer[childNode]
	listed, pruned xsync.Int32 // nodes now, and after the last pruning

	// Forks run in place if this gauge says so, or the one that the Task had.
	before  *grain.Gate
	outer   *Loan       // its jobs count in that loan's queue depth too
	changes xsync.Int64 // not yet in the gauge: weight stolen<<32 + pushed - popped
	mu      xsync.Mutex
	gauge   grain.Gauge // guarded by mu
}

// Own calls fn with a Task that the calling goroutine owns. Until fn returns, any
// goroutine that works for it may use t.
func (t *Task) Own(fn func(own *Task)) { t.own(fn, false) }

// OwnForDo is Own, with messages that speak of forkjoin.Do and not of a loop.
func (t *Task) OwnForDo(fn func(own *Task)) { t.own(fn, true) }

// LentToDo reports whether t is lent by OwnForDo.
func (t *Task) LentToDo() bool {
	l := t.loan
	return l != nil && l.toDo
}

func (t *Task) own(fn func(own *Task), toDo bool) {
	if l := t.loan; l != nil {
		if caller := t.Caller(); caller != nil {
			caller.own(fn, toDo)
		} else {
			l.borrow(t, &l.scope, fn, nil)
		}
		return
	}
	l := t.lend()
	inner, returned := &l.inner, false
	inner.worker, inner.quick, inner.gate, inner.Note = t.worker, t.quick, t.quick, t.Note
	inner.seq, inner.Views, t.Views = t.seq, t.Views, nil
	inner.lender, inner.base, inner.unobserved, l.toDo = l, inner.levels+1, t.unobserved, toDo
	var guard Guard
	defer t.Raise(&guard)
	defer func() {
		l.shares.end()
		t.seq, t.Views = inner.seq, inner.Views
		inner.end()
		if t.reclaim(l); !returned && t.hasChildren(l.seq) {
			guard.failure = t.unwound(l.seq, recover())
		}
	}()
	inner.Call(t.scope, fn, nil)
	returned = true
}

// Lender returns the loan that t stands in for, unless t is deeper in a child.
func (t *Task) Lender() *Loan {
	if t.level.id != t.base {
		return nil
	}
	return t.lender
}

// Borrowed reports whether t is from Own on a Task that was lent already.
func (t *Task) Borrowed() bool { return t.lender != nil && t != &t.lender.inner }

func (t *Task) lend() *Loan {
	t.enter()
	l := t.spare
	if l == nil {
		l = new(Loan)
		l.inner.comp, t.spare = t.comp, l
	}
	l.scope.Init(t.scope, nil, nil)
	l.scope.Unorder()
	l.gauge.Reset(t.comp.allowed(grain.Fresh))
	l.seq, l.before, l.outer = t.seq, t.quick, t.Lender()
	t.loan, t.gate = l, grain.Closed
	t.leave()
	return l
}

func (t *Task) reclaim(l *Loan) {
	if t.loan != l {
		t.Misused()
	}
	t.loan, l.outer, l.before = nil, nil, grain.Closed
	if t.setGate(); l.children.Load() == nil {
		l.scope.Clear()
		return
	}
	t.spare = nil // injected children refer to it
	t.enter()
	for n := l.children.Swap(nil); n != nil; n = n.next.Load() {
		if j := n.join.Load(); j != nil {
			t.enlist(j)
		}
	}
	t.leave()
}

// borrow is Task.Call for the lent t.
func (l *Loan) borrow(t *Task, s *scope.Scope, fn func(*Task), failed func(*Failure)) {
	c, by := t.comp, t.entered().account
	if by.lane != nil {
		by.lane = c.pool.nobody.lane
	}
	if s == t.scope {
		s = &l.scope
	}
	if l.shares.only {
		l.shares.borrowers.Add(1)
		defer t.giveBack(l)
	}
	own := c.newTask(by, grain.Fresh)
	defer own.release()
	own.lender, own.base = l, own.levels+1
	if gate := l.openGate(); gate != nil {
		own.quick, own.gate = gate, gate
	} else {
		defer l.forked()
	}
	own.Call(s, fn, failed)
}

// openGate returns a gate that lets a fork on the lent Task run in place, if any.
func (l *Loan) openGate() *grain.Gate {
	switch in := l.inner.comp.injector.Load(); {
	case l.gauge.Open():
		return &l.gauge.Gate
	case l.before.Open():
		return l.before
	case in != nil && in.gauge.Open():
		return &in.gauge.Gate
	}
	return nil
}

// count passes a change of queue depth to the gauges of l and the loans around it.
func (l *Loan) count(change int64) {
	for ; l != nil && l.inner.comp.adaptive(); l = l.outer {
		l.changes.Add(change)
		l.weigh()
	}
}

func (l *Loan) pushed(w uint32) { l.count(int64(w)) }
func (l *Loan) popped(w uint32) { l.count(-int64(w)) }
func (l *Loan) stolen(w uint32) { l.count(int64(w) << 32) }

// weigh applies the changes, or leaves them to whoever holds the lock, who calls
// weigh after unlocking it. All of a loop's workers come here, and none may sleep.
func (l *Loan) weigh() {
	for l.changes.Load() != 0 && l.mu.TryLock() {
		changes := l.changes.Swap(0)
		pushed := int32(changes)
		if pushed > 0 {
			l.gauge.Pushed(uint32(pushed))
			l.gauge.Forked()
		} else if pushed < 0 {
			l.gauge.Popped(uint32(-pushed))
		}
		if stolen := uint32((changes - int64(pushed)) >> 32); stolen > 0 {
			l.gauge.Stolen(stolen)
		}
		l.mu.Unlock()
	}
}

// forked counts a published fork on the lent Task, as evidence of how quickly they
// come. A sample is enough.
func (l *Loan) forked() {
	if l.inner.comp.adaptive() && l.mu.TryLock() {
		l.gauge.TookBack()
		l.mu.Unlock()
		l.weigh()
	}
}
