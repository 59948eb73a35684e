package parfor

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/progress"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/scope"
)

// A verdict collects the errors of a loop.
type verdict struct {
	around    *scope.Scope
	ctx       context.Context // of the option, or nil
	keepGoing bool
	stop      atomic.Bool
	first     error // written by whoever sets stop

	progress *progress.Reporter // or nil

	// Set by withTasks.
	inner *scope.Scope
	cause scope.Cause

	mu   sync.Mutex
	kept []keptError
}

type keptError struct {
	index int
	err   error
}

func newVerdict(t *forkjoin.Task, s *settings) *verdict {
	return &verdict{keepGoing: s.keepGoing, around: (*sched.Task)(t).Scope(), ctx: s.ctx}
}

// withTasks calls work, on behalf of the user's function fn and for total items, with a
// task whose context ends with t's, with the option's, with v's first error, and when
// work returns. Meanwhile t is lent, and v.progress reports.
func (v *verdict) withTasks(fn any, t *forkjoin.Task, total uint64, s *settings, work func(*sched.Task)) {
	if total == 0 && s.progress == nil {
		return
	}
	lendFor(fn, total, t, func(own *forkjoin.Task) {
		t := (*sched.Task)(own)
		outer := t.Scope()
		if v.ctx != nil {
			var stop func()
			outer, stop = scope.With(outer, v.ctx)
			defer stop()
		}
		v.inner = new(scope.Scope)
		v.inner.Init(outer, &v.cause, nil)
		defer v.inner.End()
		s.report(t, total, func(p *progress.Reporter) {
			v.progress = p
			t.Call(v.inner, work, nil)
		})
	})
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

// skipped stops the loop with a context's error, in place of an item of a counted block.
func (v *verdict) skipped(w sched.Watch, err error) {
	v.end(w, err)
	v.progress.Add(-1)
}

var errExited = errors.New("parfor: an item called runtime.Goexit")

// panicked ends the context of the loop's tasks with f.
func (v *verdict) panicked(f *sched.Failure) {
	if f.Goexit {
		v.cancel(errExited)
	} else {
		v.cancel(panicError(f))
	}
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
