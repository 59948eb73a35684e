package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/sched"
)

// For calls body(i) for each i from lo up to hi, in parallel, and returns when
// all the calls have.
//
// Each item costs a function call. Where that is as much as the body itself,
// use [Range].
func For(t *forkjoin.Task, lo, hi int, body func(i int), opts ...Option) {
	grain, limit := sizesOf(opts)
	run(t, &loop.Range{Lo: lo, Hi: hi, Grain: grain, Limit: limit, Func: body, Item: body})
}

// Range calls body, in parallel, on disjoint pieces that together cover lo up
// to hi, and returns when all the calls have. No piece is empty.
func Range(t *forkjoin.Task, lo, hi int, body func(lo, hi int), opts ...Option) {
	rangeFor(body, t, lo, hi, body, opts)
}

// rangeFor is Range on behalf of the user's function fn, under which the loop
// is traced and its speed remembered.
func rangeFor(fn any, t *forkjoin.Task, lo, hi int, body func(lo, hi int), opts []Option) {
	grain, limit := sizesOf(opts)
	run(t, &loop.Range{Lo: lo, Hi: hi, Grain: grain, Limit: limit, Func: fn, Piece: body})
}

// itemsFor is rangeFor for a body that calls fn for each index. It does at least one,
// and then goes on until w has fired, so that slow items do not hide each other. It
// returns the first index that it has not done.
func itemsFor(fn any, t *forkjoin.Task, lo, hi int, body func(_ *sched.Task, lo, hi int, w sched.Watch) int, opts []Option) {
	grain, limit := sizesOf(opts)
	run(t, &loop.Range{Lo: lo, Hi: hi, Grain: grain, Limit: limit, Func: fn, Items: body})
}

func run(t *forkjoin.Task, r *loop.Range) {
	switch {
	case r.Hi <= r.Lo:
	case t != nil:
		loop.Run((*sched.Task)(t), r)
	default:
		lendFor(r.Func, max(r.Weight, r.Length()), nil, func(t *forkjoin.Task) { loop.On((*sched.Task)(t), r) })
	}
}
