package sched

import (
	"slices"

	"github.com/filch/filch/internal/xsync"
)

// A Share is a claim on a lent Task, for work that goes on beside the Task's own
// code, as an iterator's does. Shares of one Task may overlap, and end in any order.
type Share struct {
	task *Task
	loan *Loan
	end  func()
}

// shares holds those of a Loan.
type shares struct {
	only      bool        // the loan was made for them, and ends with the last, or the last borrower
	borrowers xsync.Int32 // counted if only is set
	count     xsync.Int32 // len(held)
	mu        xsync.Mutex
	held      []*Share
	over      bool // if only is set: the loan has ended
}

// Share lends t until s is released. If the task, or the loop that it is lent to,
// ends first, it calls end, which must stop the work and release s.
func (t *Task) Share(s *Share, end func()) {
	l := t.loan
	if l == nil {
		if t.worker == nil {
			t.vet()
		}
		t.seq++
		l = t.lend()
		t.spare, l.shares.only = nil, true
	}
	*s = Share{t, l, end}
	l.shares.mu.Lock()
	defer l.shares.mu.Unlock()
	l.shares.held = append(l.shares.held, s)
	l.shares.count.Add(1)
}

// Release ends s, unless it has ended or is zero.
func (s *Share) Release() {
	if s.loan == nil {
		return
	}
	all := &s.loan.shares
	all.mu.Lock()
	defer all.mu.Unlock()
	if i := slices.Index(all.held, s); i >= 0 {
		all.held = slices.Delete(all.held, i, i+1)
		all.count.Add(-1)
		s.task.reclaimUnused(s.loan)
	}
}

// giveBack ends a borrowing from a loan that was made for shares. That may be a loop
// in whose body the last share was released.
func (t *Task) giveBack(l *Loan) {
	if all := &l.shares; all.borrowers.Add(-1) == 0 && all.count.Load() == 0 {
		all.mu.Lock()
		defer all.mu.Unlock()
		t.reclaimUnused(l)
	}
}

// reclaimUnused ends a loan that was made for shares, if nothing keeps it up. They are locked.
func (t *Task) reclaimUnused(l *Loan) {
	if all := &l.shares; all.only && !all.over && all.count.Load() == 0 && all.borrowers.Load() == 0 {
		all.over = true
		t.reclaim(l)
	}
}

// InUse reports whether a call on the Task is under way, and the loan has no more
// than that many shares to keep it up.
func (s *Share) InUse(shares int) bool {
	return s.loan != nil && s.loan.shares.borrowers.Load() > 0 && int(s.loan.shares.count.Load()) <= shares
}

// end ends the shares that are left, oldest first.
func (all *shares) end() {
	for all.count.Load() > 0 {
		all.mu.Lock()
		held := slices.Clone(all.held)
		all.mu.Unlock()
		for _, s := range held {
			s.end()
		}
	}
}

// dropShares ends the loan of a task that is ending with shares not released.
func (t *Task) dropShares() {
	if l := t.loan; l != nil {
		if !l.shares.only {
			t.Misused()
		}
		l.shares.end()
	}
}
