package sched

import (
	"errors"
	"runtime"
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

// Errors of entering a pool.
var (
	errClosed = errors.New("forkjoin: the pool is closed")
	errUnmade = errors.New("forkjoin: the pool was not made by runtime.New")
)

// closedBit is set in Pool.users by Close.
const closedBit = 1 << 62

// A Pool is a budget of places for helpers. It owns no goroutine or timer, and
// no channel outlives the computation that made it.
type Pool struct {
	set     Settings
	tasks   xsync.Pool // of idle *Task
	callers *worker    // the counters shared by all entering goroutines

	size     xsync.Int32 // workers, the caller included, as last read
	taken    xsync.Int32 // places given to computations; written under mu
	standbys xsync.Int32 // live standby goroutines; raised under mu
	_        cpu.CacheLinePad

	users        xsync.Int64 // computations and helper goroutines, plus closedBit
	computations xsync.Uint64
	blocked      xsync.Int32 // tasks in Block that have lent their place
	_            cpu.CacheLinePad

	mu      xsync.Mutex
	queue   []*standby  // oldest first; not empty only if no place is free
	workers []*worker   // workers[0] is callers
	drained xsync.Event // made by Close before it sets closedBit
}

// Init prepares a zero Pool.
func (p *Pool) Init(set Settings) {
	if set.Mode == Serial {
		set.Workers = 1
	}
	p.set = set
	p.callers = &worker{busy: true}
	p.workers = []*worker{p.callers}
	p.Workers()
}

// Details returns Settings.Details.
func (p *Pool) Details() any { return p.set.Details }

// Workers returns the pool's present size, the caller included.
func (p *Pool) Workers() int {
	n := p.set.Workers
	if n == 0 {
		n = runtime.GOMAXPROCS(0)
	}
	if int(p.size.Load()) != n {
		p.size.Store(int32(n))
	}
	return n
}

// admit counts a new computation as a user of the pool.
func (p *Pool) admit() error {
	if p.callers == nil {
		return errUnmade
	}
	for {
		users := p.users.Load()
		if users&closedBit != 0 {
			return errClosed
		}
		if p.users.CompareAndSwap(users, users+1) {
			p.computations.Add(1)
			return nil
		}
	}
}

// dismiss ends one use of the pool.
func (p *Pool) dismiss() {
	if p.users.Add(-1) == closedBit {
		p.drained.Set()
	}
}

// Close refuses new computations, and waits for the running ones and their
// helpers.
func (p *Pool) Close() {
	p.mu.Lock()
	if p.users.Load()&closedBit == 0 {
		p.drained = xsync.NewEvent()
		p.users.Add(closedBit)
	}
	p.mu.Unlock()
	if p.users.Load() != closedBit {
		p.drained.Wait()
	}
}

// A standby is a goroutine that waits for a place on behalf of a computation.
// The place cannot simply bring its last holder along, because a helper must
// be started from its own computation to inherit the right pprof labels and
// synctest bubble.
type standby struct {
	decided xsync.Event
	granted bool // written before decided
}

// maxStandbys bounds the standby goroutines, so that their number follows the
// pool's size and not the number of callers.
func (p *Pool) maxStandbys() int32 { return max(1, p.size.Load()/2) }

func (p *Pool) hasPlace() bool { return p.taken.Load() < p.size.Load()-1 }

// mayGrant reports whether asking for a place could lead anywhere.
func (p *Pool) mayGrant() bool { return p.hasPlace() || p.standbys.Load() < p.maxStandbys() }

// take takes a free place. If there is none and queue is set, it may return a
// queued standby instead, for which the caller must start a goroutine.
func (p *Pool) take(queue bool) (taken bool, s *standby) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.hasPlace() {
		p.taken.Add(1)
		return true, nil
	}
	if queue && p.standbys.Load() < p.maxStandbys() {
		s = &standby{decided: xsync.NewEvent()}
		p.standbys.Add(1)
		p.queue = append(p.queue, s)
	}
	return false, s
}

// give returns a place, to the computation that has waited longest if any.
func (p *Pool) give() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.taken.Add(-1)
	for len(p.queue) > 0 && p.hasPlace() {
		p.taken.Add(1)
		p.decide(0, true)
	}
}

// withdraw sends s home, unless it already has a place.
func (p *Pool) withdraw(s *standby) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := slices.Index(p.queue, s); i >= 0 {
		p.decide(i, false)
	}
}

func (p *Pool) decide(i int, granted bool) {
	s := p.queue[i]
	p.queue = slices.Delete(p.queue, i, i+1)
	s.granted = granted
	s.decided.Set()
}
