package parfor_test

import (
	"context"
	"errors"
	goruntime "runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func TestForTaskEndsAnItemsForksWithTheItem(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		const n = 200
		var running occupancy
		visits := make([]byte, n)
		assert.NoError(t, parfor.ForTask(task, 0, n, func(task *forkjoin.Task, i int) error {
			leave := running.enter()
			forkjoin.Spawn(task, func(*forkjoin.Task, int) int {
				goruntime.Gosched()
				visits[i]++
				leave()
				return 0
			}, 0)
			return nil
		}, parfor.Limit(2)))
		assert.Equal(t, slices.Repeat([]byte{1}, n), visits)
		assert.LessOrEqual(t, running.most.Load(), int32(2))
	})
}

func TestForTaskCancelsAllUnderItsItems(t *testing.T) {
	siblings := map[string]func(*forkjoin.Task) error{
		"a nested loop": func(task *forkjoin.Task) error {
			return parfor.ForErr(task, 0, endlessItems, func(int) error { goruntime.Gosched(); return nil }, parfor.Limit(2))
		},
		"polling": func(task *forkjoin.Task) error {
			for task.Err() == nil {
				task.Block(goruntime.Gosched)
			}
			return task.Err()
		},
		"a group's task": func(task *forkjoin.Task) error {
			var g forkjoin.Group
			g.Spawn(task, func(task *forkjoin.Task) error {
				task.Block(func() { <-task.Context().Done() })
				return nil
			})
			return g.Sync(task)
		},
	}
	failures := map[string]func() error{
		"error":  func() error { return errItem },
		"panic":  func() error { panic(errItem) },
		"Goexit": func() error { goruntime.Goexit(); return nil },
	}
	inEachSetting(t, false, func(t *testing.T, s setting) {
		for name, sibling := range siblings {
			for failure, fail := range failures {
				for bad := range 2 {
					var stopped, cause, err error
					both := pooltest.NewMeeting(t, 2)
					how := ending(func() {
						s.enter(t, func(task *forkjoin.Task) {
							err = parfor.ForTask(task, 0, 2, func(task *forkjoin.Task, i int) error {
								if task.Block(both.Attend); i == bad {
									return fail()
								}
								stopped, cause = sibling(task), context.Cause(task.Context())
								return stopped
							})
							assert.NoError(t, task.Err())
						})
					})
					assert.Equal(t, context.Canceled, stopped, "%s, %s", name, failure)
					var panicked *forkjoin.PanicError
					switch failure {
					case "error":
						assert.Equal(t, []error{errItem, errItem}, []error{err, cause})
					case "panic":
						if assert.True(t, errors.As(cause, &panicked), "%v", cause) && assert.IsType(t, panicked, how) {
							assert.Equal(t, []any{errItem, errItem}, []any{panicked.Value, how.(*forkjoin.PanicError).Value})
						}
					default:
						assert.Equal(t, "Goexit", how)
						assert.ErrorContains(t, cause, "Goexit")
					}
				}
			}
		}
	})
}

func TestForTasksContextEndsOnlyWithTheLoopIfItKeepsGoing(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		var kept atomic.Value
		assert.ErrorIs(t, parfor.ForTask(task, 0, 50, func(task *forkjoin.Task, _ int) error {
			kept.Store(task.Context())
			assert.NoError(t, task.Context().Err())
			return errItem
		}, parfor.KeepGoing()), errItem)
		assert.Equal(t, context.Canceled, kept.Load().(context.Context).Err())
	})
}

func TestReducersWorkInForTaskInIndexOrder(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, opt := range []parfor.Option{{}, parfor.Grain(7), parfor.Limit(2), parfor.Limit(20), parfor.Context(t.Context())} {
			const rows, cells = 100, 5
			got := parfor.Gather(task, nil, func(a, b []int) []int { return append(a, b...) }, func(task *forkjoin.Task, r *parfor.Reducer[[]int]) {
				add := func(task *forkjoin.Task, x int) int {
					r.Update(task, func(xs []int) []int { return append(xs, x) })
					return 0
				}
				add(task, 0)
				assert.NoError(t, parfor.ForTask(task, 0, rows, func(task *forkjoin.Task, row int) error {
					first := 1 + row*cells
					if add(task, first); row%9 == 0 {
						task.Block(goruntime.Gosched)
					}
					forkjoin.Spawn(task, add, first+1)
					return parfor.ForTask(task, first+2, first+cells, func(task *forkjoin.Task, x int) error { add(task, x); return nil })
				}, opt))
				add(task, 1+rows*cells)
			})
			assert.Equal(t, firstNaturals(2+rows*cells), got)
		}
	})
}

func TestReducersKeepWhatAFailedForTaskAddedInOrder(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, opt := range []parfor.Option{{}, parfor.Grain(7), parfor.Limit(3)} {
			var ran atomic.Int32
			got := parfor.Gather(task, nil, func(a, b []int) []int { return append(a, b...) }, func(task *forkjoin.Task, r *parfor.Reducer[[]int]) {
				assert.Equal(t, errItem, parfor.ForTask(task, 0, 2000, func(task *forkjoin.Task, i int) error {
					r.Update(task, func(xs []int) []int { return append(xs, i) })
					if goruntime.Gosched(); ran.Add(1) == 200 {
						return errItem
					}
					return nil
				}, opt))
			})
			assert.Len(t, got, int(ran.Load()))
			assert.True(t, slices.IsSorted(got))
		}
	})
}

func TestReducersKeepWhatAnItemAddedBeforeItPanickedBesideAChild(t *testing.T) {
	for _, mode := range []runtime.Mode{runtime.ModeFast, runtime.ModeEager, runtime.ModeSerial, runtime.ModeCheck} {
		for _, opt := range []parfor.Option{{}, parfor.Limit(1)} {
			var ran, got int64
			loopTask(pooltest.New(t, 2, pooltest.Mode(mode)), func(task *forkjoin.Task) {
				got = parfor.Gather(task, nil, func(a, b int64) int64 { return a + b }, func(task *forkjoin.Task, r *parfor.Reducer[int64]) {
					assert.PanicsWithValue(t, errItem, func() {
						_ = parfor.ForTask(task, 0, 4, func(task *forkjoin.Task, i int) error {
							atomic.AddInt64(&ran, 1)
							r.Update(task, func(n int64) int64 { return n + 1 })
							child := forkjoin.Spawn(task, sumBelow, 3)
							if i == 2 {
								panic(errItem)
							}
							child.Sync()
							return nil
						}, opt)
					})
				})
			})
			assert.Equal(t, ran, got, "%s", mode)
		}
	}
}
