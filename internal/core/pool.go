package core

import (
	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/budget"
	"github.com/filch/filch/internal/grain"
	"github.com/filch/filch/internal/idle"
	"github.com/filch/filch/internal/queue"
	"github.com/filch/filch/internal/xsync"
)

// Settings are a pool's settings, already checked and with defaults filled in.
type Settings struct {
	Workers   int // 0 follows GOMAXPROCS
	Deque     queue.Kind
	DequeSize int
	Yield     idle.Yield
	Spin      int
	Grain     int // of loops; 0 is automatic
	Pin       bool
	Eager     bool   // publish every fork
	Isolate   bool   // reuse no worker, which would order its tasks for the race detector
	Seed      uint64 // 0 is random
	Observer  Observer
	NewRunner func() Runner // if not nil, called for each computation
	Details   any           // kept for the maker of the pool
}

// A Pool is what computations share.
type Pool struct {
	set     Settings
	budget  budget.Pool
	sites   grain.Sites
	workers xsync.Pool
	nobody  worker    // under the roots of computations that no goroutine is inside
	callers *counters // shared by all entering goroutines

	mu       xsync.Mutex
	counters []*counters // counters[0] is callers
}

// Init prepares a zero Pool.
func (p *Pool) Init(set Settings) {
	p.set, p.callers = set, &counters{busy: true}
	p.counters, p.nobody.counters = []*counters{p.callers}, p.callers
	p.nobody.lane = set.Observer.Borrow()
	p.budget.Init(set.Workers)
}

// Settings returns what Init was given.
func (p *Pool) Settings() *Settings { return &p.set }

// Budget returns the pool's places.
func (p *Pool) Budget() *budget.Pool { return &p.budget }

// Site returns the site of the function fn, on about that many items.
func (t *Task) Site(fn any, items uint64) grain.Site { return t.comp.pool.sites.At(fn, items) }

func (p *Pool) newWorker() *worker {
	if !p.set.Isolate {
		if w, ok := p.workers.Get().(*worker); ok {
			return w
		}
	}
	return new(worker)
}

func (p *Pool) recycle(w *worker) {
	if w.account = (account{}); !p.set.Isolate {
		p.workers.Put(w)
	}
}

// counters is a numbered set of counts that one helper at a time borrows.
type counters struct {
	id   int
	busy bool // guarded by Pool.mu

	published, steals, failedSteals, yields, parks, overflows xsync.Uint64

	_ cpu.CacheLinePad
}

// Counters is a reading of one worker's counters.
type Counters struct {
	Published, Steals, FailedSteals, Yields, Parks, Overflows uint64
}

// Stats returns the number of computations and each worker's counters.
func (p *Pool) Stats() (computations uint64, workers []Counters) {
	size := p.budget.Workers()
	p.mu.Lock()
	defer p.mu.Unlock()
	workers = make([]Counters, max(size, len(p.counters)))
	for i, w := range p.counters {
		workers[i] = Counters{
			w.published.Load(), w.steals.Load(), w.failedSteals.Load(), w.yields.Load(), w.parks.Load(), w.overflows.Load(),
		}
	}
	return p.budget.Opened(), workers
}

// flush moves a privately kept count into a shared counter.
func flush(count *uint32, into *xsync.Uint64) {
	if *count != 0 {
		xsync.Unordered(func() { into.Add(uint64(*count)) })
		*count = 0
	}
}

// hire returns the lowest-numbered counters that are not in use.
func (p *Pool) hire() *counters {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, w := range p.counters {
		if !w.busy {
			w.busy = true
			return w
		}
	}
	w := &counters{id: len(p.counters), busy: true}
	p.counters = append(p.counters, w)
	return w
}

func (p *Pool) discharge(w *counters) {
	p.mu.Lock()
	defer p.mu.Unlock()
	w.busy = false
}
