package sched

import (
	"container/list"
	"errors"
	"runtime"
	"time"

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

// A Pool is a budget of places for helpers. With no computation it has no
// goroutine, timer or channel.
type Pool struct {
	set     Settings
	tasks   xsync.Pool // of idle *Task
	callers *worker    // the counters shared by all entering goroutines

	size     xsync.Int32 // workers, the caller included, as last read
	taken    xsync.Int32 // places given to computations; written under mu
	queued   xsync.Int32 // len(queue); written under mu
	standbys xsync.Int32 // standby goroutines, queued or leaving; raised under mu
	_        cpu.CacheLinePad

	users        xsync.Int64 // running computations, plus closedBit
	goroutines   xsync.Int32 // helpers and standbys
	computations xsync.Uint64
	blocked      xsync.Int32 // tasks in Block that have lent their place
	starting     xsync.Int32 // goroutines launched that have yet to run
	_            cpu.CacheLinePad

	mu      xsync.Mutex
	queue   []*standby  // oldest first; not empty only if no place is free
	overdue list.List   // of *computation: those refused both a place and a standby
	timer   *time.Timer // runs while a place is free and a computation overdue
	workers []*worker   // workers[0] is callers
	drained xsync.Event // made by Close before it sets closedBit
}

// Init prepares a zero Pool.
func (p *Pool) Init(set Settings) {
	if set.Mode == Serial {
		set.Workers = 1
	}
	if set.Mode == Check {
		// The process's first timer runs a sync.Once, which must not order tasks.
		time.NewTimer(checkPatience).Stop()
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

// dismiss undoes admit.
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
	// These are all on their way out. They could not set an event, since they
	// need not be in the caller's synctest bubble.
	for p.goroutines.Load() > 0 {
		xsync.Yield()
	}
}
