package parfor_test

import (
	"context"
	"errors"
	goruntime "runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// failingLoops are the loops that return an error.
var failingLoops = map[string]func(task *forkjoin.Task, n int, item func(int) error, opts ...parfor.Option) error{
	"ForErr": func(task *forkjoin.Task, n int, item func(int) error, opts ...parfor.Option) error {
		return parfor.ForErr(task, 0, n, item, opts...)
	},
	"ForTask": func(task *forkjoin.Task, n int, item func(int) error, opts ...parfor.Option) error {
		return parfor.ForTask(task, 0, n, func(_ *forkjoin.Task, i int) error { return item(i) }, opts...)
	},
	"MapErr": func(task *forkjoin.Task, n int, item func(int) error, opts ...parfor.Option) error {
		_, err := parfor.MapErr(task, firstNaturals(n), func(i int) (int, error) { return i, item(i) }, opts...)
		return err
	},
}

func TestContextStopsALoop(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for name, loop := range failingLoops {
			for _, also := range []parfor.Option{{}, parfor.KeepGoing(), parfor.Limit(2)} {
				ctx, cancel := context.WithCancel(t.Context())
				var late atomic.Int32
				item := func(int) error {
					if ctx.Err() != nil {
						late.Add(1)
					}
					cancel()
					return nil
				}
				assert.Equal(t, context.Canceled, loop(task, 10_000, item, parfor.Context(ctx), also), name)
				assert.Less(t, late.Swap(0), int32(256), "%s: at most one for each worker", name)
				for _, n := range []int{0, 10} {
					assert.Equal(t, context.Canceled, loop(task, n, item, parfor.Context(ctx), also), name)
				}
				assert.Zero(t, late.Load(), name)
				assert.NoError(t, task.Err(), name)
			}
		}
	})
}

func TestContextIsJoinedWithTheTasks(t *testing.T) {
	for _, expires := range []contextKey{"outer", "option"} {
		for _, byTimeout := range []bool{false, true} {
			synctest.Test(t, func(t *testing.T) {
				wantErr, wantCause, start := context.Canceled, errItem, time.Now()
				contexts := map[contextKey]context.Context{}
				for _, key := range []contextKey{"outer", "option"} {
					timeout := time.Hour
					if key == expires && byTimeout {
						timeout, wantErr, wantCause = time.Second, context.DeadlineExceeded, context.DeadlineExceeded
					}
					ctx, stop := context.WithTimeout(context.WithValue(t.Context(), key, true), timeout)
					defer stop()
					ctx, cancel := context.WithCancelCause(ctx)
					defer cancel(nil)
					if contexts[key] = ctx; key == expires && !byTimeout {
						time.AfterFunc(time.Second, func() { cancel(errItem) })
					}
				}
				err := forkjoin.RunContext(contexts["outer"], func(task *forkjoin.Task) error {
					return parfor.ForTask(task, 0, 1, func(task *forkjoin.Task, _ int) error {
						ctx := task.Context()
						assert.Equal(t, []any{true, true}, []any{ctx.Value(contextKey("outer")), ctx.Value(contextKey("option"))})
						deadline, _ := ctx.Deadline()
						want, _ := contexts[expires].Deadline()
						assert.Equal(t, want, deadline)
						<-ctx.Done()
						assert.Equal(t, wantErr, task.Err())
						assert.Equal(t, wantCause, context.Cause(ctx))
						return ctx.Err()
					}, parfor.Context(contexts["option"]))
				})
				assert.Equal(t, wantErr, err, expires)
				assert.Equal(t, time.Second, time.Since(start))
			})
		}
	}
}

func TestKeepGoingJoinsTheErrorsInIndexOrder(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for name, loop := range failingLoops {
			assert.NoError(t, loop(task, 50, func(int) error { return nil }, parfor.KeepGoing()), name)
			var want []error
			for i := 0; i < 300; i += 7 {
				want = append(want, itemError(i))
			}
			assert.Equal(t, errors.Join(want...), loop(task, 300, func(i int) error {
				if goruntime.Gosched(); i%7 == 0 {
					return itemError(i)
				}
				return nil
			}, parfor.KeepGoing()), name)
		}
	})
}

func TestKeepGoingKeepsTheErrorsFromBeforeACancellation(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for name, loop := range failingLoops {
			ctx, cancel := context.WithCancel(t.Context())
			err := loop(task, 1000, func(int) error { cancel(); return errItem }, parfor.KeepGoing(), parfor.Context(ctx))
			assert.ErrorIs(t, err, errItem, name)
			assert.ErrorIs(t, err, context.Canceled, name)
		}
	})
}

func TestMapErr(t *testing.T) {
	halve := func(x int) (int, error) {
		if x%2 != 0 {
			return -1, itemError(x)
		}
		return x / 2, nil
	}
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, c := range []struct {
			in, want []int
			opt      parfor.Option
			err      error
		}{
			{},
			{in: []int{}, want: []int{}},
			{in: []int{2, 8, 4}, want: []int{1, 4, 2}},
			{in: []int{2, 3, 4}, err: itemError(3)},
			{in: []int{5, 8, 3}, want: []int{0, 4, 0}, opt: parfor.KeepGoing(), err: errors.Join(itemError(5), itemError(3))},
		} {
			got, err := parfor.MapErr(task, c.in, halve, c.opt)
			assert.Equal(t, c.want, got)
			assert.Equal(t, c.err, err)
		}
	})
}

func TestAnOptionThatCannotApplyNamesWhatToUse(t *testing.T) {
	item := func(int) { t.Error("an item ran") }
	for _, c := range []struct {
		call func()
		want string
	}{
		{func() { parfor.For(nil, 0, 1, item, parfor.Context(t.Context())) }, "Context .* use ForErr"},
		{func() { parfor.For(nil, 0, 0, item, parfor.KeepGoing()) }, "KeepGoing .* use ForErr"},
		{func() { _ = parfor.ForErr(nil, 0, 1, func(i int) error { item(i); return nil }, parfor.Unordered()) }, "Unordered .* use Stream"},
		{func() {
			_ = parfor.SortFuncErr(nil, []int{}, func(int, int) (int, error) { return 0, nil }, parfor.Limit(2))
		}, "takes only Context$"},
		{func() { _ = parfor.SortFuncErr(nil, []int{2, 1}, nil) }, "SortFuncErr with a nil function"},
		{func() { _ = parfor.ForWorker(nil, 0, 1, nil) }, "ForWorker with a nil function"},
		{func() { parfor.Context(nil) }, "nil context"}, //nolint:staticcheck // the mistake under test
	} {
		how := ending(c.call)
		require.IsType(t, "", how)
		assert.Regexp(t, c.want, how)
	}
}
