package sched

import (
	"slices"
	"time"

	"github.com/filch/filch/internal/xsync"
)

// A place that comes free cannot bring its last holder to the next computation,
// because a helper has to be started from its own computation to inherit the
// right pprof labels. So a computation that is refused a place starts a standby
// goroutine to wait for one.
//
// Standbys are limited, or there would be one for each caller. A computation
// that is refused one too is overdue. It asks again at each fork and each block
// of a loop. In case it is deep in one long task, a timer offers it any place
// that is free after overdueDelay, to a helper that then has no labels.
const (
	overdueDelay = 10 * time.Millisecond
	// maxLeaving is the room for standbys that are no longer queued, but have
	// yet to run.
	maxLeaving = 4
)

type standby struct {
	decided xsync.Event
	granted bool // written before decided
}

func (p *Pool) hasPlace() bool { return p.taken.Load() < p.size.Load()-1 }

func (p *Pool) mayQueue() bool {
	most := max(1, p.size.Load()/2)
	return p.queued.Load() < most && p.standbys.Load() < most+maxLeaving
}

// take takes a free place for c. If there is none and wait is set, it returns a
// queued standby, for which the caller must start a goroutine, or else marks c
// overdue.
func (p *Pool) take(c *computation, wait bool) (taken bool, s *standby) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.hasPlace():
		p.taken.Add(1)
		p.setOverdue(c, false)
		return true, nil
	case !wait:
	case p.mayQueue():
		s = &standby{decided: xsync.NewEvent()}
		p.standbys.Add(1)
		p.queued.Add(1)
		p.queue = append(p.queue, s)
		p.setOverdue(c, false)
	default:
		p.setOverdue(c, true)
	}
	return false, s
}

// give returns a place, to the standby that has waited longest if there is one.
func (p *Pool) give() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.taken.Add(-1)
	for len(p.queue) > 0 && p.hasPlace() {
		p.taken.Add(1)
		p.decide(0, true)
	}
	if p.timer == nil && p.overdue.Len() > 0 && p.hasPlace() && !xsync.Exploring() {
		p.timer = time.AfterFunc(overdueDelay, p.serveOverdue)
	}
}

// withdraw ends c's wait for a place. s is its standby, or nil.
func (p *Pool) withdraw(c *computation, s *standby) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := slices.Index(p.queue, s); i >= 0 {
		p.decide(i, false)
	}
	p.setOverdue(c, false)
}

func (p *Pool) decide(i int, granted bool) {
	s := p.queue[i]
	p.queue = slices.Delete(p.queue, i, i+1)
	p.queued.Add(-1)
	s.granted = granted
	s.decided.Set()
}

// setOverdue puts c on the overdue list or takes it off. The caller holds mu.
func (p *Pool) setOverdue(c *computation, overdue bool) {
	if c.overdue.Load() == overdue {
		return
	}
	c.overdue.Store(overdue)
	if overdue {
		c.overdueAt = p.overdue.PushBack(c)
		return
	}
	p.overdue.Remove(c.overdueAt)
	if p.overdue.Len() == 0 && p.timer != nil {
		p.timer.Stop()
		p.timer = nil
	}
}

func (p *Pool) serveOverdue() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.timer = nil
	for p.overdue.Len() > 0 && p.hasPlace() {
		c := p.overdue.Front().Value.(*computation)
		p.setOverdue(c, false)
		p.mu.Unlock()
		c.lookAgain(nil)
		p.mu.Lock()
	}
}
