package forkjoin_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// What Do's functions spawn on the outer task is that task's, also if they ran in
// place and were given the same one.
func TestFutureSpawnedOnTheOuterTaskOutlivesDo(t *testing.T) {
	double := func(_ *forkjoin.Task, n int) int { return 2 * n }
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		finishChore(t, p, func(task *forkjoin.Task) {
			amongFineForks(task, func(task *forkjoin.Task) {
				var futures [3]forkjoin.Future[int, int]
				forkjoin.Do(task, func(*forkjoin.Task) {
					publishNext(task)
					futures[0] = forkjoin.Spawn(task, double, 0)
					parfor.For(task, 1, 3, func(i int) { futures[i] = forkjoin.Spawn(task, double, i) })
				})
				for i, f := range futures {
					assert.Equal(t, 2*i, f.Sync())
					if !forkjoin.RanInPlace(f) {
						assert.Panics(t, func() { f.Sync() }) //filchvet:ignore the second Sync must panic
					}
				}
			})
		})
	})
}

func TestDosFunctionsMayUseTheOuterTask(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		for _, fib := range []func(*forkjoin.Task, int) int{fib, fibJoin, fibDo} {
			for range pooltest.Sized(20, 3) {
				var a, b int
				do(p, func(t *forkjoin.Task) {
					forkjoin.Do(t, func(*forkjoin.Task) { a = fib(t, 18) }, func(*forkjoin.Task) { b = fib(t, 18) })
				})
				assert.Equal(t, 2*2584, a+b)
			}
		}
	})
}

// Under a reducer such a fork goes to the task of the function that makes it.
func TestAForkOnTheOuterTaskOfADoKeepsThatTasksContext(t *testing.T) {
	type key struct{}
	for name, between := range map[string]func(*forkjoin.Task, chore){
		"ForTask": func(task *forkjoin.Task, fn chore) {
			_ = parfor.ForTask(task, 0, 1, func(task *forkjoin.Task, _ int) error { fn(task); return nil },
				parfor.Context(context.WithValue(t.Context(), key{}, 1)))
		},
		"Search": func(task *forkjoin.Task, fn chore) {
			_, _, _ = forkjoin.Search(task, func(task *forkjoin.Task, found func(int)) error { found(0); fn(task); return nil })
		},
	} {
		check := func(task *forkjoin.Task) {
			assert.Nil(t, task.Context().Value(key{}), name)
			assert.NoError(t, task.Err(), name)
		}
		runChore(pooltest.New(t, 1, pooltest.Mode(runtime.ModeEager)), func(task *forkjoin.Task) {
			parfor.Gather(task, nil, func(a, b int) int { return a + b }, func(outer *forkjoin.Task, _ *parfor.Reducer[int]) {
				forkjoin.Do(outer, func(task *forkjoin.Task) {
					between(task, func(task *forkjoin.Task) {
						forkjoin.Do(task, func(*forkjoin.Task) {
							spawnChore(outer, check).Sync()  //filchvet:ignore the outer task must not see the inner scope
							forkjoin.Do(outer, check, check) //filchvet:ignore likewise
						})
					})
				})
			})
		})
	}
}
