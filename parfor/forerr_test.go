package parfor_test

import (
	"context"
	"errors"
	"math"
	goruntime "runtime"
	"slices"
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

var errItem = errors.New("an item failed")

// endlessItems is more than a test could wait for.
const endlessItems = min(1<<40, math.MaxInt)

// forErrTasks calls test with a task of its own, with the outer task of a loop,
// and with nil.
func forErrTasks(t *testing.T, test func(*testing.T, *forkjoin.Task)) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		assert.NoError(t, forkjoin.RunContext(t.Context(), func(task *forkjoin.Task) error {
			test(t, task)
			return parfor.ForErr(task, 0, 2, func(int) error { test(t, task); return task.Err() })
		}, forkjoin.On(p)))
	})
	t.Run("nil", func(t *testing.T) { test(t, nil) })
}

func TestForErrVisitsEachItemOnce(t *testing.T) {
	forErrTasks(t, func(t *testing.T, task *forkjoin.Task) {
		for _, n := range []int{0, 1, 2, 1000} {
			for _, lo := range []int{math.MinInt, -1, math.MaxInt - n} {
				visits := make([]byte, n)
				assert.NoError(t, parfor.ForErr(task, lo, lo+n, func(i int) error { visits[i-lo]++; return nil }))
				assert.Equal(t, slices.Repeat([]byte{1}, n), visits)
			}
		}
		assert.NoError(t, parfor.ForErr(task, 1, 0, func(int) error { return errItem }))
	})
}

func TestForErrReturnsAnyItemsError(t *testing.T) {
	forErrTasks(t, func(t *testing.T, task *forkjoin.Task) {
		for _, bad := range []int{0, 1, 250, 499} {
			assert.Equal(t, errItem, parfor.ForErr(task, 0, 500, func(i int) error {
				if i == bad {
					return errItem
				}
				return nil
			}))
		}
	})
}

func TestForErrEndsAHugeLoop(t *testing.T) {
	forErrTasks(t, func(t *testing.T, task *forkjoin.Task) {
		for _, grain := range []int{0, 1, 1000, endlessItems / 4} {
			assert.Equal(t, errItem, parfor.ForErr(task, 0, endlessItems, func(i int) error {
				goruntime.Gosched() // lets thieves in, and lets them be overtaken
				if i == 0 {
					return errItem
				}
				return nil
			}, parfor.Grain(grain)))
		}
	})
}

func TestForErrStartsNothingAfterAFailure(t *testing.T) {
	stops := map[string]struct {
		stop func(cancel func()) error
		want error
	}{
		"error":  {func(func()) error { return errItem }, errItem},
		"cancel": {func(cancel func()) error { cancel(); return nil }, context.Canceled},
		"panic":  {func(func()) error { panic(errItem) }, errItem},
	}
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for name, s := range stops {
			for _, grain := range []int{0, 20} {
				synctest.Test(t, func(t *testing.T) {
					ctx, cancel := context.WithCancel(t.Context())
					defer cancel()
					var started, ended atomic.Int32
					_ = forkjoin.RunContext(ctx, func(task *forkjoin.Task) (err error) {
						defer func() {
							if value := recover(); value != nil {
								err = value.(error)
							}
							assert.Equal(t, s.want, err, name)
							assert.EqualValues(t, p.Config().Workers, started.Load(), "%s, grain %d", name, grain)
							assert.Equal(t, started.Load(), ended.Load(), name)
						}()
						return parfor.ForErr(task, 0, 10_000, func(i int) error {
							started.Add(1)
							defer ended.Add(1)
							time.Sleep(time.Second)
							if i == 0 {
								return s.stop(cancel)
							}
							time.Sleep(time.Second)
							return nil
						}, parfor.Grain(grain))
					}, forkjoin.On(p))
				})
			}
		}
	})
}

func TestForErrReturnsTheFirstErrorInTime(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			err := forkjoin.RunContext(t.Context(), func(task *forkjoin.Task) error {
				return parfor.ForErr(task, 0, 2, func(i int) error {
					time.Sleep(time.Duration(2-i) * time.Second)
					return []error{errors.New("second"), errItem}[i]
				})
			}, forkjoin.On(p))
			assert.Equal(t, errItem, err)
		})
	})
}

func TestForErrInACancelledGroupRunsNothing(t *testing.T) {
	forErrTasks(t, func(t *testing.T, task *forkjoin.Task) {
		var g forkjoin.Group
		g.Spawn(task, func(task *forkjoin.Task) error {
			g.Spawn(task, func(*forkjoin.Task) error { return errItem })
			task.Block(func() { <-task.Context().Done() })
			assert.Equal(t, context.Canceled, parfor.ForErr(task, 0, endlessItems, func(int) error { return errItem }))
			return nil
		})
		assert.Equal(t, errItem, g.Sync(task))
	})
}
