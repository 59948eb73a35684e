package sched

import (
	"math"
	"math/bits"
	"time"

	"github.com/filch/filch/internal/xsync"
)

const (
	// StealCost is what a profile charges for moving a task to another core.
	StealCost = time.Microsecond
	// profilePieces is the most pieces of one loop that are timed separately.
	profilePieces = 4096
	// profileWorkers is the machine that algorithms plan for in a profile.
	profileWorkers = 256
)

// A Profile is the work and span of a computation.
type Profile struct {
	Work, Span time.Duration
	Burdened   time.Duration // the span if every fork on it were stolen
	Forks      uint64
}

// A profiler times a computation that runs in serial order on one goroutine.
// Span and Burdened are those of the longest path to the running code.
type profiler struct {
	Profile
	clock    func() time.Duration
	last     time.Duration
	overhead time.Duration // of the clock and the scheduler, for each tick
	ticks    int
}

// A path is the span and burdened span up to some point.
type path struct{ span, burdened time.Duration }

// tick adds the time since the last tick to the running path.
func (p *profiler) tick() {
	at := p.clock()
	strand := max(0, at-p.last-p.overhead)
	p.last = at
	p.ticks++
	p.Work += strand
	p.Span += strand
	p.Burdened += strand
}

// forked starts a child that is some steals away, and returns its parent's path.
func (p *profiler) forked(steals int) path {
	p.tick()
	p.Forks++
	parent := path{p.Span, p.Burdened}
	p.Burdened += time.Duration(steals) * StealCost
	return parent
}

// ended ends a child of j, and goes back to its parent's path.
func (p *profiler) ended(j *join, parent path) {
	p.tick()
	end := &j.extras().end
	*end = path{max(end.span, p.Span), max(end.burdened, p.Burdened)}
	p.Span, p.Burdened = parent.span, parent.burdened
}

// joined continues after the longer of the running path and j's.
func (p *profiler) joined(j *join) {
	p.tick()
	end := j.extras().end
	p.Span, p.Burdened = max(p.Span, end.span), max(p.Burdened, end.burdened)
}

// loop runs l as pieces that all start at once, and spread by halving.
func (p *profiler) loop(l *loop) {
	steals := bits.Len64(min(l.chunks, profilePieces) - 1)
	defer p.joined(&l.join)
	l.pieces(profilePieces, func(lo, hi uint64) {
		defer p.ended(&l.join, p.forked(steals))
		l.runChunks(lo, hi)
	})
}

// Measure is Run with a profile, timed by clock, or by the real one if nil.
func (e Entry) Measure(clock func() time.Duration, fn func(*Task)) Profile {
	if clock == nil {
		clock = xsync.Now
	}
	pool := new(Pool)
	pool.Init(Settings{Mode: Serial, Deque: ChaseLev, Grain: e.Pool.set.Grain})
	measure := func(overhead time.Duration, fn func(*Task)) *profiler {
		p := &profiler{clock: clock, overhead: overhead}
		c, _ := pool.begin(0) // the pool is new and open
		c.profile = p
		c.run(e, func(t *Task) {
			m := Mark{t.seq, t.open}
			p.last = clock()
			fn(t)
			t.Settle(m)
			p.tick()
		})
		return p
	}
	// The cost of a tick is that of a program that only forks, at its quickest.
	overhead, empty := time.Duration(math.MaxInt64), newEmptyTree(9)
	for range 16 {
		p := measure(0, empty.Run)
		overhead = min(overhead, p.Work/time.Duration(p.ticks))
	}
	return measure(overhead, fn).Profile
}

// An emptyTree is a recursion that does nothing but fork. It has one frame for
// each depth.
type emptyTree struct {
	Frame
	below *emptyTree
}

func newEmptyTree(depth int) *emptyTree {
	if depth == 0 {
		return nil
	}
	e := &emptyTree{below: newEmptyTree(depth - 1)}
	e.Init(e)
	return e
}

func (e *emptyTree) Func() any { return nil }

func (e *emptyTree) Run(t *Task) {
	if child := e.below; child != nil {
		ticket, id := t.Spawn(&child.Frame)
		child.Run(t)
		ticket.Sync(id, nil).Reset()
	}
}
