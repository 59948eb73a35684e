package parfor

import (
	"context"
	"iter"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/stream"
)

// windowPerWorker sizes the automatic window of MapSeq.
const windowPerWorker = 16

// MapSeq returns an iterator over fn(x) for each x of seq, in order, with the
// calls of fn made in parallel. At most window elements have been taken from
// seq but not yet yielded, so an endless seq needs constant memory. A window
// below 1 is 16 for each worker.
//
// The iterator must be used by the task that t belongs to. seq and the body of
// the loop run on that goroutine, in turn, and may use t. So while seq waits for
// its next element, fn goes on but no result is yielded: seq must not wait for
// the result of an earlier element. [Stream] has no such limit.
//
// However the loop ends, seq has been stopped and no call of fn is running.
// After a break, fn may have been called on elements that were never yielded.
// A panic in seq or in the body of the loop is passed on as it is, also if t is
// nil.
func MapSeq[T, U any](t *forkjoin.Task, seq iter.Seq[T], window int, fn func(T) U) iter.Seq[U] {
	return func(yield func(U) bool) {
		mapSeq(fn, t, seq, window, false,
			func(x T) (U, error) { return fn(x), nil },
			func(y U, _ error) bool { return yield(y) })
	}
}

// MapSeqErr is [MapSeq] for a function that can fail. It yields the results
// with a nil error up to the first element, in the order of seq, for which fn
// fails. It yields what fn returned for that one, and ends. Once t is cancelled,
// elements fail with t.Err() without a call of fn.
func MapSeqErr[T, U any](t *forkjoin.Task, seq iter.Seq[T], window int, fn func(T) (U, error)) iter.Seq2[U, error] {
	return func(yield func(U, error) bool) {
		mapSeq(fn, t, seq, window, true, fn, yield)
	}
}

// mapSeq is one pass over seq on behalf of the user's function. If mayFail is set, the
// elements fail once t is cancelled.
func mapSeq[T, U any](userFunc any, t *forkjoin.Task, seq iter.Seq[T], window int, mayFail bool, fn func(T) (U, error), yield func(U, error) bool) {
	ct := (*sched.Task)(t)
	// A Stream on t has to know that its source is at work on t, which only a stage tells it.
	if (t == nil || ct.Runner() == nil) && (window == 1 || workers(t) == 1) && (t == nil || !ct.Lent() || !stream.InSource()) {
		// The loop does not read t, which it outlives if a source that pulls from it is left behind.
		ctx := context.Background()
		if mayFail {
			ctx = ct.Scope().Context()
		}
		for x := range seq {
			if y, err := callAlone(ctx, t == nil, fn, x); !yield(y, err) || err != nil {
				return
			}
		}
		return
	}
	c := stageOn(t, userFunc)
	c.Window, c.PerWorker, c.Inline = window, windowPerWorker, true
	in := func(yield func(T, error) bool) { seq(func(x T) bool { return yield(x, nil) }) }
	stream.Run(c, in, func(own *sched.Task, x T) (y U, err error) {
		if err := own.Scope().Err(); err != nil && mayFail {
			return y, err
		}
		return fn(x)
	}, yield)
}

// callAlone returns fn(x), unless ctx is done. On nil it wraps a panic, as a computation would.
func callAlone[T, U any](ctx context.Context, onNil bool, fn func(T) (U, error), x T) (y U, err error) {
	if err := ctx.Err(); err != nil {
		return y, err
	}
	if !onNil {
		return fn(x)
	}
	returned := false
	defer func() {
		if returned {
			return
		}
		if f := sched.Caught(recover()); !f.Goexit {
			leave(f)
		}
	}()
	y, err = fn(x)
	returned = true
	return y, err
}
