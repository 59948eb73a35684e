package follow

import (
	"context"
	"runtime/pprof"
	"sync"

	"cases/helpers"
	"cases/plain"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// Each function here would do something else if it passed its own task.

// A panic from a call on nil is a PanicError, and one from a call on a task is not.

func Library(t *Task)         { fib(nil, 1); belowLibrary(t) }       // want "if it must go on without"
func belowLibrary(t *Task)    { fib(nil, 1); fib(t, 1) }             // want "nil is passed"
func recoversAbroad(t *Task)  { defer plain.Recover(); fib(nil, 1) } // want "nil is passed"
func inAWrapper(t *Task)      { plain.Try(func() { fib(nil, 1) }) }  // want "nil is passed"
func safeFib(t *Task)         { defer plain.Recover(); fib(t, 1) }
func triedFib(t *Task)        { plain.Try(func() { fib(t, 1) }) }
func calleesRecover(t *Task)  { safeFib(nil); triedFib(nil) } // want "nil is passed" "nil is passed"
func listed(t *Task)          { fib(nil, 1) }                 // want "nil is passed"
func (inline) walk(t *Task)   { fib(nil, 1) }                 // want "nil is passed"
func twoTasks(other, t *Task) { fib(nil, 1) }                 // want "nil is passed"

var table = []func(*Task){listed, func(t *Task) { fib(nil, 1) }} // want "nil is passed"

// These are right on nil, and a data race on a task.

func detach(t *Task) { go fib(t, 1) }                              // want "in a go statement"
func lend(t *Task)   { helpers.Times(t, func(int) { fib(t, 1) }) } // want "outer task t"
func onNil(t *Task)  { detach(nil); lend(nil) }                    // want "nil is passed" "nil is passed"

func syncsUnderALock(t *Task, mu *sync.Mutex) {
	first := forkjoin.Spawn(nil, fib, 1) // want "nil is passed"
	second := forkjoin.Spawn(t, func(*Task, int) int { mu.Lock(); defer mu.Unlock(); return 0 }, 0)
	mu.Lock()
	first.Sync()
	mu.Unlock()
	second.Sync()
}

func inIterators(t *Task, r *Reducer, items func(func(int) bool)) {
	f := forkjoin.Spawn(nil, fib, 1) // want "nil is passed"
	for range items {
		show(f.Sync())
		return
	}
	for range parfor.MapSeq[int, int](nil, nil, 1, nil) { // want "nil is passed"
		r.Update(t, inc)
	}
	f.Sync()
}

func notReported(t *Task, ctx context.Context) {
	pprof.Do(ctx, pprof.Labels(), func(context.Context) { fib(nil, 1) })
	plain.Watch(func() { fib(nil, 1) })
	var kept any = func() { fib(nil, 1) }
	show(kept)
}

// The outer task may be nil, or meant for its context or its lifetime.
func outerOnPurpose(t *Task, g *forkjoin.Group) {
	g.Spawn(t, func(*Task) error { poll(t); return nil })                   // want "outer task t"
	forkjoin.Each(t, func(*Task, int) { helpers.Enqueue(t, &background) })  // want "outer task t"
	forkjoin.Each(t, func(*Task, int) { defer plain.Recover(); fib(t, 1) }) // want "outer task t"
	forkjoin.Search(t, func(own *Task, _ func(int)) error {
		return forkjoin.EachErr(own, func(*Task, int) error { return t.Err() }) // want "outer task t"
	})
	forkjoin.Each(t, func(own *Task, _ int) {
		parfor.For(t, 0, 9, func(int) { //filchvet:ignore
			fib(t, 1) // want "outer task t"
		})
	})
}
