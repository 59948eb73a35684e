package forkjoin_test

import (
	goruntime "runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// lockIterations holds ways to call body n times in parallel.
var lockIterations = map[string]func(t *forkjoin.Task, n int, body chore){
	"For": func(t *forkjoin.Task, n int, body chore) { parfor.For(t, 0, n, func(int) { body(t) }) },
	"Spawn": func(t *forkjoin.Task, n int, body chore) {
		futures := make([]forkjoin.Future[chore, int], n)
		for i := range futures {
			futures[i] = spawnChore(t, body)
		}
		for _, f := range futures {
			f.Sync()
		}
	},
	"Group": func(t *forkjoin.Task, n int, body chore) {
		var g forkjoin.Group
		for range n {
			g.Spawn(t, groupChore(body))
		}
		_ = g.Sync(t)
	},
}

// yieldingLoop invites thieves, so that its caller often has to wait for one.
func yieldingLoop(t *forkjoin.Task, items *atomic.Int32) {
	parfor.For(t, 0, 4, func(int) {
		goruntime.Gosched()
		items.Add(1)
	})
}

func TestLockHeldAcrossAnInnerLoop(t *testing.T) {
	n := pooltest.Sized(1000, 100)
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for name, iterate := range lockIterations {
			var mu sync.Mutex
			var items atomic.Int32
			finishChore(t, p, func(task *forkjoin.Task) {
				iterate(task, n, func(task *forkjoin.Task) {
					mu.Lock()
					defer mu.Unlock()
					yieldingLoop(task, &items)
				})
			})
			assert.EqualValues(t, 4*n, items.Load(), name)
		}
	})
}

func TestLockOnceAroundAnInnerLoop(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for name, iterate := range lockIterations {
			var once sync.Once
			var items atomic.Int32
			finishChore(t, p, func(task *forkjoin.Task) {
				iterate(task, 1000, func(task *forkjoin.Task) {
					once.Do(func() { parfor.For(task, 0, 50, func(int) { yieldingLoop(task, &items) }) })
				})
			})
			assert.EqualValues(t, 200, items.Load(), name)
		}
	})
}

func TestLockHeldAcrossEveryFork(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		var mu sync.Mutex
		var items atomic.Int32
		inner := func(task *forkjoin.Task) { yieldingLoop(task, &items) }
		for _, iterate := range lockIterations {
			iterate(task, 4, func(task *forkjoin.Task) {
				mu.Lock()
				defer mu.Unlock()
				for _, fork := range pairForks {
					fork(task, inner, inner)
				}
			})
		}
		assert.EqualValues(t, len(lockIterations)*4*len(pairForks)*2*4, items.Load())
	})
}

// blockEveryWorker starts a computation that keeps all of p's workers on a
// channel. finish lets them go and waits for it.
func blockEveryWorker(t *testing.T, p *runtime.Pool) (finish func()) {
	blocked, release := pooltest.NewMeeting(t, p.Config().Workers+1), make(chan struct{})
	wait := inBackground(t, func() {
		runChore(p, func(task *forkjoin.Task) {
			onEveryWorker(t, p, task, func(*forkjoin.Task, int) { blocked.Attend(); <-release })
		})
	})
	blocked.Attend()
	return func() {
		close(release)
		assert.True(t, wait().returned)
	}
}

func TestLockedUpPoolStillRunsNewComputations(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		defer blockEveryWorker(t, p)()
		for name, fork := range pairForks {
			var a, b int
			finishChore(t, p, func(task *forkjoin.Task) {
				fork(task, func(t *forkjoin.Task) { a = fib(t, 12) }, func(t *forkjoin.Task) { b = fibJoin(t, 12) })
			})
			assert.Equal(t, 288, a+b, name)
		}
	})
}

// A caller that took up one of the long computation's tasks would never return.
func TestLockedUpPoolGivesAShortComputationOnlyItsOwnWork(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		stolen, queued, release := make(chan struct{}), make(chan struct{}), make(chan struct{})
		short := inBackground(t, func() {
			runChore(p, func(task *forkjoin.Task) {
				f := spawnStolen(task, func(*forkjoin.Task) { <-queued; dawdle() })
				close(stolen)
				f.Sync()
			})
		})
		<-stolen
		long := inBackground(t, func() {
			runChore(p, func(task *forkjoin.Task) {
				for range 100 {
					spawnChore(task, func(*forkjoin.Task) { <-release })
				}
				close(queued)
			})
		})
		assert.True(t, short().returned)
		close(release)
		assert.True(t, long().returned)
	})
}

func TestLockHelpersReachEveryWaitingComputation(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		for _, latecomers := range []int{1, 2 + p.Config().Workers/2} {
			finish := blockEveryWorker(t, p)
			spawned := pooltest.NewMeeting(t, latecomers+1)
			var waits []func() ending
			for range latecomers {
				waits = append(waits, inBackground(t, func() {
					runChore(p, func(task *forkjoin.Task) {
						helped := make(chan struct{})
						spawnChore(task, func(*forkjoin.Task) { close(helped) })
						spawned.Attend()
						<-helped
					})
				}))
			}
			spawned.Attend()
			finish()
			for _, wait := range waits {
				assert.True(t, wait().returned)
			}
		}
	})
}

// largeFrame keeps 4 KiB of stack in use across a Join.
//
//go:noinline
func largeFrame(t *forkjoin.Task, i int) int {
	var frame [4 << 10]byte
	frame[i%len(frame)] = 1
	a, b := forkjoin.Join(t, func(_ *forkjoin.Task, x int) int {
		if i%64 == 0 {
			goruntime.Gosched()
		}
		return x
	}, i, 0)
	return int(frame[(a+b)%len(frame)])
}

// An overflow is fatal and the limit is global, hence the subprocess.
func TestLockStackDepthFollowsTheProgram(t *testing.T) {
	if subprocessRole() == "" {
		passesInSubprocess(t, t.Name())
		return
	}
	debug.SetMaxStack(64 << 10)
	for _, kind := range pooltest.Kinds {
		p := pooltest.New(t, 3, func(c *runtime.Config) { c.Deque = kind })
		for name, iterate := range lockIterations {
			n := pooltest.Sized(2000, 500)
			if name == "Spawn" {
				n = pooltest.Sized(100_000, 2000)
			}
			var next, done atomic.Int32
			finishChore(t, p, func(task *forkjoin.Task) {
				iterate(task, n, func(task *forkjoin.Task) { done.Add(int32(largeFrame(task, int(next.Add(1))))) })
			})
			assert.EqualValues(t, n, done.Load(), "%s on %s", name, kind)
		}
	}
}
