package sched

import (
	"slices"
	_ "sync/atomic" // see package xsync

	"github.com/filch/filch/internal/xsync"
)

// A Share is a claim on a lent Task, for work that goes on beside the Task's own
// code, as an iterator's does. Shares of one Task may overlap, and end in any order.
// The methods of a zero Share do nothing.
type Share struct {
	task      *Task
	loan      *Loan
	party     any // the same for shares that work together
	end       func()
	borrowers int32 // when it began; they may be waiting for it
	expired   xsync.Bool
}

// shares holds those of a Loan.
type shares struct {
	only      bool        // the loan was made for them, and ends with the last, or the last borrower
	borrowers xsync.Int32 // counted if only is set
	count     xsync.Int32 // len(held)
	orphaned  xsync.Bool  // see Share.Orphan

	mu       xsync.Mutex
	held     []*Share
	over     bool         // if only is set: the loan has ended
	returned *xsync.Event // if the ending task waits for the last borrower
}

// Share lends t until s is released. If the task, or the loop that it is lent to,
// ends first, it calls end, which must stop the work and release s.
func (t *Task) Share(s *Share, party any, end func()) {
	if t.loan == nil { // Lent would refuse the goroutine of an iter.Pull in check mode
		if t.worker == nil {
			t.vet()
		}
		t.seq++
		t.lend().shares.only = true
		t.spare = nil
	}
	all := &t.loan.shares
	s.task, s.loan, s.party, s.end, s.borrowers = t, t.loan, party, end, all.borrowers.Load()
	all.mu.Lock()
	defer all.mu.Unlock()
	all.held = append(all.held, s)
	all.count.Add(1)
}

// Release ends s, unless it has ended.
func (s *Share) Release() {
	if s.loan == nil {
		return
	}
	all := &s.loan.shares
	all.mu.Lock()
	defer all.mu.Unlock()
	if i := slices.Index(all.held, s); i >= 0 {
		all.held = slices.Delete(all.held, i, i+1)
		if all.count.Add(-1); !all.orphaned.Load() {
			s.task.reclaimUnused(s.loan)
		}
	}
}

// Orphan says that code which nobody waits for may be the one to release the last share,
// or to end the last borrowing. Only the Task's owner may end the loan, so from now on
// that is left to Lent, which nobody else has a right to call by then.
func (s *Share) Orphan() {
	if s.loan != nil && s.loan.shares.only {
		s.loan.shares.orphaned.Store(true)
	}
}

// Expired reports whether s was still held when its task ended, and that is past. It is
// false if code has been left behind, which could not have stopped in time.
func (s *Share) Expired() bool { return s.expired.Load() }

// InUse reports whether a call on the Task is under way that must be from the party of s.
func (s *Share) InUse() bool {
	if s.loan == nil {
		return false
	}
	all := &s.loan.shares
	all.mu.Lock()
	defer all.mu.Unlock()
	return all.borrowers.Load() > s.borrowers && !slices.ContainsFunc(all.held, func(o *Share) bool { return o.party != s.party })
}

// giveBack ends a borrowing from a loan that was made for shares. That may be a loop
// in whose body the last share was released.
func (t *Task) giveBack(l *Loan) {
	all := &l.shares
	if all.borrowers.Add(-1) > 0 || all.count.Load() > 0 {
		return
	}
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.returned != nil {
		all.returned.Set()
		all.returned = nil
	} else if !all.orphaned.Load() {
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

// reclaimOrphaned is reclaimUnused for the owner, and reports whether the loan has ended.
func (t *Task) reclaimOrphaned(l *Loan) bool {
	l.shares.mu.Lock()
	defer l.shares.mu.Unlock()
	t.reclaimUnused(l)
	return l.shares.over
}

// end ends the shares that are left, oldest first.
func (all *shares) end() {
	var ended []*Share
	for all.count.Load() > 0 {
		all.mu.Lock()
		held := slices.Clone(all.held)
		all.mu.Unlock()
		for _, s := range held {
			s.end()
		}
		ended = append(ended, held...)
	}
	for _, s := range ended {
		s.expired.Store(!all.orphaned.Load())
	}
}

// dropShares ends the loan of a task that is ending with shares not released.
func (t *Task) dropShares() {
	l := t.loan
	if l == nil {
		return
	}
	all := &l.shares
	if !all.only {
		t.Misused()
	}
	// A source that was left behind may be in a call on t.
	for all.end(); !t.reclaimOrphaned(l); all.end() {
		returned := xsync.NewEvent()
		all.mu.Lock()
		if all.returned = &returned; all.borrowers.Load() == 0 || all.count.Load() > 0 {
			all.returned = nil
			returned.Set()
		}
		all.mu.Unlock()
		returned.Wait()
	}
}
