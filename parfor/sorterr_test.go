package parfor

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
)

func neverFailing[E any](compare func(a, b E) int) func(a, b E) (int, error) {
	return func(a, b E) (int, error) { return compare(a, b), nil }
}

func TestSortFuncErrGivesTheOrderOfSortFunc(t *testing.T) {
	checkSeeded(t, 60, func(t *rapid.T) {
		keys := drawKeys(t, 24, 64, compareLen, 8*compareLen)
		want, got := upTo(len(keys)), upTo(len(keys))
		SortFunc(nil, want, byKey(keys))
		var err error
		drawCrew(t).run(func(task *forkjoin.Task) { err = SortFuncErr(task, got, neverFailing(byKey(keys))) })
		require.NoError(t, err)
		requireSame(t, want, got)
	})
}

func TestSortFuncErrStopsSoonAndLosesNothing(t *testing.T) {
	boom := errors.New("boom")
	checkSeeded(t, 150, func(t *rapid.T) {
		keys := append(drawKeys(t, 24, compareLen, 16*compareLen), 1, 0)
		compare, c := byKey(keys), drawCrew(t)
		var calls, late atomic.Int64
		SortFunc(nil, upTo(len(keys)), func(a, b int) int { calls.Add(1); return compare(a, b) })
		// Every sort compares each element, however the workers share the search for runs.
		last := rapid.Int64Range(1, max(calls.Swap(0)/2, int64(len(keys)-1))).Draw(t, "last call")
		how := rapid.SampledFrom([]string{"error", "option", "task", "panic", "Goexit"}).Draw(t, "how")

		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		s, err, done := upTo(len(keys)), error(nil), make(chan any)
		try := func(a, b int) (int, error) {
			if ctx.Err() != nil {
				late.Add(1)
			}
			if calls.Add(1) == last {
				switch how {
				case "error":
					return -1, boom
				case "panic":
					panic(boom)
				case "Goexit":
					runtime.Goexit()
				}
				cancel()
			}
			return compare(a, b), nil
		}
		go func() {
			defer func() { done <- recover() }()
			if how == "task" {
				_ = forkjoin.RunContext(ctx, func(task *forkjoin.Task) error { err = SortFuncErr(task, s, try); return nil })
			} else {
				c.run(func(task *forkjoin.Task) { err = SortFuncErr(task, s, try, Context(ctx)) })
			}
		}()
		panicked := <-done
		requireAllIndices(t, s)
		switch how {
		case "error":
			require.Same(t, boom, err)
		case "panic":
			require.Same(t, boom, panicked.(*forkjoin.PanicError).Value)
		case "Goexit":
			require.Nil(t, panicked)
		default:
			require.ErrorIs(t, err, context.Canceled)
			require.LessOrEqual(t, late.Load(), int64(64*max(int(c), workers(nil))))
		}
	})
}

func TestSortFuncErrCallsNothingAfterItsOnlyWorkerHasFailed(t *testing.T) {
	for last := 1; last < 3000; last += 37 {
		calls, compare := 0, byKey(makeKeys("random", 600, 1))
		crew(1).run(func(task *forkjoin.Task) {
			assert.Error(t, SortFuncErr(task, upTo(600), func(a, b int) (int, error) {
				if calls++; calls >= last {
					return 0, assert.AnError
				}
				return compare(a, b), nil
			}))
		})
		assert.Equal(t, last, calls)
	}
}

func neverCompare(int, int) (int, error) { panic("compared") }

func TestSortFuncErrDoesNothingOnceCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, s := range [][]int{nil, {1}, {2, 1}} {
		before := slices.Clone(s)
		require.ErrorIs(t, SortFuncErr(nil, s, neverCompare, Context(ctx)), context.Canceled)
		assert.Equal(t, before, s)
	}
}

func TestSortFuncErrRefusesOtherOptions(t *testing.T) {
	for name, option := range map[string]Option{"Grain": Grain(2), "Pieces": Pieces(2), "Align": Align(2), "Limit": Limit(2),
		"Progress": Progress(func(int, int) {}), "KeepGoing": KeepGoing(), "Unordered": Unordered()} {
		assert.Contains(t, recovered(func() { _ = SortFuncErr(nil, []int{2, 1}, neverCompare, option) }), "the option "+name)
	}
}
