package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/progress"
	"github.com/filch/filch/internal/sched"
)

// ForErr is like [For], but starts no more items once one has returned an error
// or t's context is done. It returns the first such error, after the items that
// were running have ended. Those run to their end: to cancel them too, use [ForTask].
func ForErr(t *forkjoin.Task, lo, hi int, body func(i int) error, opts ...Option) error {
	return forErr(body, t, lo, hi, body, settingsOf(opts, mayFail))
}

// forErr is ForErr on behalf of the user's function fn.
func forErr(fn any, t *forkjoin.Task, lo, hi int, body func(i int) error, s settings) error {
	v := newVerdict(t, &s)
	r := loop.Range{Lo: lo, Hi: hi, Func: fn, Stop: &v.stop}
	r.Items = func(_ *sched.Task, lo, hi int, w sched.Watch) int {
		for {
			if err := v.cancelled(); err != nil {
				v.skipped(w, err)
			} else if err := body(lo); err != nil {
				v.failed(w, lo, err)
			}
			if lo++; lo == hi || w.Fired() {
				return lo
			}
		}
	}
	if s.fill(&r); s.progress == nil {
		run(t, &r)
		return v.result()
	}
	counted := r
	s.reporting(fn, t, length(lo, hi), func(t *forkjoin.Task, p *progress.Reporter) {
		v.progress = p
		count(&counted, p)
		run(t, &counted)
	})
	return v.result()
}

// MapErr is [Map] for a function that can fail, and stops as [ForErr] does. With an
// error it returns no results, unless [KeepGoing] is given. It then returns those
// that it has, and the zero U for each element that failed or was skipped.
func MapErr[T, U any](t *forkjoin.Task, xs []T, fn func(T) (U, error), opts ...Option) ([]U, error) {
	var results []U
	s := settingsOf(opts, mayFail)
	if xs != nil {
		results = make([]U, len(xs))
	}
	err := forErr(fn, t, 0, len(xs), func(i int) error {
		y, err := fn(xs[i])
		if err == nil {
			results[i] = y
		}
		return err
	}, s)
	if err != nil && !s.keepGoing {
		return nil, err
	}
	return results, err
}

// ForTask is [ForErr] with a task for each call of body, which should use that one
// and not t. Forks on it are at their cheapest, and end before the item does.
// Reducers work, in index order.
//
// The tasks' context ends with the loop's first error or panic, which is its
// [context.Cause], so that the running items and all that they have started can
// stop. It also ends when ForTask returns.
func ForTask(t *forkjoin.Task, lo, hi int, body func(t *forkjoin.Task, i int) error, opts ...Option) error {
	s := settingsOf(opts, mayFail)
	v := newVerdict(t, &s)
	r := &loop.Range{Lo: lo, Hi: hi, Func: body}
	r.Items = func(t *sched.Task, lo, hi int, w sched.Watch) int {
		for {
			mark := t.Mark()
			if err := v.inner.Err(); err != nil {
				v.skipped(w, err)
			} else if err := body((*forkjoin.Task)(t), lo); err != nil {
				v.failed(w, lo, err)
			}
			if t.Mark() != mark {
				t.Settle(mark)
			}
			if lo++; lo == hi || w.Fired() {
				return lo
			}
		}
	}
	s.fill(r)
	v.withTasks(body, t, length(lo, hi), &s, func(t *sched.Task) {
		if lo < hi {
			r.Stop, r.Failed = &v.stop, v.panicked
			count(r, v.progress)
			loop.On(t, r)
		}
	})
	return v.result()
}
