package forkjoin_test

import (
	"context"
	"errors"
	goruntime "runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

var errSearch = errors.New("the search failed")

// searchEverywhere runs test on each kind of task, and in each mode.
func searchEverywhere(t *testing.T, test func(*testing.T, *forkjoin.Task)) {
	t.Run("nil", func(t *testing.T) { test(t, nil) })
	t.Run("measure", func(t *testing.T) { forkjoin.MeasureFunc(func(task *forkjoin.Task) { test(t, task) }) })
	for _, mode := range []runtime.Mode{runtime.ModeFast, runtime.ModeEager, runtime.ModeSerial, runtime.ModeCheck} {
		t.Run(string(mode), func(t *testing.T) {
			forkjoin.RunFunc(func(task *forkjoin.Task) {
				test(t, task)
				parfor.For(task, 0, 2, func(int) { test(t, task) })
			}, forkjoin.On(pooltest.New(t, 3, pooltest.Mode(mode))))
		})
	}
}

// searchTree looks for a leaf that matches, in a binary tree of that depth.
func searchTree(t *forkjoin.Task, depth int, match func(t *forkjoin.Task, leaf uint64) bool) (uint64, bool, error) {
	return forkjoin.Search(t, func(t *forkjoin.Task, found func(uint64)) error {
		var visit func(*forkjoin.Task, uint64) error
		visit = func(t *forkjoin.Task, node uint64) error {
			if node < 1<<depth {
				return forkjoin.EachErr(t, visit, 2*node, 2*node+1)
			}
			if leaf := node - 1<<depth; match(t, leaf) {
				found(leaf)
			}
			return nil
		}
		return visit(t, 1)
	})
}

func TestSearchStopsAtTheFirstAnswer(t *testing.T) {
	searchEverywhere(t, func(t *testing.T, task *forkjoin.Task) {
		leaf, ok, err := searchTree(task, 60, func(_ *forkjoin.Task, leaf uint64) bool { return leaf%64 == 37 })
		assert.Equal(t, []any{uint64(37), true, nil}, []any{leaf % 64, ok, err})
		assert.NoError(t, task.Err())
	})
}

func TestSearchThatMissesIsComplete(t *testing.T) {
	searchEverywhere(t, func(t *testing.T, task *forkjoin.Task) {
		var leaves atomic.Int32
		leaf, ok, err := searchTree(task, 7, func(*forkjoin.Task, uint64) bool { return leaves.Add(1) < 0 })
		assert.Equal(t, []any{uint64(0), false, nil, int32(128)}, []any{leaf, ok, err, leaves.Load()})
	})
}

func TestSearchesNest(t *testing.T) {
	searchEverywhere(t, func(t *testing.T, task *forkjoin.Task) {
		leaf, ok, err := searchTree(task, 4, func(task *forkjoin.Task, outer uint64) bool {
			inner, ok, _ := searchTree(task, 4, func(_ *forkjoin.Task, inner uint64) bool { return inner == outer })
			return ok && inner == 11
		})
		assert.Equal(t, []any{uint64(11), true, nil}, []any{leaf, ok, err})

		result, _, _ := forkjoin.Search(task, func(task *forkjoin.Task, foundOuter func(int)) error {
			_, ok, err := searchTree(task, 60, func(*forkjoin.Task, uint64) bool { foundOuter(7); return false })
			assert.False(t, ok)
			assert.Equal(t, context.Canceled, err, "not a plain miss")
			return err
		})
		assert.Equal(t, 7, result)
	})
}

func TestFoundEndsOnlyTheContextOfTheSearch(t *testing.T) {
	searchEverywhere(t, func(t *testing.T, outer *forkjoin.Task) {
		var kept func(int)
		result, ok, err := forkjoin.Search(outer, func(task *forkjoin.Task, found func(int)) error {
			ctx := task.Context()
			assert.NoError(t, ctx.Err())
			found(1)
			found(2)
			<-ctx.Done()
			assert.Equal(t, context.Canceled, task.Err())
			assert.ErrorIs(t, context.Cause(ctx), context.Canceled)
			assert.NoError(t, outer.Err()) //filchvet:ignore the outer context is under test
			kept = found
			return errSearch
		})
		kept(3)
		assert.Equal(t, []any{1, true, nil}, []any{result, ok, err})
	})
}

func TestSearchThatIsCancelledIsNoMiss(t *testing.T) {
	for _, answers := range []bool{false, true} {
		ctx, cancel := context.WithCancel(t.Context())
		_ = forkjoin.RunContext(ctx, func(task *forkjoin.Task) error {
			calls := 0
			for range 2 {
				result, ok, err := forkjoin.Search(task, func(_ *forkjoin.Task, found func(int)) error {
					calls++
					if cancel(); answers {
						found(1)
					}
					return nil
				})
				assert.Equal(t, []any{0, false, context.Canceled}, []any{result, ok, err})
			}
			assert.Equal(t, 1, calls)
			return nil
		})
		cancel()
	}
}

func TestSearchThatFailsStopsItsChildren(t *testing.T) {
	for _, fail := range []func() error{
		func() error { return errSearch },
		func() error { panic(errSearch) },
		func() error { goruntime.Goexit(); return nil },
	} {
		p, started, ended := pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager)), make(chan struct{}), make(chan error)
		go func() {
			err := errSearch
			defer func() {
				if value := recover(); value != nil {
					err = value.(error)
				}
				ended <- err
			}()
			forkjoin.RunFunc(func(task *forkjoin.Task) {
				_, _, err = forkjoin.Search(task, func(task *forkjoin.Task, found func(int)) error {
					forkjoin.Spawn(task, func(task *forkjoin.Task, late int) int {
						close(started)
						<-task.Context().Done()
						found(late)
						return 0
					}, 1)
					<-started
					return fail()
				})
			}, forkjoin.On(p))
		}()
		assert.ErrorIs(t, <-ended, errSearch)
	}
}

func TestAnAnswerHidesNoPanic(t *testing.T) {
	defer func() {
		p, ok := recover().(*forkjoin.PanicError)
		require.True(t, ok)
		assert.Equal(t, "boom", p.Value)
	}()
	_, _, _ = forkjoin.Search(nil, func(_ *forkjoin.Task, found func(int)) error { found(1); panic("boom") })
}

func TestNilFunctionsAreRefused(t *testing.T) {
	assert.PanicsWithValue(t, "forkjoin: Search with a nil function", func() { _, _, _ = forkjoin.Search[int](nil, nil) })
	assert.PanicsWithValue(t, "forkjoin: RunFunc with a nil function", func() { forkjoin.RunFunc(nil) })
	assert.PanicsWithValue(t, "forkjoin: MeasureFunc with a nil function", func() { forkjoin.MeasureFunc(nil) })
}
