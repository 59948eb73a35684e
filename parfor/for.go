package parfor

import (
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/runtime"
)

// For calls body(i) for each i from lo up to hi, in parallel, and returns when
// all the calls have.
//
// Each item costs a function call. Where that is as much as the body itself,
// use [Range].
func For(t *forkjoin.Task, lo, hi int, body func(i int), opts ...Option) {
	run(t, sched.Range{Lo: lo, Hi: hi, Grain: grainOf(opts), Func: body, ByItem: true, Body: func(lo, hi int) {
		for i := lo; i < hi; i++ {
			body(i)
		}
	}})
}

// Range calls body, in parallel, on disjoint pieces that together cover lo up
// to hi, and returns when all the calls have. No piece is empty.
func Range(t *forkjoin.Task, lo, hi int, body func(lo, hi int), opts ...Option) {
	rangeFor(body, t, lo, hi, body, opts)
}

// rangeFor is Range on behalf of the user's function fn, under which the loop
// is traced and its speed remembered.
func rangeFor(fn any, t *forkjoin.Task, lo, hi int, body func(lo, hi int), opts []Option) {
	run(t, sched.Range{Lo: lo, Hi: hi, Grain: grainOf(opts), Func: fn, Body: body})
}

// ForErr is like [For], but starts no more items once one has returned an error
// or t's context is done. It returns the first such error, after the items that
// were running have ended.
func ForErr(t *forkjoin.Task, lo, hi int, body func(i int) error, opts ...Option) error {
	var (
		ctx   = t.Context()
		stop  atomic.Bool
		first error
	)
	run(t, sched.Range{Lo: lo, Hi: hi, Grain: grainOf(opts), Func: body, ByItem: true, Stop: &stop, Body: func(lo, hi int) {
		returned := false
		defer func() {
			if !returned {
				stop.Store(true)
			}
		}()
		for i := lo; i < hi && !stop.Load(); i++ {
			err := ctx.Err()
			if err == nil {
				err = body(i)
			}
			if err != nil && stop.CompareAndSwap(false, true) {
				first = err
			}
		}
		returned = true
	}})
	if first != nil {
		return first
	}
	return ctx.Err()
}

func run(t *forkjoin.Task, r sched.Range) {
	if r.Hi <= r.Lo {
		return
	}
	if t != nil {
		loop(t, r)
		return
	}
	switch done, failure := (*sched.Pool)(runtime.Default()).Solo(&r); {
	case failure != nil:
		forkjoin.Run(rethrow, failure)
	case !done:
		forkjoin.Run(loop, r)
	}
}

func loop(t *forkjoin.Task, r sched.Range) struct{} {
	(*sched.Task)(t).Loop(&r)
	return struct{}{}
}

func rethrow(t *forkjoin.Task, f *sched.Failure) struct{} {
	(*sched.Task)(t).Rethrow(f)
	return struct{}{}
}
