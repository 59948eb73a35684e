package parfor_test

import (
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
)

// limitedLoops call item for each index below n, with a task that it may use.
var limitedLoops = map[string]func(task *forkjoin.Task, n, limit int, item func(*forkjoin.Task, int)) error{
	"For": func(task *forkjoin.Task, n, limit int, item func(*forkjoin.Task, int)) error {
		parfor.For(task, 0, n, func(i int) { item(task, i) }, parfor.Limit(limit))
		return nil
	},
	"ForErr": func(task *forkjoin.Task, n, limit int, item func(*forkjoin.Task, int)) error {
		return parfor.ForErr(task, 0, n, func(i int) error { item(task, i); return nil }, parfor.Limit(limit))
	},
	"MapErr": func(task *forkjoin.Task, n, limit int, item func(*forkjoin.Task, int)) error {
		_, err := parfor.MapErr(task, firstNaturals(n), func(i int) (int, error) { item(task, i); return i, nil }, parfor.Limit(limit))
		return err
	},
	"ForTask": func(task *forkjoin.Task, n, limit int, item func(*forkjoin.Task, int)) error {
		return parfor.ForTask(task, 0, n, func(own *forkjoin.Task, i int) error { item(own, i); return nil }, parfor.Limit(limit))
	},
}

func TestLimitedLoopsRunEachItemOnceAndKeepToTheLimit(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for name, loop := range limitedLoops {
			for _, limit := range []int{1, 2, 5} {
				for _, n := range []int{0, 1, limit, limit + 1, 500} {
					var running occupancy
					visits := make([]byte, n)
					assert.NoError(t, loop(task, n, limit, func(task *forkjoin.Task, i int) {
						defer running.enter()()
						if visits[i]++; i%8 == 0 {
							task.Block(goruntime.Gosched)
						}
					}))
					assert.Equal(t, slices.Repeat([]byte{1}, n), visits, name)
					assert.LessOrEqual(t, running.most.Load(), int32(limit), name)
				}
			}
		}
	})
}

func TestALimitIsReachedByItemsThatBlock(t *testing.T) {
	inBubble(t, func(t *testing.T, task *forkjoin.Task) {
		for name, loop := range limitedLoops {
			for _, limit := range []int{2, 16} {
				var running occupancy
				start := time.Now()
				assert.NoError(t, loop(task, 4*limit, limit, func(task *forkjoin.Task, _ int) {
					defer running.enter()()
					task.Block(func() { time.Sleep(time.Second) })
				}))
				assert.EqualValues(t, limit, running.most.Load(), name)
				assert.Equal(t, 4*time.Second, time.Since(start), "%s, limit %d", name, limit)
			}
		}
	})
}

func TestASlowItemHoldsUpNoOtherUnderALimit(t *testing.T) {
	n := pooltest.Sized(3000, 300)
	inBubble(t, func(t *testing.T, task *forkjoin.Task) {
		for name, loop := range limitedLoops {
			for _, slow := range []int{0, 7, n / 2} {
				var done atomic.Int32
				assert.NoError(t, loop(task, n, 2, func(task *forkjoin.Task, i int) {
					if task.Block(func() { time.Sleep(time.Millisecond) }); i == slow {
						task.Block(func() { time.Sleep(time.Hour) })
						assert.EqualValues(t, n-1, done.Load(), "%s, item %d", name, slow)
					}
					done.Add(1)
				}))
			}
		}
	})
}

func TestALimitIsNotInherited(t *testing.T) {
	for name, loop := range limitedLoops {
		synctest.Test(t, func(t *testing.T) {
			onPool(8)(t, func(task *forkjoin.Task) {
				var running occupancy
				assert.NoError(t, loop(task, 2, 1, func(task *forkjoin.Task, _ int) {
					parfor.For(task, 0, 8, func(int) {
						defer running.enter()()
						time.Sleep(time.Second)
					})
				}))
				assert.EqualValues(t, 8, running.most.Load(), name)
			})
		})
	}
}

func TestALimitedLoopEndsAtAnErrorOrPanic(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, limit := range []int{1, 3} {
			assert.Equal(t, errItem, parfor.ForErr(task, 0, endlessItems, func(i int) error {
				if goruntime.Gosched(); i == 10 {
					return errItem
				}
				return nil
			}, parfor.Limit(limit)))
			assert.Panics(t, func() {
				parfor.For(task, 0, endlessItems, func(i int) {
					if goruntime.Gosched(); i == 10 {
						panic("boom")
					}
				}, parfor.Limit(limit))
			})
		}
	})
}
