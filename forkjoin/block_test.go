package forkjoin_test

import (
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// blockCap is the documented number of a pool's tasks that lend their slot.
const blockCap = 256

// blockingFanOuts holds ways to call Block(wait) in n tasks or loop bodies.
var blockingFanOuts = map[string]func(t *forkjoin.Task, n int, wait func()){
	"Spawn": func(t *forkjoin.Task, n int, wait func()) {
		for range n {
			spawnChore(t, func(t *forkjoin.Task) { t.Block(wait) })
		}
	},
	"Group": func(t *forkjoin.Task, n int, wait func()) {
		var g forkjoin.Group
		for range n {
			g.Spawn(t, groupChore(func(t *forkjoin.Task) { t.Block(wait) }))
		}
		_ = g.Sync(t)
	},
	"For": func(t *forkjoin.Task, n int, wait func()) {
		parfor.For(t, 0, n, func(int) { t.Block(wait) })
	},
	"Group in For": func(t *forkjoin.Task, n int, wait func()) {
		g := new(forkjoin.Group)
		//filchvet:ignore the group is left to the implicit sync
		parfor.For(t, 0, n, func(int) { g.Spawn(t, groupChore(func(t *forkjoin.Task) { t.Block(wait) })) })
	},
}

func TestBlockLendsItsSlot(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for _, fanOut := range blockingFanOuts {
			all := pooltest.NewMeeting(t, 40)
			finishChore(t, p, func(task *forkjoin.Task) { fanOut(task, 40, all.Attend) })
		}
		requireFullWidth(t, p)
	})
}

func TestBlockLendsToItsOwnChild(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		requireReturns(t, func() {
			forkjoin.Run(doChore, func(task *forkjoin.Task) {
				for range 20 {
					result := make(chan int)
					spawnChore(task, func(task *forkjoin.Task) { result <- fib(task, 10) })
					task.Block(func() { assert.Equal(t, 55, <-result) })
				}
			}, forkjoin.On(p), forkjoin.Limit(1))
		})
	})
}

func TestBlockLendsToAnotherComputation(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		blocked, release := pooltest.NewMeeting(t, p.Config().Workers+1), make(chan struct{})
		waiting := inBackground(t, func() {
			runChore(p, func(task *forkjoin.Task) {
				onEveryWorker(t, p, task, func(task *forkjoin.Task, _ int) {
					task.Block(func() { blocked.Attend(); <-release })
				})
			})
		})
		blocked.Attend()
		requireFullWidth(t, p)
		close(release)
		assert.True(t, waiting().returned)
	})
}

// blockedAtOnce returns how many of 400 tasks get into Block while none leaves.
// It needs a bubble, to know that no more are coming.
func blockedAtOnce(p *runtime.Pool) int {
	var inside atomic.Int32
	release, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		runChore(p, func(t *forkjoin.Task) {
			blockingFanOuts["Group"](t, 400, func() { inside.Add(1); <-release })
		})
	}()
	synctest.Wait()
	n := inside.Load()
	close(release)
	<-done
	synctest.Wait()
	return int(n)
}

func TestBlockCapsTheExtraGoroutines(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			assert.Equal(t, blockCap+p.Config().Workers, blockedAtOnce(p))
		})
	}, func(c *runtime.Config) { c.Spin = 2 })
}

func TestBlockGivesTheSlotBack(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			workers := p.Config().Workers
			runChore(p, func(task *forkjoin.Task) {
				start := time.Now()
				blockingFanOuts["For"](task, 50, func() { time.Sleep(time.Second) })
				assert.Equal(t, time.Second, time.Since(start))

				synctest.Wait()
				start = time.Now()
				parfor.For(task, 0, workers+1, func(int) { time.Sleep(time.Second) })
				assert.Equal(t, 2*time.Second, time.Since(start))
			})
		})
	})
}

func TestBlockWithAFailureInside(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			for name, fanOut := range blockingFanOuts {
				run := func(wait func()) { runChore(p, func(task *forkjoin.Task) { fanOut(task, 10, wait) }) }
				assertOriginal(t, name, panicErrorOf(t, func() { run(func() { panicOrigin(name) }) }), name)
				assert.Equal(t, ending{}, endingOf(t, func() { run(func() { goexitChore(nil) }) }), name)
			}
			finishChore(t, p, func(task *forkjoin.Task) {
				assert.Equal(t, "inside", recoveredFrom(func() { task.Block(func() { panicOrigin("inside") }) }))
				assert.Equal(t, 55, fib(task, 10))
			})
			synctest.Wait()
			assert.Equal(t, blockCap+p.Config().Workers, blockedAtOnce(p))
		})
		requireFullWidth(t, p)
	}, func(c *runtime.Config) { c.Spin = 2 })
}

func TestBlockMayNestAndFork(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		got := 0
		task.Block(func() {
			task.Block(func() { got += fibJoin(task, 10) })
			got += fib(task, 10)
		})
		assert.Equal(t, 110, got)
	})
}

func TestBlockOnNilJustCalls(t *testing.T) {
	var task *forkjoin.Task
	assert.Equal(t, "as it is", recoveredFrom(func() { task.Block(func() { panicOrigin("as it is") }) }))
}
