package sched

import (
	"github.com/filch/filch/internal/xsync"
)

// A childNode lists a stray in its loan. The list has no lock, which would order
// the loop's bodies for the race detector and so hide their races.
type childNode struct {
	join xsync.Pointer[Join] // nil once it is synced
	next xsync.Pointer[childNode]
}

// host makes j a stray of l. Whenever the list has doubled, it takes it all and
// puts back the nodes that are not synced.
func (l *Loan) host(j *Join) {
	n := new(childNode)
	j.state, j.more.listed = injected, n
	xsync.Unordered(func() {
		n.join.Store(j)
		if l.list(n); l.listed.Load() < 2*l.pruned.Load()+16 {
			return
		}
		l.listed.Store(0)
		for n := l.children.Swap(nil); n != nil; {
			next := n.next.Load()
			if n.join.Load() != nil {
				l.list(n)
			}
			n = next
		}
		l.pruned.Store(l.listed.Load())
	})
}

func (l *Loan) list(n *childNode) {
	for l.listed.Add(1); ; {
		head := l.children.Load()
		if n.next.Store(head); l.children.CompareAndSwap(head, n) {
			return
		}
	}
}

// SpawnInjected publishes f, which is new and has no free list, on the lent t.
func (t *Task) SpawnInjected(f *Frame) {
	l, j := t.loan, &f.join
	if l == nil {
		t.Misused()
	}
	j.task, j.scope, j.more = t, &l.scope, new(more)
	l.host(j)
	t.Offer(&f.job)
}

// syncInjected is Frame.Sync for a stray.
func (j *Join) syncInjected(leave func(*Failure)) {
	if j.more == nil { // SettleKeeping has waited for it
		return
	}
	if !j.task.Opened() {
		leave = j.task.Rethrow
	}
	Await(leave, func() *Failure { return j.Visit(nil) })
}

// Opened reports whether t was made by Entry.Open.
func (t *Task) Opened() bool { return t == &t.comp.root && t.comp.opened }

// visit calls fn for a goroutine that has the Task t, which may be nil or lent. own
// is t if the goroutine owns it and it is c's.
func (c *computation) visit(t *Task, fn func(own *Task, by account)) {
	if t != nil && t.loan == nil && t.comp == c {
		fn(t, t.entered().account)
		return
	}
	by := c.pool.nobody.account
	if t == nil && by.lane != nil {
		by.lane = c.pool.set.Observer.Attach()
		defer by.lane.Detach()
	}
	fn(nil, by)
}

// Visit waits for j on behalf of anyone but the task that has it pending, and
// returns its failure. t is the visitor's Task, or nil.
func (j *Join) Visit(t *Task) *Failure {
	j.attend(t)
	f := j.takeFailure()
	if n := j.more.listed; n != nil {
		xsync.Unordered(func() { n.join.Store(nil) })
	}
	if !j.more.synced.Swap(true) && j.task.Opened() {
		j.task.comp.end()
	}
	return f
}

func (j *Join) attend(t *Task) {
	c := j.task.comp
	if c.runner != nil {
		j.Await()
		c.runner.Joined(j)
		return
	}
	c.visit(t, func(own *Task, by account) {
		if own != nil {
			own.Extract(j)
		}
		c.wait(j, by)
	})
}
