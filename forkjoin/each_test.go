package forkjoin_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// onEveryTask runs test on a task that publishes, one that forks in place and one
// that is shared, in every mode.
func onEveryTask(t *testing.T, test func(t *testing.T, task *forkjoin.Task)) {
	for _, mode := range []runtime.Mode{runtime.ModeFast, runtime.ModeEager, runtime.ModeSerial, runtime.ModeCheck} {
		t.Run(string(mode), func(t *testing.T) {
			pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
				do(p, func(task *forkjoin.Task) {
					test(t, task)
					amongFineForks(task, func(task *forkjoin.Task) { test(t, task) })
					parfor.For(task, 0, 2, func(int) { test(t, task) })
				})
			}, pooltest.Mode(mode))
		})
	}
	t.Run("nil", func(t *testing.T) { test(t, nil) })
}

func upTo(n int) (xs []int) {
	for i := range n {
		xs = append(xs, i)
	}
	return xs
}

func TestEachCallsEveryArgumentOnce(t *testing.T) {
	onEveryTask(t, func(t *testing.T, task *forkjoin.Task) {
		for _, n := range []int{0, 1, 2, 3, 16, 17, 100} {
			calls := make([]int, n)
			forkjoin.Each(task, func(_ *forkjoin.Task, i int) { calls[i]++ }, upTo(n)...)
			assert.NoError(t, forkjoin.EachErr(task, func(_ *forkjoin.Task, i int) error { calls[i]++; return nil }, upTo(n)...))
			assert.Equal(t, slices.Repeat([]int{2}, n), calls)
		}
	})
}

func TestEachErrReturnsTheErrorOfTheLowestThatFailed(t *testing.T) {
	onEveryTask(t, func(t *testing.T, task *forkjoin.Task) {
		for _, n := range []int{2, 5, 100} {
			for _, lowest := range []int{0, n / 2, n - 1} {
				err := forkjoin.EachErr(task, func(_ *forkjoin.Task, i int) error {
					if i < lowest {
						return nil
					}
					return errors.New(strconv.Itoa(i))
				}, upTo(n)...)
				assert.EqualError(t, err, strconv.Itoa(lowest))
			}
		}
		assert.NoError(t, task.Err(), "no context is cancelled")
	})
}

func TestJoinErr(t *testing.T) {
	parse := func(_ *forkjoin.Task, s string) (int, error) { return strconv.Atoi(s) }
	onEveryTask(t, func(t *testing.T, task *forkjoin.Task) {
		a, b, err := forkjoin.JoinErr(task, parse, "1", "2")
		assert.Equal(t, []any{1, 2, nil}, []any{a, b, err})
		a, _, err = forkjoin.JoinErr(task, parse, "1", "second")
		assert.Equal(t, 1, a)
		assert.ErrorContains(t, err, "second")
		_, _, err = forkjoin.JoinErr(task, parse, "first", "second")
		assert.ErrorContains(t, err, "first")
		assert.NoError(t, task.Err(), "no context is cancelled")
	})
}

func TestForksThatCanFailStartNothingOnceCancelled(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		ctx, cancel := context.WithCancel(t.Context())
		var calls atomic.Int32
		check := func(task *forkjoin.Task) {
			_, _, err := forkjoin.JoinErr(task, func(*forkjoin.Task, int) (int32, error) { return calls.Add(100), nil }, 0, 1)
			assert.ErrorIs(t, err, context.Canceled)
			for _, n := range []int{1, 2, 40} {
				assert.ErrorIs(t, forkjoin.EachErr(task, func(*forkjoin.Task, int) error { calls.Add(100); return nil }, upTo(n)...), context.Canceled)
			}
			forkjoin.Each(task, func(*forkjoin.Task, int) { calls.Add(1) }, 0, 1)
		}
		_ = forkjoin.RunContext(ctx, func(task *forkjoin.Task) error {
			cancel()
			check(task)
			amongFineForks(task, check)
			return nil
		}, forkjoin.On(p))
		assert.EqualValues(t, 4, calls.Load(), "Each alone does its work")
	})
}

func TestTheCallAfterOneThatCancelsDoesNotStart(t *testing.T) {
	for _, name := range []string{"JoinErr", "EachErr"} {
		for _, around := range []func(*forkjoin.Task, chore){amongFineForks, func(t *forkjoin.Task, fn chore) { fn(t) }} {
			on := forkjoin.On(pooltest.New(t, 1, pooltest.Mode(runtime.ModeFast)))
			try := func(task *forkjoin.Task, cancel func()) {
				around(task, func(task *forkjoin.Task) {
					calls := 0
					err := orderedForks[name](task, 2, func(*forkjoin.Task, int) error { calls++; cancel(); return nil })
					assert.ErrorIs(t, err, context.Canceled, name)
					assert.Equal(t, 1, calls, name)
				})
			}
			ctx, cancel := context.WithCancel(t.Context())
			_ = forkjoin.RunContext(ctx, func(task *forkjoin.Task) error { try(task, cancel); return nil }, on)
			_ = forkjoin.RunContext(context.Background(), func(task *forkjoin.Task) error {
				_, _, err := forkjoin.Search(task, func(task *forkjoin.Task, found func(int)) error {
					try(task, func() { found(0) })
					return nil
				})
				return err
			}, on)
		}
	}
}

func TestAVeryDeepRecursionFitsOnTheStack(t *testing.T) {
	if testing.Short() {
		t.Skip("takes some hundred megabytes")
	}
	var sum func(*forkjoin.Task, int) int64
	sum = func(t *forkjoin.Task, n int) int64 {
		if n == 0 {
			return 0
		}
		below, _ := forkjoin.Join(t, sum, n-1, 0)
		return below + int64(n)
	}
	const depth = 2_000_000
	for _, workers := range []int{1, 2} {
		assert.EqualValues(t, int64(depth*(depth+1)/2), forkjoin.Run(sum, depth, forkjoin.On(pooltest.New(t, workers, pooltest.Mode(runtime.ModeFast)))))
	}
}

func ExampleEach() {
	type folder struct {
		size     int64
		children []*folder
	}
	var (
		total atomic.Int64
		walk  func(*forkjoin.Task, *folder)
	)
	walk = func(t *forkjoin.Task, f *folder) {
		total.Add(f.size)
		forkjoin.Each(t, walk, f.children...)
	}
	walk(nil, &folder{1, []*folder{{size: 2}, {3, []*folder{{size: 4}}}}})
	fmt.Println(total.Load())
	// Output: 10
}

func ExampleEachErr() {
	check := func(_ *forkjoin.Task, s string) error {
		_, err := strconv.Atoi(s)
		return err
	}
	fmt.Println(forkjoin.EachErr(nil, check, "1", "two", "3", "four"))
	// Output: strconv.Atoi: parsing "two": invalid syntax
}

func ExampleJoinErr() {
	var sum func(*forkjoin.Task, []string) (int, error)
	sum = func(t *forkjoin.Task, numbers []string) (int, error) {
		if len(numbers) == 1 {
			return strconv.Atoi(numbers[0])
		}
		mid := len(numbers) / 2
		left, right, err := forkjoin.JoinErr(t, sum, numbers[:mid], numbers[mid:])
		return left + right, err
	}
	fmt.Println(sum(nil, []string{"1", "2", "3", "4"}))
	// Output: 10 <nil>
}
