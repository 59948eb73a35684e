package forkjoin_test

import (
	"context"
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

// inEveryMode runs test on nil, on every kind of task and pool, and in each mode.
func inEveryMode(t *testing.T, test func(*testing.T, *forkjoin.Task)) {
	onEveryKindOfTask(t, test)
	for _, mode := range []runtime.Mode{runtime.ModeEager, runtime.ModeSerial, runtime.ModeCheck} {
		t.Run(string(mode), func(t *testing.T) {
			assert.NoError(t, forkjoin.RunContext(t.Context(), func(task *forkjoin.Task) error {
				test(t, task)
				return nil
			}, forkjoin.On(pooltest.New(t, 3, pooltest.Mode(mode)))))
		})
	}
}

func TestGroupLimitHoldsItsProducerBack(t *testing.T) {
	inEveryMode(t, func(t *testing.T, task *forkjoin.Task) {
		var g forkjoin.Group
		for _, limit := range []int32{1, 4} {
			g.SetLimit(int(limit))
			var finished atomic.Int32
			for spawned := int32(1); spawned <= 100; spawned++ {
				g.Spawn(task, func(task *forkjoin.Task) error {
					if spawned%3 == 0 {
						task.Block(goruntime.Gosched)
					}
					finished.Add(1)
					return nil
				})
				assert.LessOrEqual(t, spawned-finished.Load(), limit)
			}
			assert.NoError(t, g.Sync(task))
			assert.EqualValues(t, 100, finished.Load())
		}
	})
}

func TestGroupLimitIsSharedByProducers(t *testing.T) {
	var (
		g                 forkjoin.Group
		running, finished atomic.Int32
		producers         sync.WaitGroup
	)
	g.SetLimit(2)
	for range 6 {
		producers.Go(func() {
			for range 100 {
				g.Spawn(nil, func(task *forkjoin.Task) error {
					assert.LessOrEqual(t, running.Add(1), int32(2))
					task.Block(goruntime.Gosched)
					running.Add(-1)
					finished.Add(1)
					return nil
				})
			}
		})
	}
	producers.Wait()
	assert.NoError(t, g.Sync(nil))
	assert.EqualValues(t, 600, finished.Load())
}

func TestGroupLimitIsReachedByTasksThatBlock(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			assert.NoError(t, forkjoin.RunContext(t.Context(), func(task *forkjoin.Task) error {
				var g forkjoin.Group
				g.SetLimit(16)
				for range 64 {
					g.Spawn(task, func(task *forkjoin.Task) error {
						task.Block(func() { time.Sleep(time.Second) })
						return nil
					})
				}
				return g.Sync(task)
			}, forkjoin.On(p)))
			assert.Equal(t, 4*time.Second, time.Since(start))
		})
	})
}

func TestGroupLimitLetsTasksAddTasks(t *testing.T) {
	inEveryMode(t, func(t *testing.T, task *forkjoin.Task) {
		for _, limit := range []int{1, 3} {
			var (
				g     forkjoin.Group
				nodes atomic.Int32
				visit func(depth int) func(*forkjoin.Task) error
			)
			visit = func(depth int) func(*forkjoin.Task) error {
				return func(task *forkjoin.Task) error {
					for nodes.Add(1); depth > 0; depth-- {
						g.Spawn(task, visit(depth-1))
					}
					return nil
				}
			}
			g.SetLimit(limit)
			for range 4 {
				g.Spawn(task, visit(5))
			}
			assert.NoError(t, g.Sync(task))
			assert.EqualValues(t, 4<<5, nodes.Load())
		}
	})
}

func TestGroupLimitSurvivesFailures(t *testing.T) {
	inEveryMode(t, func(t *testing.T, task *forkjoin.Task) {
		var g forkjoin.Group
		g.SetLimit(4)
		produce := func(fail func() error) {
			for i := 0; g.Err() == nil; i++ {
				g.Spawn(task, func(*forkjoin.Task) error {
					if goruntime.Gosched(); i == 10 {
						return fail()
					}
					return nil
				})
			}
			for range 20 {
				g.Spawn(task, func(*forkjoin.Task) error { t.Error("a task ran after the failure"); return nil })
			}
		}
		for range 5 { // more than there are slots to lose
			produce(func() error { return errGroupTask })
			assert.Equal(t, errGroupTask, g.Err())
			assert.Equal(t, errGroupTask, g.Sync(task))
			assert.NoError(t, g.Err())
			assert.NoError(t, g.Sync(task), "Sync clears the error")

			produce(func() error { panic("boom") })
			assert.ErrorContains(t, g.Err(), "panic")
			assert.Panics(t, func() { _ = g.Sync(task) })
		}
	})
}

// Producers are waiting for the slot each time that Sync clears a failure.
func TestGroupLimitSurvivesFailuresWhileOthersProduce(t *testing.T) {
	for name, fail := range map[string]func() error{
		"error": func() error { return errGroupTask },
		"panic": func() error { panic("boom") },
	} {
		t.Run(name, func(t *testing.T) {
			var (
				g                                     forkjoin.Group
				producers, started, running, overlaps atomic.Int32
			)
			task := func(*forkjoin.Task) error {
				if running.Add(1) > 1 {
					overlaps.Add(1)
				}
				defer running.Add(-1)
				if goruntime.Gosched(); started.Add(1)%3 == 0 {
					return fail()
				}
				return nil
			}
			syncGroup := func() {
				defer func() { _ = recover() }()
				_ = g.Sync(nil)
			}
			g.SetLimit(1)
			producers.Store(3)
			for range producers.Load() {
				go func() {
					defer producers.Add(-1)
					for range 3000 {
						g.Spawn(nil, task)
						goruntime.Gosched()
					}
				}()
			}
			for start := time.Now(); producers.Load() > 0 && time.Since(start) < pooltest.Patience; goruntime.Gosched() {
				syncGroup()
			}
			assert.Zero(t, producers.Load(), "producers that still wait for a slot")
			syncGroup()
			assert.Zero(t, overlaps.Load(), "tasks that ran beside another")
		})
	}
}

func TestGroupLimitLetsACancelledProducerStop(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			var started atomic.Int32
			assert.Equal(t, context.DeadlineExceeded, forkjoin.RunContext(ctx, func(task *forkjoin.Task) error {
				var g forkjoin.Group
				for g.SetLimit(3); g.Err() == nil; {
					g.Spawn(task, func(task *forkjoin.Task) error {
						started.Add(1)
						task.Block(func() { <-task.Context().Done() })
						return nil
					})
				}
				return g.Sync(task)
			}, forkjoin.On(p)))
			assert.EqualValues(t, 3, started.Load())
		})
	})
}

func TestGroupLimitCanBeLifted(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		all := pooltest.NewMeeting(t, 5)
		assert.NoError(t, forkjoin.RunContext(t.Context(), func(task *forkjoin.Task) error {
			var g forkjoin.Group
			g.SetLimit(1)
			g.SetLimit(0)
			for range 5 {
				g.Spawn(task, func(task *forkjoin.Task) error { task.Block(all.Attend); return nil })
			}
			return g.Sync(task)
		}, forkjoin.On(p)))
	})
}
