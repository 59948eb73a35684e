package parfor_test

import (
	"context"
	"errors"
	"iter"
	"math"
	goruntime "runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

type workerBody = func(*forkjoin.Task, iter.Seq[int]) error

// eachItem is a body that calls item until that fails.
func eachItem(item func(*forkjoin.Task, int) error) workerBody {
	return func(task *forkjoin.Task, items iter.Seq[int]) error {
		for i := range items {
			if err := item(task, i); err != nil {
				return err
			}
		}
		return nil
	}
}

// itemsOfCalls returns the items of each call of a body that takes at most most. They must
// be those of the range, and no call may be left without one.
func itemsOfCalls(t *testing.T, task *forkjoin.Task, lo, hi, most int, opts ...parfor.Option) (calls [][]int) {
	var mu sync.Mutex
	assert.NoError(t, parfor.ForWorker(task, lo, hi, func(_ *forkjoin.Task, items iter.Seq[int]) error {
		var mine []int
		for i := range items {
			if mine = append(mine, i); len(mine) == most {
				break
			}
		}
		assert.NotEmpty(t, mine)
		mu.Lock()
		defer mu.Unlock()
		calls = append(calls, mine)
		return nil
	}, opts...))
	all := slices.Sorted(slices.Values(slices.Concat(calls...)))
	assert.Len(t, all, hi-lo)
	for k, i := range all {
		if !assert.Equal(t, lo+k, i) {
			break
		}
	}
	return calls
}

func TestForWorkerGivesEachIndexToOneCall(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, n := range []int{1, 2, 3, 1000} {
			for _, lo := range []int{math.MinInt, -1, math.MaxInt - n} {
				for _, option := range []parfor.Option{{}, parfor.Grain(7), parfor.Pieces(3), parfor.Align(16), parfor.Limit(2), parfor.KeepGoing()} {
					itemsOfCalls(t, task, lo, lo+n, n+1, option)
				}
			}
		}
	})
}

func TestForWorkerCallsNothingForAnEmptyRange(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, r := range [][2]int{{0, 0}, {5, 4}, {math.MaxInt, math.MinInt}} {
			assert.NoError(t, parfor.ForWorker(task, r[0], r[1], func(*forkjoin.Task, iter.Seq[int]) error { return errItem }))
		}
	})
}

// One item is slow, and the others fork, so that workers steal and are interrupted.
func TestEachWorkerCallsForWorkersBodyOnce(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		for round := range 30 {
			loopTask(p, func(task *forkjoin.Task) {
				var callers sync.Map
				assert.NoError(t, parfor.ForWorker(task, 0, 300, func(task *forkjoin.Task, items iter.Seq[int]) error {
					_, again := callers.Swap(goid.Current(), true)
					assert.False(t, again)
					for i := range items {
						if forkjoin.Join(task, sumBelow, 2, 3); i == 10*round {
							sumBelow(task, 10_000)
						}
					}
					return nil
				}))
			})
		}
	})
	loopTask(pooltest.New(t, 4, pooltest.Mode(runtime.ModeSerial)), func(task *forkjoin.Task) {
		assert.Equal(t, [][]int{firstNaturals(100)}, itemsOfCalls(t, task, 0, 100, 101))
	})
}

// Each call is held at its first item. All but one stay there, and that has to do all the rest.
func TestForWorkersItemsEndOnlyWhenNoneIsLeftAnywhere(t *testing.T) {
	pooltest.Sizes(t, 2, func(t *testing.T, p *runtime.Pool) {
		const n = 500
		var calls atomic.Int32
		workers := p.Config().Workers
		all, ended := pooltest.NewMeeting(t, workers), make(chan struct{})
		loopTask(p, func(task *forkjoin.Task) {
			assert.NoError(t, parfor.ForWorker(task, 0, n, func(_ *forkjoin.Task, items iter.Seq[int]) error {
				last, took := int(calls.Add(1)) == workers, 0
				for range items {
					if took++; took == 1 {
						all.Attend()
					}
					if !last {
						arrive(t, ended, "the other items")
					}
				}
				if last {
					assert.Equal(t, n-workers+1, took)
					close(ended)
				}
				return nil
			}))
		})
		assert.EqualValues(t, workers, calls.Load())
	})
}

func TestForWorkerCallsABodyAgainForWhatItLeaves(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, option := range []parfor.Option{{}, parfor.Grain(7), parfor.Pieces(1), parfor.Limit(1)} {
			assert.Len(t, itemsOfCalls(t, task, 0, 1200, 1, option), 1200)
			itemsOfCalls(t, task, 0, 200, 3, option)
		}
	})
}

func TestForWorkersItemsMayBeRangedOverInParts(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		visits := make([]byte, 500)
		assert.NoError(t, parfor.ForWorker(task, 0, len(visits), func(task *forkjoin.Task, items iter.Seq[int]) error {
			for i := range items {
				visits[i]++
				break
			}
			next, stop := iter.Pull(items)
			if i, ok := next(); ok {
				visits[i]++
			}
			stop()
			for i := range parfor.MapSeq(task, items, 4, func(i int) int { return i }) {
				visits[i]++
			}
			for range items {
				t.Error("an item came after the end")
			}
			return nil
		}, parfor.Grain(3)))
		assert.Equal(t, slices.Repeat([]byte{1}, len(visits)), visits)
	})
}

func TestForWorkerKeepsPiecesWithOneCall(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, option := range []parfor.Option{parfor.Grain(8), parfor.Pieces(100), parfor.Align(8)} {
			for _, items := range itemsOfCalls(t, task, 0, 800, 801, option) {
				for piece := range slices.Chunk(items, 8) {
					assert.True(t, len(piece) == 8 && piece[0]%8 == 0 && piece[7] == piece[0]+7, "%v", piece)
				}
			}
		}
	})
}

func TestForWorkerEndsAtAnErrorAndEveryCallTidiesUp(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, failAt := range []int32{1, 2, 1000} {
			var (
				taken atomic.Int32
				calls occupancy
			)
			err := parfor.ForWorker(task, 0, endlessItems, func(task *forkjoin.Task, items iter.Seq[int]) error {
				defer calls.enter()()
				for range items {
					if taken.Add(1) == failAt {
						return errItem
					}
				}
				arrive(t, task.Context().Done(), "the end of the context")
				assert.Same(t, errItem, context.Cause(task.Context()))
				return errors.New("a later error")
			})
			assert.Same(t, errItem, err)
			assert.Zero(t, calls.now.Load())
			assert.NoError(t, task.Err())
		}
	})
}

func TestForWorkerReturnsTheErrorOfASetUpOrATidyingUp(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		assert.Same(t, errItem, parfor.ForWorker(task, 0, endlessItems, func(*forkjoin.Task, iter.Seq[int]) error { return errItem }))
		for _, option := range []parfor.Option{{}, parfor.KeepGoing()} {
			assert.ErrorIs(t, parfor.ForWorker(task, 0, 100, func(_ *forkjoin.Task, items iter.Seq[int]) error {
				for range items {
				}
				return errItem
			}, option), errItem)
		}
	})
}

func TestForWorkerKeepsGoingWithANewCall(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, grain := range []int{0, 25} {
			var want []error
			visits := make([]byte, 300)
			for i := 3; i < len(visits); i += 10 {
				want = append(want, itemError(i))
			}
			err := parfor.ForWorker(task, 0, len(visits), eachItem(func(task *forkjoin.Task, i int) error {
				if visits[i]++; i%10 == 3 {
					return itemError(i)
				}
				return task.Err()
			}), parfor.KeepGoing(), parfor.Grain(grain))
			assert.Equal(t, errors.Join(want...), err)
			assert.Equal(t, slices.Repeat([]byte{1}, len(visits)), visits)
		}
	})
}

func TestForWorkerCannotKeepGoingIfNoSetUpSucceeds(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		assert.ErrorIs(t, parfor.ForWorker(task, 0, 5000, func(*forkjoin.Task, iter.Seq[int]) error { return errItem }, parfor.KeepGoing()), errItem)
	})
}

func TestForWorkersLimitCountsCalls(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, limit := range []int{1, 2, 3} {
			var calls occupancy
			assert.NoError(t, parfor.ForWorker(task, 0, 200, func(task *forkjoin.Task, items iter.Seq[int]) error {
				defer calls.enter()()
				for i := range items {
					if task.Block(goruntime.Gosched); i%20 == 0 {
						break
					}
				}
				goruntime.Gosched()
				return nil
			}, parfor.Limit(limit)))
			assert.LessOrEqual(t, int(calls.most.Load()), limit)
		}
	})
}

func TestForWorkersLimitIsReachedBySetUpsThatBlock(t *testing.T) {
	inParallel(t, func(t *testing.T, task *forkjoin.Task) {
		const limit = 12
		var calls atomic.Int32
		all := pooltest.NewMeeting(t, limit)
		assert.NoError(t, parfor.ForWorker(task, 0, 100, func(task *forkjoin.Task, items iter.Seq[int]) error {
			calls.Add(1)
			task.Block(all.Attend)
			for range items {
			}
			return nil
		}, parfor.Limit(limit)))
		assert.EqualValues(t, limit, calls.Load())
	})
}

func TestForWorkerStopsWithEitherContext(t *testing.T) {
	type key struct{}
	// The body never looks at a context, and returns nil.
	stops := func(t *testing.T, run func(context.Context, workerBody) error) {
		ctx, cancel := context.WithCancel(context.WithValue(t.Context(), key{}, "value"))
		defer cancel()
		var taken atomic.Int32
		assert.ErrorIs(t, run(ctx, eachItem(func(task *forkjoin.Task, _ int) error {
			if taken.Add(1) == 100 {
				assert.Equal(t, "value", task.Context().Value(key{}))
				cancel()
			}
			return nil
		})), context.Canceled)
		assert.ErrorIs(t, run(ctx, func(*forkjoin.Task, iter.Seq[int]) error {
			t.Error("a call began after the cancellation")
			return nil
		}), context.Canceled)
	}
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, option := range []parfor.Option{{}, parfor.KeepGoing(), parfor.Pieces(2)} {
			stops(t, func(ctx context.Context, body workerBody) error {
				return parfor.ForWorker(task, 0, endlessItems, body, parfor.Context(ctx), option)
			})
		}
	})
	loopModes(t, func(t *testing.T, p *runtime.Pool) {
		stops(t, func(ctx context.Context, body workerBody) (err error) {
			err = ctx.Err() // if the computation does not start
			_ = forkjoin.RunContext(ctx, func(task *forkjoin.Task) error {
				err = parfor.ForWorker(task, 0, endlessItems, body)
				return nil
			}, forkjoin.On(p))
			return err
		})
	})
}

func TestForWorkerPassesOnPanicsAndGoexit(t *testing.T) {
	inEachSetting(t, true, func(t *testing.T, s setting) {
		for want, fail := range map[string]func(){"boom": func() { panic("boom") }, "Goexit": goruntime.Goexit} {
			for _, failAt := range []int32{0, 1, 1000} { // 0 is in the set-up
				var (
					taken atomic.Int32
					calls occupancy
				)
				how := ending(func() {
					s.enter(t, func(task *forkjoin.Task) {
						defer func() { assert.Zero(t, calls.now.Load()) }()
						_ = parfor.ForWorker(task, 0, endlessItems, func(task *forkjoin.Task, items iter.Seq[int]) error {
							defer calls.enter()()
							if failAt == 0 {
								fail()
							}
							for range items {
								if taken.Add(1) == failAt {
									fail()
								}
							}
							arrive(t, task.Context().Done(), "the end of the context")
							return nil
						}, parfor.KeepGoing())
					})
				})
				assert.Equal(t, want, thrown(how))
			}
		}
	})
}

func TestForWorkersBodyMayForkOnEitherTask(t *testing.T) {
	everywhere(t, func(t *testing.T, outer *forkjoin.Task) {
		var sum, unsynced atomic.Int64
		assert.NoError(t, parfor.ForWorker(outer, 0, 60, func(task *forkjoin.Task, items iter.Seq[int]) error {
			whole := forkjoin.Spawn(task, sumBelow, 5) // pending while items are claimed
			for range items {
				a, b := forkjoin.Join(task, sumBelow, 3, 4)
				sum.Add(int64(a + b + sumBelow(outer, 5)))
				itemsOfCalls(t, task, 0, 5, 2)
				forkjoin.Spawn(task, func(*forkjoin.Task, int) int64 { goruntime.Gosched(); return unsynced.Add(1) }, 0) //filchvet:ignore left to the implicit sync
			}
			assert.Equal(t, 10, whole.Sync())
			return nil
		}))
		assert.EqualValues(t, 60*(3+6+10), sum.Load())
		assert.EqualValues(t, 60, unsynced.Load())
	})
}

// An appender adds its argument to a reducer's list.
type appender = func(*forkjoin.Task, int) int

// gatherInForWorker returns what the items below n add by way of add, and whether any worker
// called the body twice.
func gatherInForWorker(t *testing.T, task *forkjoin.Task, n int, add func(*forkjoin.Task, appender, int)) (list []int, twice bool) {
	var (
		callers sync.Map
		again   atomic.Bool
	)
	list = parfor.Gather(task, nil, appendLists, func(task *forkjoin.Task, r *parfor.Reducer[[]int]) {
		update := func(task *forkjoin.Task, i int) int {
			r.Update(task, func(list []int) []int { return append(list, i) })
			return 0
		}
		update(task, 0)
		assert.NoError(t, parfor.ForWorker(task, 1, n-1, func(task *forkjoin.Task, items iter.Seq[int]) error {
			if _, seen := callers.Swap(goid.Current(), true); seen {
				again.Store(true)
			}
			for i := range items {
				if add(task, update, i); i%16 == 0 {
					goruntime.Gosched()
				}
			}
			return nil
		}))
		update(task, n-1)
	})
	return list, again.Load()
}

func TestReducersWorkInForWorkerInIndexOrder(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for name, add := range map[string]func(*forkjoin.Task, appender, int){
			"directly": func(task *forkjoin.Task, update appender, i int) { update(task, i) },
			"synced":   func(task *forkjoin.Task, update appender, i int) { forkjoin.Spawn(task, update, i).Sync() },
			"unsynced": func(task *forkjoin.Task, update appender, i int) { forkjoin.Spawn(task, update, i) }, //filchvet:ignore left to the implicit sync
		} {
			list, _ := gatherInForWorker(t, task, 2000, add)
			assert.Equal(t, firstNaturals(2000), list, name)
		}
	})
}

func TestAReducerCostsForWorkerNoMoreCalls(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		loopTask(p, func(task *forkjoin.Task) {
			_, twice := gatherInForWorker(t, task, 500, func(task *forkjoin.Task, update appender, i int) {
				forkjoin.Spawn(task, update, i).Sync()
			})
			assert.False(t, twice)
		})
	}, pooltest.Mode(runtime.ModeEager))
}

func TestForWorkersBodyMayGatherForItself(t *testing.T) {
	add := func(a, b int) int { return a + b }
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		assert.Equal(t, 1000, parfor.Gather(task, nil, add, func(task *forkjoin.Task, all *parfor.Reducer[int]) {
			assert.NoError(t, parfor.ForWorker(task, 0, 1000, func(task *forkjoin.Task, items iter.Seq[int]) error {
				mine := parfor.Gather(task, nil, add, func(task *forkjoin.Task, r *parfor.Reducer[int]) {
					for range items {
						r.Update(task, func(n int) int { return n + 1 })
						goruntime.Gosched()
					}
				})
				all.Update(task, func(n int) int { return n + mine })
				return nil
			}))
		}))
	})
}

func TestForWorkerReportsItsProgress(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, n := range []int{0, 500} {
			last := [2]int{-1, -1}
			itemsOfCalls(t, task, 0, n, 7, parfor.Progress(func(done, total int) { last = [2]int{done, total} }))
			assert.Equal(t, [2]int{n, n}, last)
		}
	})
}

func TestForWorkerNamesMistakes(t *testing.T) {
	inEachSetting(t, true, func(t *testing.T, s setting) {
		panicOf := func(body workerBody, opts ...parfor.Option) any {
			return thrown(ending(func() {
				s.enter(t, func(task *forkjoin.Task) { _ = parfor.ForWorker(task, 0, 10, body, opts...) })
			}))
		}
		takesNone := func(*forkjoin.Task, iter.Seq[int]) error { return nil }
		assert.Contains(t, panicOf(takesNone), "without ranging over its items")
		assert.Contains(t, panicOf(takesNone, parfor.Unordered()), "use Stream")
		assert.Regexp(t, "nil", panicOf(nil))
	})
	var kept iter.Seq[int]
	require.NoError(t, parfor.ForWorker(nil, 0, 1, func(_ *forkjoin.Task, items iter.Seq[int]) error {
		kept = items
		for range items {
		}
		return nil
	}))
	assert.Contains(t, ending(func() { kept(func(int) bool { return true }) }), "after its body had returned")
}
