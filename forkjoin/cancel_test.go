package forkjoin_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// runCancellable runs fn on p with a context that fn can cancel.
func runCancellable(t *testing.T, p *runtime.Pool, fn func(*forkjoin.Task, context.CancelFunc) error) (err error) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	requireReturns(t, func() {
		err = forkjoin.RunContext(ctx, func(t *forkjoin.Task) error { return fn(t, cancel) }, forkjoin.On(p))
	})
	return err
}

func TestCancelBeforeTheStart(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		cancelled, cancel := context.WithCancel(t.Context())
		cancel()
		expired, cancel := context.WithDeadline(t.Context(), time.Time{})
		defer cancel()
		never := groupChore(func(*forkjoin.Task) { t.Error("the function ran") })
		assert.Equal(t, context.Canceled, forkjoin.RunContext(cancelled, never, forkjoin.On(p)))
		assert.Equal(t, context.DeadlineExceeded, forkjoin.RunContext(expired, never, forkjoin.On(p)))
	})
}

func TestCancelWithTasksQueued(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		helpers := p.Config().Workers - 1
		var started, ended atomic.Int32
		err := runCancellable(t, p, func(task *forkjoin.Task, cancel context.CancelFunc) error {
			var g forkjoin.Group
			busy := pooltest.NewMeeting(t, helpers+1)
			for range helpers {
				g.Spawn(task, groupChore(func(task *forkjoin.Task) {
					busy.Attend()
					<-task.Context().Done()
					dawdle()
					ended.Add(1)
				}))
			}
			busy.Attend()
			for range 1000 {
				g.Spawn(task, groupChore(func(*forkjoin.Task) { started.Add(1) }))
			}
			cancel()
			assert.Equal(t, context.Canceled, g.Sync(task))
			assert.EqualValues(t, helpers, ended.Load())
			return nil
		})
		assert.Equal(t, context.Canceled, err)
		assert.Zero(t, started.Load())
		requireFullWidth(t, p)
	})
}

func TestCancelAsTheLastTaskEnds(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		const tasks = 10
		for round := range pooltest.Sized(100, 20) {
			racing := round%2 == 1
			var ran atomic.Int32
			err := runCancellable(t, p, func(task *forkjoin.Task, cancel context.CancelFunc) error {
				var g forkjoin.Group
				for range tasks {
					g.Spawn(task, groupChore(func(*forkjoin.Task) {
						switch n := ran.Add(1); {
						case racing && n == tasks-1:
							go cancel()
						case !racing && n == tasks:
							cancel()
						}
					}))
				}
				return g.Sync(task)
			})
			if !racing || err != nil || ran.Load() < tasks {
				require.Equal(t, context.Canceled, err)
			}
		}
	})
}

func TestCancelLeavesOtherComputationsAlone(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		started, otherEnded := make(chan struct{}), make(chan struct{})
		var ran atomic.Int32
		bystander := inBackground(t, func() {
			assert.NoError(t, forkjoin.RunContext(t.Context(), func(task *forkjoin.Task) error {
				var g forkjoin.Group
				for range 100 {
					g.Spawn(task, func(task *forkjoin.Task) error {
						<-otherEnded
						ran.Add(1)
						return task.Err()
					})
				}
				close(started)
				return g.Sync(task)
			}, forkjoin.On(p)))
		})
		<-started
		assert.Equal(t, context.Canceled, runCancellable(t, p, func(task *forkjoin.Task, cancel context.CancelFunc) error {
			return parfor.ForErr(task, 0, 1000, func(int) error { cancel(); return nil })
		}))
		close(otherEnded)
		assert.True(t, bystander().returned)
		assert.EqualValues(t, 100, ran.Load())
	})
}

func TestCancelNeverFakesAResult(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		allWorkIsDone := func(task *forkjoin.Task) {
			assert.Equal(t, context.Canceled, task.Err())
			var sum atomic.Int64
			parfor.For(task, 0, 100, func(i int) {
				parfor.For(task, 0, 10, func(j int) { sum.Add(int64(10*i + j)) })
			})
			assert.EqualValues(t, 999*1000/2, sum.Load())
			var a, b int
			forkjoin.Do(task, func(t *forkjoin.Task) { a = fib(t, 12) }, func(t *forkjoin.Task) { b = fibJoin(t, 12) })
			assert.Equal(t, []int{144, 144}, []int{a, b})
		}
		err := runCancellable(t, p, func(task *forkjoin.Task, cancel context.CancelFunc) error {
			var g forkjoin.Group
			g.Spawn(task, groupChore(func(task *forkjoin.Task) {
				cancel()
				allWorkIsDone(task)
			}))
			assert.Equal(t, context.Canceled, g.Sync(task))
			allWorkIsDone(task)
			return nil
		})
		assert.Equal(t, context.Canceled, err)
	})
}

func TestCancelYieldsToTheFunctionsError(t *testing.T) {
	own := errors.New("own")
	assert.Equal(t, own, runCancellable(t, pooltest.New(t, 2), func(_ *forkjoin.Task, cancel context.CancelFunc) error {
		cancel()
		return own
	}))
}

func TestCancelByDeadlineReachesEveryDescendant(t *testing.T) {
	type key struct{}
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			for name, fork := range pairForks {
				ctx, cancel := context.WithTimeout(context.WithValue(t.Context(), key{}, name), time.Second)
				wait := func(task *forkjoin.Task) {
					assert.Equal(t, name, task.Context().Value(key{}))
					<-task.Context().Done()
					assert.Equal(t, context.DeadlineExceeded, task.Err())
				}
				nested := func(task *forkjoin.Task) { fork(task, wait, wait) }
				err := forkjoin.RunContext(ctx, groupChore(func(task *forkjoin.Task) { fork(task, nested, nested) }), forkjoin.On(p))
				assert.Equal(t, context.DeadlineExceeded, err, name)
				cancel()
			}
		})
	})
}

func TestCancelIsAbsentWithoutAContext(t *testing.T) {
	uncancellable := func(task *forkjoin.Task) {
		assert.Equal(t, context.Background(), task.Context())
		assert.NoError(t, task.Err())
	}
	uncancellable(nil)
	p := pooltest.New(t, 2)
	_ = runCancellable(t, p, func(_ *forkjoin.Task, cancel context.CancelFunc) error {
		cancel()
		runChore(p, uncancellable)
		return nil
	})
	runChore(p, uncancellable)
}
