package workers

import (
	"container/list"
	_ "sync/atomic" // see package xsync
	"time"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

// A Pool shares out worker slots. Soon after its last computation it has no goroutine,
// timer or channel.
type Pool struct {
	fixed  int // the size, or 0 to follow GOMAXPROCS
	shards []shard
	// Board is the set whose helpers wait for short work from any caller.
	Board Set

	size    xsync.Int32 // workers, the caller included, as last read
	room    xsync.Int32 // the most slots to give out while CPUs are shared; written under mu
	taken   xsync.Int32 // slots given out; written under mu
	queued  xsync.Int32 // len(attended); written under mu
	waiters xsync.Int32 // waiter goroutines, queued or leaving; raised under mu
	closing xsync.Bool
	timing  xsync.Bool // the timer is running; written under mu
	_       cpu.CacheLinePad

	askedAt    xsync.Int64 // see owesAP
	owedPs     xsync.Int32
	goroutines xsync.Int32 // helpers and waiters
	blocked    xsync.Int32 // tasks in Block that have freed their slot
	_          cpu.CacheLinePad

	mu       xsync.Mutex
	waiting  list.List  // of *Account that want a slot, oldest first
	attended []*Account // those of them that have a waiter
	holders  list.List  // of *Account that have a slot
	timer    xsync.Timer
	ticks    uint64
	widenAt  time.Duration // when room next grows
}

// Init prepares a zero Pool for that many workers, or if 0 for GOMAXPROCS.
func (p *Pool) Init(workers int, board Client) {
	p.fixed, p.timer.Func = workers, p.tick
	p.room.Store(unbounded)
	p.shards = make([]shard, p.Workers())
	p.Board.pool, p.Board.client, p.Board.started = p, board, true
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

// Idle reports whether no slot, goroutine or request is outstanding.
func (p *Pool) Idle() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.taken.Load() == 0 && p.goroutines.Load() == 0 && p.waiters.Load() == 0 &&
		p.waiting.Len() == 0 && p.holders.Len() == 0 && !p.timing.Load()
}

// launch starts helpers and waiters, which are already in goroutines.
func (p *Pool) launch(lives []func()) {
	for _, life := range lives {
		xsync.Go(func() {
			defer p.goroutines.Add(-1)
			life()
		})
	}
	if len(lives) > 0 && !xsync.Exploring() {
		// Go keeps its newest goroutine for this P, where idle Ps leave it for tens
		// of microseconds. One more pushes it out.
		xsync.Go(func() {})
	}
}
