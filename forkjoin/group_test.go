package forkjoin_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

var errGroupTask = errors.New("a group's task failed")

func failingGroupTask(*forkjoin.Task) error { return errGroupTask }

func countingGroupTask(n *atomic.Int32) func(*forkjoin.Task) error {
	return groupChore(func(*forkjoin.Task) { n.Add(1) })
}

// onEveryKindOfTask calls test with a task of its own, with the outer task of a
// loop, and with nil.
func onEveryKindOfTask(t *testing.T, test func(*testing.T, *forkjoin.Task)) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		finishChore(t, p, func(task *forkjoin.Task) {
			test(t, task)
			parfor.For(task, 0, 2, func(int) { test(t, task) })
		})
	})
	t.Run("nil", func(t *testing.T) { requireReturns(t, func() { test(t, nil) }) })
}

func TestGroupRunsEachTaskOnce(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		for _, n := range []int{0, 1, 2, 300} {
			var g forkjoin.Group
			got, want := make([]int, n), make([]int, n)
			for i := range n {
				want[i] = fibSerial(i % 5)
				g.Spawn(task, groupChore(func(task *forkjoin.Task) { got[i] += fib(task, i%5) }))
			}
			assert.NoError(t, g.Sync(task))
			assert.Equal(t, want, got)
		}
	})
}

func TestGroupIsReusable(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		var g forkjoin.Group
		succeeds := func() {
			var ran atomic.Int32
			g.Spawn(task, countingGroupTask(&ran))
			g.Spawn(task, (*forkjoin.Task).Err)
			assert.NoError(t, g.Sync(task))
			assert.EqualValues(t, 1, ran.Load())
			assert.NoError(t, g.Sync(task))
		}
		succeeds()
		g.Spawn(task, failingGroupTask)
		assert.Equal(t, errGroupTask, g.Sync(task))
		succeeds()
		g.Spawn(task, groupChore(panicChore("boom")))
		assert.Contains(t, fmt.Sprint(recoveredFrom(func() { _ = g.Sync(task) })), "boom")
		succeeds()
	})
}

func TestGroupErrorSkipsUnstartedTasks(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		var g forkjoin.Group
		var ran atomic.Int32
		g.Spawn(task, func(member *forkjoin.Task) error {
			g.Spawn(member, failingGroupTask)
			member.Block(func() { <-member.Context().Done() })
			assert.Equal(t, errGroupTask, context.Cause(member.Context()))
			for range 100 {
				g.Spawn(member, countingGroupTask(&ran))
			}
			return errors.New("a later error")
		})
		assert.Equal(t, errGroupTask, g.Sync(task))
		assert.Zero(t, ran.Load())
		assert.NoError(t, task.Err())
	})
}

func TestGroupFailureWakesASibling(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		run := func(fork func(*forkjoin.Task, chore, chore), fail func(*forkjoin.Task) error) (e ending, err error) {
			waiting, woke := make(chan struct{}), false
			e = endingOf(t, func() {
				runChore(p, func(task *forkjoin.Task) {
					var g forkjoin.Group
					g.Spawn(task, groupChore(func(task *forkjoin.Task) {
						fork(task, idleChore, func(task *forkjoin.Task) {
							close(waiting)
							<-task.Context().Done()
							woke = true
						})
					}))
					<-waiting
					g.Spawn(task, fail)
					err = g.Sync(task)
				})
			})
			assert.True(t, woke)
			return e, err
		}
		for name, fork := range pairForks {
			_, err := run(fork, failingGroupTask)
			assert.Equal(t, errGroupTask, err, name)
			e, _ := run(fork, groupChore(panicChore(name)))
			assertOriginal(t, name, e.value.(*forkjoin.PanicError), name)
			e, _ = run(fork, groupChore(goexitChore))
			assert.Equal(t, ending{}, e, name)
		}
	})
}

func TestGroupIsCancelledByItsSpawnersPanic(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		spawnAndPanic := func(task *forkjoin.Task) {
			var g forkjoin.Group
			waiting := make(chan struct{})
			//filchvet:ignore the group is left to the implicit sync
			g.Spawn(task, groupChore(func(task *forkjoin.Task) {
				close(waiting)
				<-task.Context().Done()
			}))
			<-waiting
			panicOrigin("spawner")
		}
		assertOriginal(t, "spawner", panicErrorOf(t, func() { runChore(p, spawnAndPanic) }), "task")
		assertOriginal(t, "spawner", panicErrorOf(t, func() {
			runChore(p, func(task *forkjoin.Task) { parfor.For(task, 0, 1, func(int) { spawnAndPanic(task) }) })
		}), "loop body")
	})
}

func TestGroupPanicOutranksAnError(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		var g forkjoin.Group
		g.Spawn(task, groupChore(func(member *forkjoin.Task) {
			g.Spawn(member, failingGroupTask)
			member.Block(func() { <-member.Context().Done() })
			panicOrigin("late")
		}))
		value := recoveredFrom(func() { _ = g.Sync(task) })
		if task == nil {
			value = value.(*forkjoin.PanicError).Value
		}
		assert.Equal(t, "late", value)
	})
}

func TestGroupErrorCancelsNothingOutside(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		var outer forkjoin.Group
		outer.Spawn(task, func(task *forkjoin.Task) error {
			var failing, beside forkjoin.Group
			failing.Spawn(task, failingGroupTask)
			future := spawnChore(task, func(task *forkjoin.Task) { assert.NoError(t, task.Err()) })
			beside.Spawn(task, (*forkjoin.Task).Err)
			assert.Equal(t, errGroupTask, failing.Sync(task))
			future.Sync()
			return errors.Join(beside.Sync(task), task.Err())
		})
		assert.NoError(t, outer.Sync(task))
	})
}

func TestGroupContextEndsWithTheGroup(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		var g forkjoin.Group
		var ctx context.Context
		g.Spawn(task, groupChore(func(task *forkjoin.Task) { ctx = task.Context() }))
		assert.NoError(t, g.Sync(task))
		assert.Equal(t, context.Canceled, ctx.Err())
	})
}

func TestGroupFilledFromLoopBodies(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		var g forkjoin.Group
		var ran atomic.Int32
		parfor.For(task, 0, 10, func(int) {
			g.Spawn(task, countingGroupTask(&ran))
			parfor.For(task, 0, 10, func(int) { g.Spawn(task, countingGroupTask(&ran)) })
		})
		g.Spawn(task, countingGroupTask(&ran))
		assert.NoError(t, g.Sync(task))
		assert.EqualValues(t, 111, ran.Load())

		parfor.For(task, 0, 10, func(int) { g.Spawn(task, failingGroupTask) })
		assert.Equal(t, errGroupTask, g.Sync(task))
	})
}

func TestGroupFilledFromChildren(t *testing.T) {
	onEveryKindOfTask(t, func(t *testing.T, task *forkjoin.Task) {
		var g forkjoin.Group
		for name, fork := range pairForks {
			var ran atomic.Int32
			add := func(task *forkjoin.Task) { g.Spawn(task, countingGroupTask(&ran)) }
			add(task)
			fork(task, add, add)
			running := spawnChore(task, add)
			add(task)
			running.Sync()
			assert.NoError(t, g.Sync(task), name)
			assert.EqualValues(t, 5, ran.Load(), name)

			fork(task, add, func(task *forkjoin.Task) { g.Spawn(task, failingGroupTask) })
			assert.Equal(t, errGroupTask, g.Sync(task), name)
		}
	})
}

func TestGroupFilledFromGoroutines(t *testing.T) {
	var g forkjoin.Group
	var ran atomic.Int32
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			for range 100 {
				g.Spawn(nil, countingGroupTask(&ran))
			}
		})
	}
	wg.Wait()
	requireReturns(t, func() { assert.NoError(t, g.Sync(nil)) })
	assert.EqualValues(t, 800, ran.Load())
}

func TestGroupNeverSynced(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		var ran atomic.Int32
		leave := func(task *forkjoin.Task) {
			g := new(forkjoin.Group)
			//filchvet:ignore the group is left to the implicit sync
			g.Spawn(task, groupChore(func(task *forkjoin.Task) {
				dawdle()
				g.Spawn(task, countingGroupTask(&ran))
			}))
			parfor.For(task, 0, 9, func(int) { g.Spawn(task, countingGroupTask(&ran)) })
		}
		finishChore(t, p, func(task *forkjoin.Task) {
			spawnChore(task, leave).Sync()
			assert.EqualValues(t, 10, ran.Load())
			amongFineForks(task, func(task *forkjoin.Task) {
				forkjoin.Join(task, doChore, leave, leave)
				assert.EqualValues(t, 30, ran.Load())
			})
			leave(task)
		})
		assert.EqualValues(t, 40, ran.Load())

		assertOriginal(t, "unsynced", panicErrorOf(t, func() {
			runChore(p, func(task *forkjoin.Task) { new(forkjoin.Group).Spawn(task, groupChore(panicChore("unsynced"))) })
		}), "")
	})
}
