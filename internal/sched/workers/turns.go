package workers

import (
	"slices"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

// Computations that want a slot and find none take turns.
//
// A helper has to be started from its own computation to inherit the right pprof
// labels, so a computation that is refused starts a waiter goroutine, which
// becomes its helper. Waiters are limited, or there would be one for each
// caller. A computation without one asks again at each fork.
//
// While any waits, a timer ticks. Those that have waited since before a tick are
// overdue, and nobody may pass them. For each, a slot is recalled from a
// computation that has more. Its workers give it up at their next published fork
// or block of a loop, so one that is blocked keeps it.

// maxLeaving is the room for waiters that are no longer queued, but have yet to run.
const maxLeaving = 4

type waiter struct {
	decided xsync.Event
	granted bool // written before decided
}

func (p *Pool) hasSlot() bool { return p.taken.Load() < min(p.size.Load()-1, p.room.Load()) }

func (p *Pool) mayQueue() bool {
	most := max(2, p.size.Load()/2) // a computation that is ending may have one
	return p.queued.Load() < most && p.waiters.Load() < most+maxLeaving
}

// overdue returns the account that has waited longest, if that is overdue.
func (p *Pool) overdue() *Account {
	if e := p.waiting.Front(); e != nil && e.Value.(*Account).since < p.ticks {
		return e.Value.(*Account)
	}
	return nil
}

// take takes a free slot for a. If there is none and wait is set, a waits its
// turn, and may get a waiter for which the caller must start a goroutine.
func (p *Pool) take(a *Account, wait bool) (taken bool, s *waiter) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.widen()
	if first := p.overdue(); p.hasSlot() && (first == nil || first == a) {
		p.hold(a, 1)
		p.leaveQueue(a, false)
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
		a.waiter = &waiter{decided: xsync.NewEvent()}
		p.attended = append(p.attended, a)
		p.waiters.Add(1)
		p.queued.Add(1)
	}
	return false, a.waiter
}

// hold changes the number of a's slots.
func (p *Pool) hold(a *Account, change int) {
	if a.held == 0 {
		a.holdingAt = p.holders.PushBack(a)
	}
	if a.held += change; a.held == 0 {
		p.holders.Remove(a.holdingAt)
	}
	p.taken.Add(int32(change))
}

// give takes back one of a's slots, and passes it on to a waiter whose turn it is.
func (p *Pool) give(a *Account) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.hold(a, -1)
	if p.serveWaiters(); p.hasSlot() && p.overdue() != nil {
		p.timing.Store(true)
		p.timer.Start(0) // only the timer's goroutine has nobody's labels
	} else {
		p.keepTime()
	}
}

func (p *Pool) serveWaiters() {
	for len(p.attended) > 0 && p.hasSlot() {
		next := p.overdue()
		if next == nil {
			next = p.attended[0]
		} else if next.waiter == nil {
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
	if s := a.waiter; s != nil {
		i := slices.Index(p.attended, a)
		p.attended, a.waiter = slices.Delete(p.attended, i, i+1), nil
		p.queued.Add(-1)
		s.granted = granted
		s.decided.Set()
	}
	p.keepTime()
}

// keepTime starts the timer if an account is waiting, and stops it if the pool is idle.
func (p *Pool) keepTime() {
	switch waits, timing := p.waiting.Len() > 0, p.timing.Load(); {
	case waits && !timing:
		p.timing.Store(true)
		p.timer.Start(grain.Tick)
	case !waits && timing && p.taken.Load() == 0:
		p.timing.Store(false)
		p.timer.Stop()
	}
}

// ensureTick sees to it that a tick is coming, unless the pool falls idle first.
func (p *Pool) ensureTick() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.timing.Load() && p.taken.Load() > 0 {
		p.timing.Store(true)
		p.timer.Start(grain.Tick)
	}
}

// tick gives free slots to the overdue, and recalls slots for the rest. It
// starts the timer again only if it has done something, or has room to make. It also has the board give up
// its long work, which cannot answer a recall there.
func (p *Pool) tick() {
	var (
		served   []func()
		recalled []*Account
	)
	p.Workers()
	p.mu.Lock()
	p.timing.Store(false)
	narrowed := p.widen()
	if p.ticks++; p.size.Load() == 1 { // GOMAXPROCS has fallen, and nothing else would end its wait
		p.leaveQueue(&p.Board.Account, false)
	}
	for p.serveWaiters(); p.hasSlot() && p.waiting.Len() > 0; p.serveWaiters() {
		a := p.overdue()
		p.hold(a, 1)
		p.leaveQueue(a, true)
		p.goroutines.Add(1)
		served = append(served, func() { a.accept(nil, 0) })
	}
	for e, a := p.waiting.Front(), p.richest(); e != nil && a != nil; e = e.Next() {
		if a.held > e.Value.(*Account).held { // a holder may itself be waiting
			a.recalled.Store(true)
			recalled, a = append(recalled, a), p.richest()
		}
	}
	if len(recalled) > 0 || narrowed {
		p.keepTime()
	}
	p.mu.Unlock()
	p.launch(served)
	p.Board.client.Interrupt()
	p.Board.lookAgain()
	for _, a := range recalled {
		a.client.Interrupt()
	}
}

// richest returns the holder of the most slots, of those not yet recalled.
func (p *Pool) richest() (richest *Account) {
	for e := p.holders.Front(); e != nil; e = e.Next() {
		if a := e.Value.(*Account); !a.recalled.Load() && (richest == nil || a.held > richest.held) {
			richest = a
		}
	}
	return richest
}

// wanted is how a answers a recall. It reports whether somebody with fewer slots is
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
