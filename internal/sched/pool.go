package sched

import (
	"math/rand/v2"
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/queue"
	"github.com/filch/filch/internal/sched/workers"
	"github.com/filch/filch/internal/xsync"
)

// Settings are a pool's settings, already checked and with defaults filled in.
type Settings struct {
	Workers   int // 0 follows GOMAXPROCS
	Deque     queue.Kind
	DequeSize int
	Yield     workers.Yield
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
	slots   workers.Pool
	board   board
	sites   grain.Sites
	spare   xsync.Pool
	nobody  worker       // under the roots of computations that no goroutine is inside
	callers []counters   // of the entering goroutines, by shard
	made    xsync.Uint32 // workers

	mu       xsync.Mutex
	counters []*counters // counters[0] stands for all callers
	busy     []bool      // of counters
}

// Init prepares a zero Pool.
func (p *Pool) Init(set Settings) {
	p.slots.Init(set.Workers, &p.board)
	p.board.init(p)
	p.set, p.callers = set, make([]counters, p.slots.Shards())
	p.counters, p.busy = []*counters{&p.callers[0]}, []bool{true}
	p.nobody.account = account{&p.callers[0], set.Observer.Borrow()}
}

// Settings returns what Init was given.
func (p *Pool) Settings() *Settings { return &p.set }

// Slots returns the pool's worker slots.
func (p *Pool) Slots() *workers.Pool { return &p.slots }

func (p *Pool) newWorker() *worker {
	if !p.set.Isolate {
		if w, ok := p.spare.Get().(*worker); ok {
			return w
		}
	}
	w := &worker{untilSample: rand.Int32N(stackSample)}
	xsync.Unordered(func() { w.shard = int(p.made.Add(1) % uint32(len(p.callers))) })
	return w
}

func (p *Pool) recycle(w *worker) {
	if w.account, w.helping = (account{}), nil; !p.set.Isolate {
		p.spare.Put(w)
	}
}

// counters is a numbered set of counts that one helper at a time borrows.
type counters struct {
	id int

	published, steals, failedSteals, yields, parks, overflows xsync.Uint64

	_ cpu.CacheLinePad
}

// Counters is a reading of one worker's counters.
type Counters struct {
	Published, Steals, FailedSteals, Yields, Parks, Overflows uint64
}

func (c *Counters) add(w *counters) {
	c.Published += w.published.Load()
	c.Steals += w.steals.Load()
	c.FailedSteals += w.failedSteals.Load()
	c.Yields += w.yields.Load()
	c.Parks += w.parks.Load()
	c.Overflows += w.overflows.Load()
}

// Stats returns the number of computations and each worker's counters.
func (p *Pool) Stats() (computations uint64, each []Counters) {
	size := p.slots.Workers()
	p.mu.Lock()
	defer p.mu.Unlock()
	each = make([]Counters, max(size, len(p.counters)))
	for i, w := range p.counters {
		each[i].add(w)
	}
	for i := 1; i < len(p.callers); i++ {
		each[0].add(&p.callers[i])
	}
	loops := p.board.loops()
	each[0].Published += loops
	return p.slots.Opened() + loops, each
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
	id := slices.Index(p.busy, false)
	if id < 0 {
		id = len(p.busy)
		p.counters, p.busy = append(p.counters, &counters{id: id}), append(p.busy, false)
	}
	p.busy[id] = true
	return p.counters[id]
}

func (p *Pool) discharge(w *counters) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.busy[w.id] = false
}
