package parfor

import (
	goruntime "runtime"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/runtime"
)

// lend calls fn with a task of its own, in t's computation or a new one. Until
// fn returns, callbacks on any worker may use t.
func lend(t *forkjoin.Task, fn func(inner *forkjoin.Task)) { lendFor(nil, 0, t, fn) }

// lendFor is lend on behalf of the user's function, on about that many items. They
// name a new computation in traces, and tell how long it is likely to take.
func lendFor(userFunc any, items uint64, t *forkjoin.Task, fn func(inner *forkjoin.Task)) {
	call := func(inner *sched.Task) { fn((*forkjoin.Task)(inner)) }
	if t != nil {
		(*sched.Task)(t).Lent()
		(*sched.Task)(t).Own(call)
		return
	}
	e := sched.Entry{Pool: defaultPool(), Func: userFunc, Items: items}
	if err := e.Run(call, leave); err != nil {
		panic(err)
	}
}

// loopsFor is lendFor for an fn that calls the user's function only inside loops, which
// lend t themselves. On few items it most likely runs just one, and is called as it is.
func loopsFor(userFunc any, items int, t *forkjoin.Task, fn func(*forkjoin.Task)) {
	if items <= sweepLen {
		fn(t)
		return
	}
	lendFor(userFunc, uint64(items), t, fn)
}

func defaultPool() *sched.Pool { return (*sched.Pool)(runtime.Default()) }

// leave continues a computation's failure in the code that entered it.
func leave(f *sched.Failure) {
	if f.Goexit {
		goruntime.Goexit()
	}
	panic(panicError(f))
}

func panicError(f *sched.Failure) *forkjoin.PanicError {
	if inner, ok := f.Value.(*forkjoin.PanicError); ok && inner != nil {
		return inner
	}
	return &forkjoin.PanicError{Value: f.Value, Stack: f.Stack}
}

// workers returns how many workers to plan for.
func workers(t *forkjoin.Task) int {
	if t == nil {
		return defaultPool().Slots().Size()
	}
	return (*sched.Task)(t).Workers()
}
