// Package budget decides how many workers each computation may run.
//
// A place is the right to run one worker. The goroutine that enters a
// computation brings its own, and a [Pool] has Workers-1 more to share out. A
// computation's [Account] holds its places, and counts the workers that use them.
package budget

import (
	"container/list"
	"errors"
	"runtime"
	_ "sync/atomic" // see package xsync

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

var errClosed = errors.New("forkjoin: the pool is closed")

// closedBit is set in Pool.opened by Close.
const closedBit = 1 << 62

// A Pool shares out places. With no computation it has no goroutine, timer or
// channel.
type Pool struct {
	fixed int // the size, or 0 to follow GOMAXPROCS

	size     xsync.Int32 // workers, the caller included, as last read
	taken    xsync.Int32 // places given out; written under mu
	queued   xsync.Int32 // len(standing); written under mu
	standbys xsync.Int32 // standby goroutines, queued or leaving; raised under mu
	_        cpu.CacheLinePad

	opened, closed xsync.Int64 // accounts
	_              cpu.CacheLinePad

	goroutines xsync.Int32 // helpers and standbys
	blocked    xsync.Int32 // tasks in Block that have lent their place
	starting   xsync.Int32 // goroutines launched that have yet to run
	_          cpu.CacheLinePad

	mu       xsync.Mutex
	waiting  list.List  // of *Account that want a place, oldest first
	standing []*Account // those of them that have a standby
	holders  list.List  // of *Account that have a place
	timer    xsync.Timer
	timing   bool
	ticks    uint64
	drained  xsync.Event // made by Close before it sets closedBit
}

// Init prepares a zero Pool for that many workers, or if 0 for GOMAXPROCS.
func (p *Pool) Init(workers int) {
	p.fixed, p.timer.Func = workers, p.tick
	p.Workers()
}

// Workers returns the pool's present size, the caller included.
func (p *Pool) Workers() int {
	n := p.fixed
	if n == 0 {
		n = runtime.GOMAXPROCS(0)
	}
	if int(p.size.Load()) != n {
		p.size.Store(int32(n))
	}
	return n
}

// Size returns what Workers last did.
func (p *Pool) Size() int { return int(p.size.Load()) }

// Opened returns how many accounts have been opened.
func (p *Pool) Opened() uint64 { return uint64(p.opened.Load() &^ closedBit) }

// Starting reports whether a goroutine has been launched and has yet to run.
func (p *Pool) Starting() bool { return p.starting.Load() > 0 }

// Idle reports whether no place, goroutine or request is outstanding.
func (p *Pool) Idle() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.taken.Load() == 0 && p.goroutines.Load() == 0 && p.standbys.Load() == 0 &&
		p.waiting.Len() == 0 && p.holders.Len() == 0 && !p.timing
}

func (p *Pool) admit() error {
	for {
		opened := p.opened.Load()
		if opened&closedBit != 0 {
			return errClosed
		}
		if p.opened.CompareAndSwap(opened, opened+1) {
			return nil
		}
	}
}

func (p *Pool) dismiss() {
	if p.closed.Add(1)|closedBit == p.opened.Load() {
		p.drained.Set()
	}
}

// Close refuses new accounts, and waits for the open ones and their helpers.
func (p *Pool) Close() {
	p.mu.Lock()
	if p.opened.Load()&closedBit == 0 {
		p.drained = xsync.NewEvent()
		p.opened.Add(closedBit)
	}
	p.mu.Unlock()
	if p.closed.Load()|closedBit != p.opened.Load() {
		p.drained.Wait()
	}
	// These are all on their way out. They could not set an event, since they
	// need not be in the caller's synctest bubble.
	for p.goroutines.Load() > 0 {
		xsync.Yield()
	}
}

// launch starts a helper or a standby, which is already in goroutines.
func (p *Pool) launch(life func()) {
	if xsync.Exploring() {
		xsync.Go(func() {
			defer p.goroutines.Add(-1)
			life()
		})
		return
	}
	xsync.Go(func() {
		p.starting.Add(-1)
		defer p.goroutines.Add(-1)
		life()
	})
	// Go keeps its newest goroutine for this P, where idle Ps leave it for tens
	// of microseconds. A second one pushes it out.
	xsync.Go(func() {})
	p.starting.Add(1)
}
