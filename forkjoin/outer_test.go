package forkjoin_test

import (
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
			for range sized(20, 3) {
				var a, b int
				do(p, func(t *forkjoin.Task) {
					forkjoin.Do(t, func(*forkjoin.Task) { a = fib(t, 18) }, func(*forkjoin.Task) { b = fib(t, 18) })
				})
				assert.Equal(t, 2*2584, a+b)
			}
		}
	})
}
