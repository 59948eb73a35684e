package forkjoin_test

import (
	"fmt"
	goruntime "runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

func TestCloseIsIdempotentAndFinal(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		requireFullWidth(t, p)
		requireReturns(t, func() {
			var wg sync.WaitGroup
			for range 4 {
				wg.Go(p.Close)
			}
			wg.Wait()
			p.Close()
		})
		never := func(*forkjoin.Task) { t.Error("a task ran on a closed pool") }
		assert.ErrorContains(t, forkjoin.RunContext(t.Context(), groupChore(never), forkjoin.On(p)), "pool is closed")
		assert.Contains(t, fmt.Sprint(endingOf(t, func() { runChore(p, never) }).value), "pool is closed")
		assert.EqualValues(t, 1, p.Stats().Computations)
	})
}

func TestCloseWaitsForRunningComputations(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			running := inBackground(t, func() {
				runChore(p, func(task *forkjoin.Task) {
					time.Sleep(time.Second)
					onEveryWorker(t, p, task, func(*forkjoin.Task, int) { time.Sleep(time.Second) })
				})
			})
			synctest.Wait()
			var closers sync.WaitGroup
			for range 3 {
				closers.Go(func() {
					p.Close()
					assert.Equal(t, 2*time.Second, time.Since(start))
				})
			}
			synctest.Wait()
			assert.ErrorContains(t, forkjoin.RunContext(t.Context(), groupChore(idleChore), forkjoin.On(p)), "pool is closed")
			closers.Wait()
			assert.True(t, running().returned)
		})
	})
}

func TestCloseRacesWithStartingComputations(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, model *runtime.Pool) {
		for round := range int32(pooltest.Sized(20, 5)) {
			p := pooltest.New(t, 0, func(c *runtime.Config) { *c = model.Config() })
			var started atomic.Int32
			var closed atomic.Bool
			var wg sync.WaitGroup
			closePool := func() { p.Close(); closed.Store(true) }
			work := groupChore(func(task *forkjoin.Task) {
				if started.Add(1) == round+1 {
					wg.Go(closePool)
				}
				assert.Equal(t, 8, fib(task, 6))
				task.Block(goruntime.Gosched)
				assert.False(t, closed.Load(), "Close returned during a computation")
			})
			for range 4 {
				wg.Go(func() {
					var err error
					for err == nil {
						err = forkjoin.RunContext(t.Context(), work, forkjoin.On(p))
					}
					assert.ErrorContains(t, err, "pool is closed")
				})
			}
			requireReturns(t, wg.Wait)
		}
	})
}

// The helpers of the finished work may still be on their way out.
func TestCloseInABubbleAfterWorkOutside(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, model *runtime.Pool) {
		for range 10 {
			p := pooltest.New(t, 0, func(c *runtime.Config) { *c = model.Config() })
			requireFullWidth(t, p)
			synctest.Test(t, func(t *testing.T) {
				p.Close()
				assert.ErrorContains(t, forkjoin.RunContext(t.Context(), groupChore(idleChore), forkjoin.On(p)), "pool is closed")
			})
		}
	})
}

func TestCloseLeavesTheDefaultPoolOpen(t *testing.T) {
	runtime.Default().Close()
	assert.Equal(t, 55, forkjoin.Run(fib, 10))
}
