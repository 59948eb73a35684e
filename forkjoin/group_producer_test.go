package forkjoin_test

import (
	goruntime "runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

// A highWater is the most that have been in progress at once.
type highWater struct {
	mu        sync.Mutex
	now, most int
}

func (h *highWater) add(n int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.now += n
	h.most = max(h.most, h.now)
}

// chainIn has each of n tasks of g add the next. It returns the stack depth of the last.
func chainIn(t *testing.T, task *forkjoin.Task, g *forkjoin.Group, n int, running *highWater) (frames int) {
	var link func(*forkjoin.Task) error
	link = func(task *forkjoin.Task) error {
		running.add(1)
		defer running.add(-1)
		if n--; n > 0 {
			g.Spawn(task, link)
		} else {
			frames = goruntime.Callers(0, make([]uintptr, 1000))
		}
		return nil
	}
	g.Spawn(task, link)
	assert.NoError(t, g.Sync(task))
	assert.Zero(t, n)
	return frames
}

func TestAChainInALimitedGroupIsQueued(t *testing.T) {
	inEveryMode(t, func(t *testing.T, task *forkjoin.Task) {
		for _, limit := range []int{1, 3} {
			var (
				g       forkjoin.Group
				running highWater
			)
			g.SetLimit(limit)
			assert.Less(t, chainIn(t, task, &g, 500, &running), 100, "frames")
			assert.LessOrEqual(t, running.most, limit)
		}
	})
}

func TestAChainAllocatesInProportionToItsLength(t *testing.T) {
	p := pooltest.New(t, 1)
	for _, limit := range []int{0, 1, 3} {
		allocs := func(n int) float64 {
			return testing.AllocsPerRun(1, func() {
				do(p, func(task *forkjoin.Task) {
					var g forkjoin.Group
					g.SetLimit(limit)
					assert.Less(t, chainIn(t, task, &g, n, new(highWater)), 100, "frames")
				})
			})
		}
		assert.Less(t, allocs(20_000), 12*allocs(2000), "limit %d", limit)
	}
}

func TestAFailureDropsTheQueuedTasks(t *testing.T) {
	inEveryMode(t, func(t *testing.T, task *forkjoin.Task) {
		var g forkjoin.Group
		g.SetLimit(1)
		for _, fail := range []func(*forkjoin.Task) error{groupChore(panicChore("boom")), failingGroupTask} {
			var (
				ran atomic.Int32
				err error
			)
			g.Spawn(task, func(task *forkjoin.Task) error {
				for range 5 {
					g.Spawn(task, countingGroupTask(&ran))
				}
				return fail(task)
			})
			assert.True(t, recoveredFrom(func() { err = g.Sync(task) }) != nil || err != nil)
			assert.Zero(t, ran.Load())
		}
	})
}

func TestRaisingTheLimitStartsQueuedTasks(t *testing.T) {
	finishChore(t, pooltest.New(t, 2), func(task *forkjoin.Task) {
		var g forkjoin.Group
		all := pooltest.NewMeeting(t, 3)
		attend := groupChore(func(task *forkjoin.Task) { task.Block(all.Attend) })
		g.SetLimit(1)
		g.Spawn(task, func(task *forkjoin.Task) error {
			g.Spawn(task, attend)
			g.Spawn(task, attend)
			g.SetLimit(3)
			return attend(task)
		})
		assert.NoError(t, g.Sync(task))
	})
}

func TestAProducerMayHoldALockThatItsTasksTake(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		var (
			g     forkjoin.Group
			mu    sync.Mutex
			taken int
		)
		take := groupChore(func(*forkjoin.Task) { mu.Lock(); taken++; mu.Unlock() })
		g.SetLimit(2)
		mu.Lock()
		g.Spawn(task, groupChore(func(*forkjoin.Task) { dawdle() }))
		g.Spawn(task, take)
		g.Spawn(task, take)
		mu.Unlock()
		assert.NoError(t, g.Sync(task))
		assert.Equal(t, 2, taken)
	})
}

// With one worker, nobody but a stand-in can run the tasks.
func TestAnEndlessProducerIsHeldBackAndRunsNoTask(t *testing.T) {
	for _, limit := range []int{0, 4} {
		finishChore(t, pooltest.New(t, 1, pooltest.Mode(runtime.ModeFast)), func(task *forkjoin.Task) {
			var (
				g        forkjoin.Group
				ran      atomic.Int32
				producer = goid.Current()
				length   = int32(100_000 / (1 + 20*limit))
			)
			g.SetLimit(limit)
			count := func(*forkjoin.Task) error {
				if n := ran.Add(1); n%1000 == 0 && goid.Current() == producer || n == length {
					return errGroupTask
				}
				return nil
			}
			ahead := int32(0)
			for spawned := int32(0); g.Err() == nil && spawned < 2*length; spawned++ {
				g.Spawn(task, count)
				ahead = max(ahead, spawned-ran.Load())
			}
			assert.Equal(t, errGroupTask, g.Sync(task))
			assert.Equal(t, length, ran.Load())
			assert.Less(t, ahead, int32(20_000))
		})
	}
}

// A stand-in gets the first task, which waits for the producer. Helpers then make room.
func TestAProducerThatIsHeldBackGoesOnWithoutItsStandIn(t *testing.T) {
	finishChore(t, pooltest.New(t, 1, pooltest.Mode(runtime.ModeFast)), func(task *forkjoin.Task) {
		var g forkjoin.Group
		produced := make(chan struct{})
		g.Spawn(task, groupChore(func(task *forkjoin.Task) { task.Block(func() { <-produced }) }))
		for range 50_000 {
			g.Spawn(task, succeed)
		}
		close(produced)
		assert.NoError(t, g.Sync(task))
	})
}

func TestStandInsKeepToTheComputationsWorkers(t *testing.T) {
	for workers := 1; workers <= 3; workers++ {
		p := pooltest.New(t, 4)
		synctest.Test(t, func(t *testing.T) {
			var running highWater
			do(p, func(task *forkjoin.Task) {
				var g forkjoin.Group
				g.SetLimit(8)
				for i := range 50 {
					g.Spawn(task, groupChore(func(*forkjoin.Task) {
						running.add(1)
						time.Sleep(time.Duration(10+i%7) * time.Second)
						running.add(-1)
					}))
				}
				assert.NoError(t, g.Sync(task))
			}, forkjoin.Limit(workers))
			assert.Equal(t, workers, running.most)
		})
	}
}

// The one task that the limit allows needs both workers, wherever it runs.
func TestAProducerAtTheLimitLendsItsWorkerSlot(t *testing.T) {
	finishChore(t, pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager)), func(task *forkjoin.Task) {
		var g forkjoin.Group
		started, both := make(chan struct{}), pooltest.NewMeeting(t, 2)
		attend := func(*forkjoin.Task) { both.Attend() }
		g.SetLimit(1)
		g.Spawn(task, groupChore(func(task *forkjoin.Task) {
			close(started)
			forkjoin.Do(task, attend, attend)
		}))
		<-started
		g.Spawn(task, succeed)
		assert.NoError(t, g.Sync(task))
	})
}

func TestSyncOnNilWaitsForATaskSpawnedAmongFineForks(t *testing.T) {
	finishChore(t, pooltest.New(t, 2), func(task *forkjoin.Task) {
		amongFineForks(task, func(task *forkjoin.Task) {
			var (
				g       forkjoin.Group
				ended   atomic.Bool
				started = make(chan struct{})
			)
			wait := inBackground(t, func() {
				<-started
				assert.NoError(t, g.Sync(nil))
				assert.True(t, ended.Load())
			})
			g.Spawn(task, groupChore(func(*forkjoin.Task) {
				close(started)
				time.Sleep(5 * time.Millisecond)
				ended.Store(true)
			}))
			task.Block(func() { wait() })
		})
	})
}
