// Package budget decides how many workers each computation may run.
//
// A place is the right to run one worker. The goroutine that enters a
// computation brings its own, and a [Pool] has Workers-1 more to share out. A
// computation's [Account] holds its places, and counts the workers that use them.
package budget

import (
	"container/list"
	_ "sync/atomic" // see package xsync
	"time"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

// A thread lingers for up to lingerTime, in steps of lingerStep.
const lingerTime, lingerStep = 30 * time.Microsecond, 100 * time.Nanosecond

// A Pool shares out places. With no computation it has no goroutine, timer or
// channel.
type Pool struct {
	fixed int // the size, or 0 to follow GOMAXPROCS
	doors []door

	size     xsync.Int32 // workers, the caller included, as last read
	taken    xsync.Int32 // places given out; written under mu
	queued   xsync.Int32 // len(standing); written under mu
	standbys xsync.Int32 // standby goroutines, queued or leaving; raised under mu
	closing  xsync.Bool
	_        cpu.CacheLinePad

	goroutines xsync.Int32 // helpers and standbys
	blocked    xsync.Int32 // tasks in Block that have lent their place
	starting   xsync.Int32 // goroutines launched that have yet to run
	lingering  xsync.Int32 // roughly, threads that the last computation has left awake
	_          cpu.CacheLinePad

	mu       xsync.Mutex
	waiting  list.List  // of *Account that want a place, oldest first
	standing []*Account // those of them that have a standby
	holders  list.List  // of *Account that have a place
	timer    xsync.Timer
	timing   bool
	ticks    uint64
}

// Init prepares a zero Pool for that many workers, or if 0 for GOMAXPROCS.
func (p *Pool) Init(workers int) {
	p.fixed, p.timer.Func = workers, p.tick
	p.doors = make([]door, p.Workers())
}

// Workers returns the pool's present size, the caller included.
func (p *Pool) Workers() int {
	n := p.fixed
	if n == 0 {
		n = xsync.MaxProcs()
	}
	if int(p.size.Load()) != n {
		p.size.Store(int32(n))
	}
	return n
}

// Size returns what Workers last did.
func (p *Pool) Size() int { return int(p.size.Load()) }

// Idle reports whether no place, goroutine or request is outstanding.
func (p *Pool) Idle() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.taken.Load() == 0 && p.goroutines.Load() == 0 && p.standbys.Load() == 0 &&
		p.waiting.Len() == 0 && p.holders.Len() == 0 && !p.timing
}

// launch starts helpers and standbys, which are already in goroutines.
func (p *Pool) launch(lives []func()) {
	hasten := len(lives) > 0 && !xsync.Exploring()
	for _, life := range lives {
		xsync.Go(func() {
			if hasten {
				p.starting.Add(-1)
			}
			defer p.goroutines.Add(-1)
			life()
		})
	}
	if hasten {
		// Go keeps its newest goroutine for this P, where idle Ps leave it for tens
		// of microseconds. One more pushes it out.
		xsync.Go(func() {})
		p.starting.Add(int32(len(lives)))
	}
}

// Linger keeps the thread of a helper that has finished awake, until a new helper
// needs it. Waking a thread takes longer than many loops do, and the next loop
// often follows at once.
func (p *Pool) Linger() {
	for step := 1; step < int(lingerTime/lingerStep) && p.starting.Load() <= 0; step++ {
		// Yielding takes a lock of Go's scheduler that the next go statement needs.
		if xsync.Pause(lingerStep); step%(16*p.Size()) == 0 {
			xsync.Yield()
		}
	}
	if p.starting.Load() <= 0 && p.lingering.Load() != 0 {
		p.lingering.Store(0)
	}
}
