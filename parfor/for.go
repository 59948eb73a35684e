package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/progress"
	"github.com/filch/filch/internal/sched"
)

// For calls body(i) for each i from lo up to hi, in parallel, and returns when
// all the calls have.
//
// Each item costs a function call. Where that is as much as the body itself,
// use [Range].
func For(t *forkjoin.Task, lo, hi int, body func(i int), opts ...Option) {
	runWith(t, &loop.Range{Lo: lo, Hi: hi, Func: body, Item: body}, opts)
}

// Range calls body, in parallel, on disjoint pieces that together cover lo up
// to hi, and returns when all the calls have. No piece is empty.
//
// Pieces are sized by the time that they take, so they differ from run to run. A worker
// starts with an item or a few. Its pieces then grow until each takes from microseconds
// to a fraction of a millisecond, and shrink towards the end of the range. If body has a
// set-up, such as making a buffer, they grow further, to spread its cost. Even a short
// range may come in several pieces, and costly items come one by one.
//
// To fix the sizes, give [Grain] or [Pieces], and to cut only at multiples, [Align]. For
// a set-up that is to run once for each worker, use [ForWorker].
func Range(t *forkjoin.Task, lo, hi int, body func(lo, hi int), opts ...Option) {
	rangeFor(body, t, lo, hi, body, opts)
}

// rangeFor is Range on behalf of the user's function fn, under which the loop
// is traced.
func rangeFor(fn any, t *forkjoin.Task, lo, hi int, body func(lo, hi int), opts []Option) {
	runWith(t, &loop.Range{Lo: lo, Hi: hi, Func: fn, Piece: body}, opts)
}

// itemsFor is rangeFor for a body that calls fn for each index. It does at least one,
// and then goes on until w has fired, so that slow items do not hide each other. It
// returns the first index that it has not done.
func itemsFor(fn any, t *forkjoin.Task, lo, hi int, body func(_ *sched.Task, lo, hi int, w sched.Watch) int, opts []Option) {
	runWith(t, &loop.Range{Lo: lo, Hi: hi, Func: fn, Items: body}, opts)
}

// runWith runs r under the options of a loop that cannot fail.
func runWith(t *forkjoin.Task, r *loop.Range, opts []Option) {
	if len(opts) == 0 {
		run(t, r)
		return
	}
	s := settingsOf(opts, cannotFail)
	s.run(t, r)
}

// run runs r as all of a call with these settings.
func (s *settings) run(t *forkjoin.Task, r *loop.Range) {
	if s.fill(r); s.progress == nil {
		run(t, r)
		return
	}
	counted := *r // so that r need not be on the heap
	s.reporting(r.Func, t, length(r.Lo, r.Hi), func(t *forkjoin.Task, p *progress.Reporter) {
		count(&counted, p)
		run(t, &counted)
	})
}

// length returns the number of indices from lo up to hi.
func length(lo, hi int) uint64 { return uint64(uint(max(lo, hi)) - uint(lo)) }

// run runs r, which may be empty, as it is.
func run(t *forkjoin.Task, r *loop.Range) {
	switch {
	case r.Hi <= r.Lo:
	case t != nil:
		loop.Run((*sched.Task)(t), r)
	default:
		loop.Enter(defaultPool(), r, leave)
	}
}
