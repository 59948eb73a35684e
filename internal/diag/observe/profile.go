package observe

import (
	"math"
	"math/bits"
	"time"

	"github.com/filch/filch/internal/sched"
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
	Serial
	ends map[*sched.Join]path // the longest through the jobs of each unjoined Join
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

// Start runs a job at once, as a path that begins some steals away.
func (p *profiler) Start(t *sched.Task, job *sched.Job) {
	steals := 1
	piece, inLoop := job.Body.(interface{ Siblings() int })
	if inLoop {
		steals = bits.Len(uint(piece.Siblings() - 1)) // a loop spreads by halving
	}
	if _, follows := p.ends[job.Join]; inLoop && follows {
		p.last = p.clock() // only a profile hands out pieces one by one
	} else {
		p.tick()
	}
	p.Forks++
	j, parent := job.Join, path{p.Span, p.Burdened}
	p.Burdened += time.Duration(steals) * StealCost
	defer func() {
		p.tick()
		end := p.ends[j]
		p.ends[j] = path{max(end.span, p.Span), max(end.burdened, p.Burdened)}
		p.Span, p.Burdened = parent.span, parent.burdened
	}()
	job.Run(t)
}

// Joined continues after the longer of the running path and j's.
func (p *profiler) Joined(j *sched.Join) {
	p.tick()
	end := p.ends[j]
	delete(p.ends, j)
	p.Span, p.Burdened = max(p.Span, end.span), max(p.Burdened, end.burdened)
}

func (*profiler) Pieces() int  { return profilePieces }
func (*profiler) Workers() int { return profileWorkers }

// Measure is e.Run with a profile, timed by clock, or by the real one if nil.
// onlyForks must be a program that does nothing but fork.
func Measure(e sched.Entry, clock func() time.Duration, onlyForks, fn func(*sched.Task), leave func(*sched.Failure)) Profile {
	if clock == nil {
		clock = xsync.Now
	}
	loopGrain := e.Pool.Settings().Grain
	e.Pool = new(sched.Pool)
	e.Pool.Init(sched.Settings{Workers: 1, Grain: loopGrain, Observer: New(nil, nil)})
	measure := func(overhead time.Duration, fn func(*sched.Task)) *profiler {
		p := &profiler{clock: clock, overhead: overhead, ends: map[*sched.Join]path{}}
		e.Runner = p
		_ = e.Run(func(t *sched.Task) { // the pool is new and open
			p.last = clock()
			t.Call(t.Scope(), fn, nil)
			p.tick()
		}, leave)
		return p
	}
	// The cost of a tick is that of a program that only forks, at its quickest.
	overhead := time.Duration(math.MaxInt64)
	for range 16 {
		p := measure(0, onlyForks)
		overhead = min(overhead, p.Work/time.Duration(p.ticks))
	}
	return measure(overhead, fn).Profile
}
