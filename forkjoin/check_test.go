package forkjoin_test

import (
	"errors"
	goruntime "runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func checkPool(t *testing.T) *runtime.Pool {
	return pooltest.New(t, 1, pooltest.Mode(runtime.ModeCheck))
}

func TestCheckModeGivesEachForkAGoroutine(t *testing.T) {
	g := &gauge{goroutines: map[uint64]bool{}}
	note := func(*forkjoin.Task) { g.move(0) }
	do(checkPool(t), func(t *forkjoin.Task) {
		for _, pair := range pairs {
			pair(t, note, note)
		}
		parfor.For(t, 0, 100, func(int) { note(nil) })
	})
	assert.Len(t, g.goroutines, 2*len(pairs)+100)
	assert.True(t, g.goroutines[goid.Current()], "the code beside a Spawn stays on the caller")
}

//filchvet:ignore these are the mistakes under test
func TestCheckModeRejectsAnotherTasksHandle(t *testing.T) {
	for name, misuse := range map[string]func(parent *forkjoin.Task, f forkjoin.Future[int, int]){
		"Spawn": func(parent *forkjoin.Task, _ forkjoin.Future[int, int]) { forkjoin.Spawn(parent, double, 1) },
		"Join":  func(parent *forkjoin.Task, _ forkjoin.Future[int, int]) { forkjoin.Join(parent, double, 1, 2) },
		"For":   func(parent *forkjoin.Task, _ forkjoin.Future[int, int]) { parfor.For(parent, 0, 2, func(int) {}) },
		"Group": func(parent *forkjoin.Task, _ forkjoin.Future[int, int]) { new(forkjoin.Group).Spawn(parent, nil) },
		"Err":   func(parent *forkjoin.Task, _ forkjoin.Future[int, int]) { _ = parent.Err() },
		"Block": func(parent *forkjoin.Task, _ forkjoin.Future[int, int]) { parent.Block(func() {}) },
		"Sync":  func(_ *forkjoin.Task, f forkjoin.Future[int, int]) { f.Sync() },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				p, ok := recover().(*forkjoin.PanicError)
				require.True(t, ok)
				assert.Regexp(t, `^forkjoin: goroutine \d+ used a \*Task that is not its own: it belongs to the task on goroutine \d+`, p.Value)
			}()
			do(checkPool(t), func(parent *forkjoin.Task) {
				f := forkjoin.Spawn(parent, double, 1)
				forkjoin.Spawn(parent, invoke, func(*forkjoin.Task) { misuse(parent, f) }).Sync()
			})
		})
	}
}

func TestCheckModeBoundsItsGoroutines(t *testing.T) {
	var most atomic.Int64
	count := func(*forkjoin.Task, int) int {
		if n := int64(goruntime.NumGoroutine()); n > most.Load() {
			most.Store(n)
		}
		return 0
	}
	var chain func(*forkjoin.Task, int) int
	chain = func(t *forkjoin.Task, n int) int {
		if n == 0 {
			return count(t, 0)
		}
		return forkjoin.Spawn(t, chain, n-1).Sync()
	}
	p, before := checkPool(t), int64(goruntime.NumGoroutine())
	do(p, func(t *forkjoin.Task) {
		for range pooltest.Sized(5000, 1000) {
			forkjoin.Spawn(t, count, 0)
		}
	})
	assert.Less(t, most.Load()-before, int64(500))
	if !testing.Short() {
		forkjoin.Run(chain, 4500, forkjoin.On(p))
		assert.InDelta(t, 4096, most.Load()-before, 64)
	}
}

func TestCheckModeKeepsErrorsAndPanics(t *testing.T) {
	errFirst := errors.New("first")
	do(checkPool(t), func(task *forkjoin.Task) {
		var g forkjoin.Group
		g.Spawn(task, func(t *forkjoin.Task) error { <-t.Context().Done(); return t.Err() })
		g.Spawn(task, func(*forkjoin.Task) error { return errFirst })
		assert.Equal(t, errFirst, g.Sync(task))
		assert.Equal(t, errFirst, parfor.ForErr(task, 0, 1<<30, func(int) error { return errFirst }))
		assert.PanicsWithValue(t, 7, func() { parfor.For(task, 0, 9, func(int) { panic(7) }) })
		assert.Equal(t, 55, fib(task, 10))
	})
}

func TestCheckModeLetsManyTasksWaitForACancellation(t *testing.T) {
	errLast := errors.New("last")
	do(checkPool(t), func(task *forkjoin.Task) {
		var g forkjoin.Group
		for range 80 {
			g.Spawn(task, func(t *forkjoin.Task) error {
				t.Block(func() { <-t.Context().Done() })
				return nil
			})
		}
		g.Spawn(task, func(*forkjoin.Task) error { return errLast })
		assert.Equal(t, errLast, g.Sync(task))
	})
}

// A spawner may reuse a frame the moment that it finishes, while the child's
// goroutine is still on its way out.
func TestCheckModeReusesFrames(t *testing.T) {
	do(checkPool(t), func(task *forkjoin.Task) {
		for i := range 300 {
			require.Equal(t, 2*i, forkjoin.Spawn(task, double, i).Sync())
			x, y := forkjoin.Join(task, double, i, -i)
			require.Equal(t, [2]int{2 * i, -2 * i}, [2]int{x, y})
		}
	})
}
