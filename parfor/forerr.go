package parfor

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/scope"
)

// ForErr is like [For], but starts no more items once one has returned an error
// or t's context is done. It returns the first such error, after the items that
// were running have ended. Those run to their end: to cancel them too, use [ForTask].
func ForErr(t *forkjoin.Task, lo, hi int, body func(i int) error, opts ...Option) error {
	return forErr(body, t, lo, hi, body, settingsOf(opts, mayFail))
}

// forErr is ForErr on behalf of the user's function fn.
func forErr(fn any, t *forkjoin.Task, lo, hi int, body func(i int) error, s settings) error {
	v := &verdict{keepGoing: s.keepGoing, around: (*sched.Task)(t).Scope(), ctx: s.ctx}
	run(t, &loop.Range{Lo: lo, Hi: hi, Grain: s.grain, Limit: s.limit, Func: fn, Stop: &v.stop,
		Items: func(_ *sched.Task, lo, hi int, w sched.Watch) int {
			for {
				if err := v.cancelled(); err != nil {
					v.end(w, err)
				} else if err := body(lo); err != nil {
					v.failed(w, lo, err)
				}
				if lo++; lo == hi || w.Fired() {
					return lo
				}
			}
		}})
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

var errExited = errors.New("parfor: an item called runtime.Goexit")

// ForTask is [ForErr] with a task for each call of body, which should use that one
// and not t. Forks on it are at their cheapest, and end before the item does.
// Reducers work, in index order.
//
// The tasks' context ends with the loop's first error or panic, which is its
// [context.Cause], so that the running items and all that they have started can
// stop. It also ends when ForTask returns.
func ForTask(t *forkjoin.Task, lo, hi int, body func(t *forkjoin.Task, i int) error, opts ...Option) error {
	s := settingsOf(opts, mayFail)
	v := &verdict{keepGoing: s.keepGoing, around: (*sched.Task)(t).Scope(), ctx: s.ctx}
	if hi <= lo {
		return v.result()
	}
	r := &loop.Range{Lo: lo, Hi: hi, Grain: s.grain, Limit: s.limit, Func: body, Stop: &v.stop}
	r.Items = func(t *sched.Task, lo, hi int, w sched.Watch) int {
		for {
			mark := t.Mark()
			if err := v.inner.Err(); err != nil {
				v.end(w, err)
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
	r.Failed = func(f *sched.Failure) {
		if f.Goexit {
			v.cancel(errExited)
		} else {
			v.cancel(panicError(f))
		}
	}
	lendFor(body, r.Length(), t, func(own *forkjoin.Task) {
		t := (*sched.Task)(own)
		outer := t.Scope()
		if s.ctx != nil {
			var stop func()
			outer, stop = scope.With(outer, s.ctx)
			defer stop()
		}
		v.inner = new(scope.Scope)
		v.inner.Init(outer, &v.cause, nil)
		defer v.inner.End()
		t.Call(v.inner, func(t *sched.Task) { loop.On(t, r) }, nil)
	})
	return v.result()
}

// A verdict collects the errors of a loop.
type verdict struct {
	around    *scope.Scope
	ctx       context.Context // of the option, or nil
	keepGoing bool
	stop      atomic.Bool
	first     error // written by whoever sets stop

	// Of ForTask.
	inner *scope.Scope
	cause scope.Cause

	mu   sync.Mutex
	kept []keptError
}

type keptError struct {
	index int
	err   error
}

// cancelled returns the error of either context.
func (v *verdict) cancelled() error {
	if err := v.around.Err(); err != nil || v.ctx == nil {
		return err
	}
	return v.ctx.Err()
}

// failed records the error of item i.
func (v *verdict) failed(w sched.Watch, i int, err error) {
	if !v.keepGoing {
		v.end(w, err)
		return
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.kept = append(v.kept, keptError{i, err})
}

// end stops the loop with err, unless it has stopped.
func (v *verdict) end(w sched.Watch, err error) {
	first := v.stop.CompareAndSwap(false, true)
	if w.Interrupt(); first {
		v.first = err
		v.cancel(err)
	}
}

func (v *verdict) cancel(cause error) {
	if v.inner != nil && v.cause.Set(cause) {
		v.inner.Stop()
	}
}

func (v *verdict) result() error {
	err := v.first
	if err == nil {
		err = v.cancelled()
	}
	if len(v.kept) == 0 {
		return err
	}
	slices.SortFunc(v.kept, func(a, b keptError) int { return cmp.Compare(a.index, b.index) })
	errs := make([]error, 0, len(v.kept)+1)
	for _, k := range v.kept {
		errs = append(errs, k.err)
	}
	return errors.Join(append(errs, err)...)
}
