//go:build modelcheck

package explore

import (
	"fmt"
	"iter"
	"runtime/debug"
	"time"

	"github.com/filch/filch/internal/xsync"
)

// A thread is a coroutine that runs one function in each schedule that uses it.
type thread struct {
	resume  func() (struct{}, bool)
	suspend func(struct{}) bool
	stop    func()
	life
}

// A life is a thread's state within one schedule.
type life struct {
	run  *run
	id   int
	name string // empty if started by xsync.Go
	fn   func()

	op  xsync.Op // the next operation
	obj xsync.Object
	pos string // where it is, if tracing

	wanted func() bool // of a timer that has yet to fire

	launched bool    // has reached its first operation
	exiting  bool    // suspended at the end of a runtime.Goexit
	spins    int     // yields since it last had to give way
	behind   set     // threads that must step or block before this one steps
	starts   []int64 // for each open call of Timed, the time of its first step, or 0
}

func newThread() *thread {
	t := new(thread)
	t.resume, t.stop = iter.Pull(func(suspend func(struct{}) bool) {
		t.suspend = suspend
		for {
			t.runToEnd()
			if !suspend(struct{}{}) {
				return
			}
		}
	})
	return t
}

func (t *thread) String() string {
	if t.name == "" {
		return fmt.Sprintf("%d:go", t.id)
	}
	return fmt.Sprintf("%d:%s", t.id, t.name)
}

// runToEnd runs the thread's function, however that ends.
func (t *thread) runToEnd() {
	returned := false
	defer func() {
		t.run.live &^= only(t.id)
		if !returned {
			t.exiting = true
			t.suspend(struct{}{})
		}
	}()
	t.call()
	returned = true
}

func (t *thread) call() {
	defer func() {
		if v := recover(); v != nil {
			t.run.fail(Panic, "in thread %v: %v\n%s", t, v, debug.Stack())
		}
	}()
	t.fn()
}

// proceed runs the thread until it suspends itself or its function ends.
func (t *thread) proceed() {
	t.resume()
	if t.exiting {
		// A coroutine passes Goexit on to the goroutine that resumed it.
		gone := make(chan struct{})
		go func() {
			defer close(gone)
			t.resume()
		}()
		<-gone
	}
}

// add creates a thread, or fails the run and returns nil.
func (r *run) add(name string, fn func()) *thread {
	id := len(r.threads)
	if id == maxThreads {
		r.fail(Livelock, "more than %d threads were started", maxThreads)
		return nil
	}
	var t *thread
	if last := len(r.idle) - 1; last >= 0 {
		t, r.idle = r.idle[last], r.idle[:last]
	} else {
		t = newThread()
	}
	t.life = life{run: r, id: id, name: name, fn: fn, starts: t.starts[:0]}
	r.threads = append(r.threads, t)
	r.live |= only(id)
	return t
}

// launch runs a new thread up to its first operation.
func (r *run) launch(t *thread) {
	parent := r.current
	r.current = t
	t.proceed()
	r.current = parent
	r.moved |= only(t.id)
}

// Start implements [xsync.Scheduler].
func (r *run) Start(fn func()) {
	if t := r.add("", fn); t != nil {
		r.launch(t)
	}
}

// Clock implements [xsync.Scheduler].
func (r *run) Clock() time.Duration { return r.time }

// After implements [xsync.Scheduler]. A timer may fire at any step, however long
// it was set for, but to do so while a thread can run is a preemption.
func (r *run) After(_ time.Duration, wanted func() bool, fn func()) {
	r.Start(func() {
		t := r.current
		t.wanted = wanted
		r.Step(xsync.OpGo, nil)
		if t.wanted = nil; wanted() {
			fn()
		}
	})
}

// InThread implements [xsync.Scheduler].
func (r *run) InThread() bool { return r.current != nil }

// Get implements [xsync.Scheduler]. A pool is last in, first out.
func (r *run) Get(p *xsync.Pool) any {
	items := r.pools[p]
	if len(items) == 0 {
		return nil
	}
	r.pools[p] = items[:len(items)-1]
	return items[len(items)-1]
}

// Put implements [xsync.Scheduler].
func (r *run) Put(p *xsync.Pool, x any) {
	if r.pools == nil {
		r.pools = map[*xsync.Pool][]any{}
	}
	r.pools[p] = append(r.pools[p], x)
}

// Step implements [xsync.Scheduler]. The thread itself picks the next move, so
// a step without a switch costs no switch of coroutines.
func (r *run) Step(op xsync.Op, obj xsync.Object) {
	t := r.current
	if t == nil {
		if xsync.Blocks(op, obj) {
			panic(fmt.Sprintf("explore: %v in an invariant would wait for ever", op))
		}
		return
	}
	t.op, t.obj = op, obj
	if r.trace != nil {
		t.pos = position()
	}
	if op == xsync.OpYield {
		if t.spins++; t.spins > r.opts.Spins {
			t.spins, t.behind = 0, ^only(t.id)
		}
	}
	if t.launched {
		if r.schedule(); r.current == t {
			return
		}
	}
	t.launched = true
	t.suspend(struct{}{})
}
