package runtime

import (
	"fmt"
	"os"

	"github.com/filch/filch/internal/diag/observe"
	"github.com/filch/filch/internal/diag/tracefile"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/queue"
	"github.com/filch/filch/internal/sched/workers"
	"github.com/filch/filch/internal/xsync"
)

// A Pool bounds the goroutines that help computations. The goroutine that waits
// for a computation, or one in its stead, works on it however busy the pool is.
//
// A Pool is made by [New], and is safe for concurrent use.
type Pool sched.Pool

// details is what a Pool keeps beyond the scheduler's own settings.
type details struct {
	config    Config
	isDefault bool
	reporter  *reporter // nil without Config.Stats
}

func (p *Pool) core() *sched.Pool { return (*sched.Pool)(p) }

func (p *Pool) details() *details {
	d, ok := p.core().Settings().Details.(*details)
	if !ok {
		panic("forkjoin: the pool was not made by runtime.New")
	}
	return d
}

// New returns a pool with the given settings. It does not read the FORKJOIN_
// variables; see [ConfigFromEnv].
func New(c Config) (*Pool, error) {
	if err := c.validate(); err != nil {
		return nil, err
	}
	return newPool(c), nil
}

func newPool(c Config) *Pool {
	c = c.withDefaults()
	if c.MaxProcs == MaxProcsQuota {
		followQuota()
	}
	p, d := new(Pool), &details{config: c}
	set := sched.Settings{
		Workers:   c.Workers,
		Deque:     queue.Kind(c.Deque),
		DequeSize: c.DequeSize,
		Yield:     workers.Yield(c.Yield),
		Spin:      c.Spin,
		Grain:     c.Grain,
		Pin:       c.Pin,
		Eager:     c.Mode == ModeEager,
		Seed:      c.Seed,
		Details:   d,
	}
	var (
		recorder *tracefile.Recorder
		onEnd    func()
	)
	if c.Trace != "" {
		recorder = tracefile.Open(c.Trace, func(err error) {
			warn("cannot write the trace (FORKJOIN_TRACE), going on without it: %v", err)
		})
	}
	if c.Stats {
		d.reporter = &reporter{pool: p, out: os.Stderr}
		onEnd = d.reporter.computationEnded
	}
	switch c.Mode {
	case ModeSerial:
		set.NewRunner = func() sched.Runner { return observe.Serial{} }
	case ModeCheck:
		// Recording events would order the tasks, as would sharing their workers.
		set.NewRunner, set.Isolate, recorder = observe.Checks(), true, nil
	}
	set.Observer = observe.New(recorder, onEnd)
	p.core().Init(set)
	return p
}

var defaultPool = xsync.OnceValue(func() *Pool {
	c, faults := readEnv()
	for _, fault := range faults {
		warn("%s; using the default", fault)
	}
	p := newPool(c)
	p.details().isDefault = true
	return p
})

// Default returns the pool that computations use unless told otherwise. The
// first call makes it from the environment. A bad variable is reported on
// standard error, once, and its setting takes the default.
func Default() *Pool { return defaultPool() }

// Config returns the settings in force, with the defaults filled in.
func (p *Pool) Config() Config {
	c := p.details().config
	c.Workers = p.core().Slots().Workers()
	return c
}

// Close waits for the pool's running computations, so it must not be called
// from one. Afterwards forkjoin.RunContext on the pool returns an error and
// forkjoin.Run panics. Close may be called more than once.
//
// A pool holds nothing that the garbage collector cannot free, so closing is
// optional. The default pool, which every package shares, is not closed or waited for.
//
// With [Config.Stats], Close prints the totals, for the default pool too.
func (p *Pool) Close() {
	d := p.details()
	if !d.isDefault {
		p.core().Slots().Close()
	}
	if d.reporter != nil {
		d.reporter.report(totals)
	}
}

func warn(format string, args ...any) {
	fmt.Fprintf(os.Stderr, "forkjoin: "+format+"\n", args...)
}
