package sched

import (
	"context"
	"errors"
	"sync"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/scope"
	"github.com/filch/filch/internal/sched/workers"
	"github.com/filch/filch/internal/xsync"
)

var errUnmade = errors.New("forkjoin: the pool was not made by runtime.New")

// A computation is one entry into a pool, with all that it forks.
type computation struct {
	pool       *Pool
	callers    *counters
	runner     Runner
	opened     bool          // by Entry.Open
	interrupts *xsync.Uint32 // see Watch; usually &counted
	counted    xsync.Uint32
	injector   xsync.Pointer[injector]
	traced     *sync.WaitGroup // helpers that may still record an event
	_          cpu.CacheLinePad

	victims  victims
	workers  workers.Set
	site     grain.Site
	notice   *Notice                 // on the board, if any; written under the workers' lock
	blockers xsync.Pointer[sync.Map] // see Block
	thrown   []*Failure              // guarded by the workers' lock; see rethrow

	root Task
}

// An Entry describes a computation to be run.
type Entry struct {
	Pool    *Pool
	Limit   int
	Context context.Context // may be nil
	// Func is the user's function. It names the computation in traces, and picks its
	// call-site profile.
	Func any
	// Items, if not 0, says that the computation is a loop or an algorithm, whose length
	// depends on its input and not on Func. It starts on the board.
	Items uint64
	// Watched, if not nil, is the counter that the workers of a loop on the board are
	// watching. The computation takes that loop off the board.
	Watched *xsync.Uint32
	Runner  Runner // if not nil, in place of the pool's
}

func (e *Entry) begin() (*computation, *worker, error) {
	p := e.Pool
	if p.callers == nil {
		return nil, nil, errUnmade
	}
	w := p.newWorker()
	c := &computation{pool: p, callers: &p.callers[w.shard], runner: e.Runner}
	if err := c.workers.Open(&p.slots, w.shard, e.Limit, c); err != nil {
		return nil, nil, err
	}
	if c.runner == nil && p.set.NewRunner != nil {
		c.runner = p.set.NewRunner()
	}
	if c.root.comp, c.interrupts = c, &c.counted; e.Items == 0 {
		c.site = p.sites.At(e.Func)
	}
	if e.Watched != nil {
		c.interrupts = e.Watched
	} else if c.runner == nil && !p.set.Observer.Tracing() && (e.Items > 0 || c.site.Guess() != grain.Long) {
		c.workers.Lister = c
	}
	return c, w, nil
}

// Run runs fn as the root of a new computation, and gives its failure, if any, to
// leave. It returns an error if the pool refuses to start it.
func (e *Entry) Run(fn func(*Task), leave func(*Failure)) error {
	c, w, err := e.begin()
	if err != nil {
		return err
	}
	var (
		s        *scope.Scope
		failure  *Failure
		returned bool
	)
	if e.Context != nil {
		s, _ = scope.With(nil, e.Context) // at the root there is nothing to stop
	}
	defer func() {
		if c.end(); c.workers.Aborted() && (failure == nil || failure.Value != misusePanic) {
			failure = &Failure{Value: misusePanic}
		}
		raise(failure, !returned, leave)
	}()
	by := account{c.callers, c.pool.set.Observer.Attach()}
	if by.lane != nil {
		c.traced = new(sync.WaitGroup)
		defer by.lane.Detach()
		defer by.lane.Root(e.Func)()
	}
	t := &c.root
	t.begin(w, by, c.first(grain.Fresh))
	defer t.release()
	t.Call(s, fn, func(f *Failure) { failure = Earlier(failure, f) })
	returned = true
	return nil
}

// Open begins a computation that no goroutine is inside. It returns a lent Task, on
// which the caller spawns one child. The computation ends when that is synced.
func (e *Entry) Open() (*Task, error) {
	c, w, err := e.begin()
	if err != nil {
		return nil, err
	}
	c.pool.recycle(w)
	t := &c.root
	t.worker, t.quick = &c.pool.nobody, grain.Closed
	if c.pool.set.Observer.Tracing() {
		c.traced = new(sync.WaitGroup)
	}
	c.opened = true
	t.lend()
	return t, nil
}

// end closes a computation all of whose jobs have finished.
func (c *computation) end() {
	defer c.workers.Close()
	c.site.Record(c.workers.Disband())
	if c.notice != nil {
		c.notice.computation.Store(nil)
		c.notice.release()
	}
	if c.workers.Used() && !c.workers.Aborted() {
		c.thrown = nil
	}
	if c.traced != nil && !c.workers.Aborted() {
		c.traced.Wait()
	}
	if c.runner != nil {
		c.runner.End()
	}
	c.pool.set.Observer.End()
}

// Hired implements workers.Client.
func (c *computation) Hired() {
	if c.workers.Hired(); c.traced != nil {
		c.traced.Add(1)
	}
}

// Interrupt implements workers.Client.
func (c *computation) Interrupt() {
	c.interrupts.Add(1)
	c.victims.each(0, func(w *worker) bool {
		w.gauge.Close()
		return false
	})
}

// newTask returns a Task with an empty deque.
func (c *computation) newTask(by account, start grain.Start) *Task {
	w := c.pool.newWorker()
	if w.task == nil || w.task.comp != c {
		w.task = &Task{comp: c}
	}
	w.task.begin(w, by, start)
	return w.task
}

func (t *Task) begin(w *worker, by account, start grain.Start) {
	w.account, w.helping, w.guest, w.turn = by, nil, false, grain.Turn{}
	w.gauge.Reset(t.comp.allowed(start))
	t.worker, t.quick, t.gate = w, &w.gauge.Gate, &w.gauge.Gate
	t.unobserved = t.comp.runner == nil && by.lane == nil
	if r := t.comp.runner; r != nil {
		r.Own(t)
	}
}

func (c *computation) adaptive() bool { return c.runner == nil && !c.pool.set.Eager }

// allowed returns start, unless every fork is to be published.
func (c *computation) allowed(start grain.Start) grain.Start {
	if !c.adaptive() {
		return grain.Eager
	}
	return start
}

// release ends t. All that can be left in its deque are jobs of Sets, which others run.
func (t *Task) release() {
	c, w := t.comp, t.worker
	for w.caller.remove(); w.slot != nil && !c.workers.Aborted(); {
		if job := t.take(0); job != nil {
			c.inject(job)
		}
	}
	if t.busy != 0 || t.loan != nil {
		c.workers.Abort()
	}
	if t.end(); !c.workers.Aborted() {
		w.report()
		c.pool.recycle(w)
	}
}

func (t *Task) end() {
	t.worker, t.gate, t.quick, t.lender = nil, grain.Closed, grain.Closed, nil
	t.scope, t.Views, t.unfolded, t.unobserved = nil, nil, nil, false
}

// first returns what is known of a new Task's stock: as usual, unless few thieves can come.
func (c *computation) first(usual grain.Start) grain.Start {
	if c.workers.Width() == 1 || c.site.Guess() == grain.Tiny {
		return grain.Alone
	}
	return usual
}
