package parfor

import (
	"iter"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/sched"
)

// ForWorker is the loop for items that need scratch space, a connection or the like. Each
// worker that joins it calls body once, which sets up, ranges over its items, and tidies up.
// Every index from lo up to hi goes to one call, and no call is made without one to give.
//
// items ends when none is left anywhere, or after an error. It is for that call alone. If
// body returns nil before then, it is called again for the rest; one that keeps doing so
// without taking any item is a panic. Workers claim one item at a time, which costs an
// atomic operation, or as many as [Grain], [Pieces] or [Align] say.
//
// t is the call's own, and errors, panics, contexts and options work as in [ForTask].
// [Limit] counts calls of body. With [KeepGoing], a call that has failed is followed by
// another, and its error has the place of the last item that it took. One that fails before
// taking any stops the loop.
//
// Under [Gather], updates keep the order of the items. To that end, items ends early where it
// would jump to another part of the range while the call has futures to sync, or is inside a
// Gather of its own.
func ForWorker(t *forkjoin.Task, lo, hi int, body func(t *forkjoin.Task, items iter.Seq[int]) error, opts ...Option) error {
	if body == nil {
		panic("parfor: ForWorker with a nil function")
	}
	s := settingsOf(opts, mayFail)
	v := newVerdict(t, &s)
	r := &loop.Range{Lo: lo, Hi: hi, Func: body, Stop: &v.stop, Failed: v.panicked}
	r.Worker = func(t *sched.Task, items iter.Seq[int], w sched.Watch) {
		last, done, took := lo, 0, false
		cancelled := func() bool {
			err := v.inner.Err()
			if err != nil {
				v.end(w, err)
			}
			return err != nil
		}
		if cancelled() {
			return
		}
		defer func() { v.progress.Add(done) }()
		err := body((*forkjoin.Task)(t), func(yield func(int) bool) {
			items(func(i int) bool {
				if cancelled() {
					return false
				}
				if v.progress != nil && w.Fired() {
					v.progress.Add(done)
					w, done = w.Renewed(), 0
				}
				last, took = i, true
				done++
				return yield(i)
			})
		})
		if err != nil && took {
			v.failed(w, last, err)
		} else if err != nil {
			v.end(w, err)
		}
	}
	s.fill(r)
	v.withTasks(body, t, length(lo, hi), &s, func(t *sched.Task) {
		if lo < hi {
			if v.progress != nil {
				v.progress.Interrupts(t.Watch())
			}
			loop.On(t, r)
		}
	})
	return v.result()
}
