package budget

import (
	"slices"
	"time"

	"github.com/filch/filch/internal/xsync"
)

// Computations that want a place and find none take turns.
//
// A helper has to be started from its own computation to inherit the right pprof
// labels, so a computation that is refused starts a standby goroutine, which
// becomes its helper. Standbys are limited, or there would be one for each
// caller. A computation without one asks again at each fork.
//
// While any waits, a timer ticks. Those that have waited since before a tick are
// overdue, and nobody may pass them. For each, a place is recalled from a
// computation that has more. Its workers give it up at their next published fork
// or block of a loop, so one that is blocked keeps it.
const (
	tickLength = 4 * time.Millisecond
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

// overdue returns the account that has waited longest, if that is overdue.
func (p *Pool) overdue() *Account {
	if e := p.waiting.Front(); e != nil && e.Value.(*Account).since < p.ticks {
		return e.Value.(*Account)
	}
	return nil
}

// take takes a free place for a. If there is none and wait is set, a waits its
// turn, and may get a standby for which the caller must start a goroutine.
func (p *Pool) take(a *Account, wait bool) (taken bool, s *standby) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if first := p.overdue(); p.hasPlace() && (first == nil || first == a) {
		p.leaveQueue(a, false)
		p.hold(a, 1)
		return true, nil
	}
	if !wait {
		return false, nil
	}
	if a.waitingAt == nil {
		a.waitingAt, a.since = p.waiting.PushBack(a), p.ticks
		a.waiting.Store(true)
		p.keepTime()
	}
	if p.mayQueue() {
		a.standing = &standby{decided: xsync.NewEvent()}
		p.standing = append(p.standing, a)
		p.standbys.Add(1)
		p.queued.Add(1)
	}
	return false, a.standing
}

// hold changes the number of a's places.
func (p *Pool) hold(a *Account, change int) {
	if a.held == 0 {
		a.holdingAt = p.holders.PushBack(a)
	}
	if a.held += change; a.held == 0 {
		p.holders.Remove(a.holdingAt)
	}
	p.taken.Add(int32(change))
}

// give takes back one of a's places, and passes it on to a standby whose turn it is.
func (p *Pool) give(a *Account) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.hold(a, -1)
	if p.serveStandbys(); p.hasPlace() && p.overdue() != nil {
		p.timing = true
		p.timer.Start(0) // only the timer's goroutine has nobody's labels
	} else {
		p.keepTime()
	}
}

func (p *Pool) serveStandbys() {
	for len(p.standing) > 0 && p.hasPlace() {
		next := p.overdue()
		if next == nil {
			next = p.standing[0]
		} else if next.standing == nil {
			return
		}
		p.hold(next, 1)
		p.leaveQueue(next, true)
	}
}

// leaveQueue ends a's wait, if it is waiting.
func (p *Pool) leaveQueue(a *Account, granted bool) {
	if a.waitingAt == nil {
		return
	}
	p.waiting.Remove(a.waitingAt)
	a.waitingAt = nil
	a.waiting.Store(false)
	if s := a.standing; s != nil {
		i := slices.Index(p.standing, a)
		p.standing, a.standing = slices.Delete(p.standing, i, i+1), nil
		p.queued.Add(-1)
		s.granted = granted
		s.decided.Set()
	}
	if p.waiting.Len() == 0 && p.timing {
		p.timing = false
		p.timer.Stop()
	}
}

func (p *Pool) keepTime() {
	if !p.timing && p.waiting.Len() > 0 {
		p.timing = true
		p.timer.Start(tickLength)
	}
}

// tick gives free places to the overdue, and recalls places for the rest. It
// starts the timer again only if it has done something.
func (p *Pool) tick() {
	var (
		served   []func()
		recalled []*Account
	)
	p.mu.Lock()
	p.timing = false
	p.ticks++
	for p.serveStandbys(); p.hasPlace() && p.waiting.Len() > 0; p.serveStandbys() {
		a := p.overdue()
		p.hold(a, 1)
		p.leaveQueue(a, true)
		p.goroutines.Add(1)
		served = append(served, func() { a.accept(nil) })
	}
	for e, a := p.waiting.Front(), p.richest(); e != nil && a != nil; e = e.Next() {
		if a.held > e.Value.(*Account).held { // a holder may itself be waiting
			a.recalled.Store(true)
			recalled, a = append(recalled, a), p.richest()
		}
	}
	if len(recalled) > 0 {
		p.keepTime()
	}
	p.mu.Unlock()
	p.launch(served)
	for _, a := range recalled {
		a.client.Interrupt()
	}
}

// richest returns the holder of the most places, of those not yet recalled.
func (p *Pool) richest() (richest *Account) {
	for e := p.holders.Front(); e != nil; e = e.Next() {
		if a := e.Value.(*Account); !a.recalled.Load() && (richest == nil || a.held > richest.held) {
			richest = a
		}
	}
	return richest
}

// wanted is how a answers a recall. It reports whether somebody with fewer places is
// waiting. The timer may have stopped for want of that answer, and is needed again.
func (p *Pool) wanted(a *Account) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.keepTime()
	for e := p.waiting.Front(); e != nil; e = e.Next() {
		if e.Value.(*Account).held < a.held {
			return true
		}
	}
	return false
}
