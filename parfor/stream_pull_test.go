package parfor_test

import (
	"context"
	"iter"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func TestStreamsWorkThroughPull(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		viaTask := func(x int) int { return x + sumBelow(task, 3) - 3 }
		left, stopLeft := iter.Pull2(parfor.Stream(task, naturals(-1), unchanged))
		right, stopRight := iter.Pull(parfor.MapSeq(task, slices.Values(firstNaturals(100)), 0, viaTask))
		third, stopThird := iter.Pull2(parfor.MapSeqErr(task, slices.Values(firstNaturals(100)), 1, func(x int) (int, error) { return viaTask(x), nil }))
		for i := range 50 {
			a, _, _ := left()
			b, _ := right()
			c, _, _ := third()
			assert.Equal(t, []int{i, i, i, i}, []int{a, b, c, viaTask(i)})
		}
		stopLeft()
		assert.Equal(t, 45, sumBelow(task, 10))
		stopThird()
		stopRight()
		assert.Equal(t, 6, forkjoin.Spawn(task, sumBelow, 4).Sync())
	})
}

func TestAnIteratorThatIsNeverStoppedEndsWithItsTask(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	for _, mode := range []runtime.Mode{runtime.ModeFast, runtime.ModeEager, runtime.ModeSerial, runtime.ModeCheck} {
		p := pooltest.New(t, 3, pooltest.Mode(mode))
		for _, inLoop := range []bool{false, true} {
			var (
				running              occupancy
				calls                atomic.Int32
				next                 func() (int, bool)
				stopFirst, stopOther func()
			)
			ctx, cancel := context.WithCancel(context.WithValue(t.Context(), contextKey("first"), true))
			require.NoError(t, forkjoin.RunContext(ctx, func(task *forkjoin.Task) error {
				fn := func(x int) int {
					defer running.enter()()
					calls.Add(1)
					return x + sumBelow(task, 20)
				}
				pull := func(int) {
					next, stopFirst = iter.Pull(parfor.MapSeq(task, slices.Values(firstNaturals(1000)), 0, fn))
					next()
					var other func() (int, error, bool)
					other, stopOther = iter.Pull2(parfor.Stream(task, naturals(3), func(_ *forkjoin.Task, x int) (int, error) { return fn(x), nil }))
					_, _, _ = other()
				}
				if inLoop {
					parfor.For(task, 0, 1, pull)
				} else {
					pull(0)
				}
				return nil
			}, forkjoin.On(p)))
			before := calls.Load()
			assert.Zero(t, running.now.Load())
			cancel()

			var ran atomic.Int32
			assert.NoError(t, forkjoin.RunContext(t.Context(), func(task *forkjoin.Task) error {
				var g forkjoin.Group
				for range 10 {
					g.Spawn(task, func(task *forkjoin.Task) error {
						assert.Nil(t, task.Context().Value(contextKey("first")))
						ran.Add(1)
						return nil
					})
				}
				return g.Sync(task)
			}, forkjoin.On(p)))
			assert.EqualValues(t, 10, ran.Load())
			assert.PanicsWithValue(t, "parfor: an iterator was used after its task had ended", func() { next() })
			assert.NotPanics(t, stopFirst)
			assert.NotPanics(t, stopOther)
			assert.Equal(t, before, calls.Load())
		}
	}
}

func TestAnIteratorMayEndInsideALaterLoop(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		next, stop := iter.Pull(parfor.MapSeq(task, slices.Values(firstNaturals(10)), 0, func(x int) int { return x }))
		defer stop()
		next()
		var (
			mu           sync.Mutex
			pulled, sums int
		)
		parfor.For(task, 0, 2000, func(int) {
			sum := forkjoin.Spawn(task, sumBelow, 10).Sync()
			mu.Lock()
			defer mu.Unlock()
			x, _ := next()
			pulled, sums = pulled+x, sums+sum
		})
		assert.Equal(t, []int{45, 45 * 2000}, []int{pulled, sums})
		assert.Equal(t, 6, forkjoin.Spawn(task, sumBelow, 4).Sync())
	})
}
