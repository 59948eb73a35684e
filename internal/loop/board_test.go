//go:build !modelcheck

package loop_test

import (
	"fmt"
	"math/rand/v2"
	goruntime "runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"go.uber.org/goleak"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
)

// One loop's state serves the next, while helpers are still looking at it.
func TestLoopsThatFollowEachOtherShareNothing(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		random := rand.New(rand.NewPCG(1, 2))
		for round := range pooltest.Sized(3000, 300) {
			eachOnce(t, loop, 1+random.IntN(1<<random.IntN(10)), nothing, parfor.Limit(random.IntN(4)))
			if round%50 == 0 {
				meet(t, loop, workers)
			}
		}
	}, boardForms, taskForms)
}

// There are more callers than places on the board, and all are in their loops at once.
func TestManyCallersAllMakeProgress(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		callers := pooltest.Sized(600, 100)
		var all sync.WaitGroup
		inside := pooltest.NewMeeting(t, callers)
		for range callers {
			all.Go(func() {
				var first sync.Once
				eachOnce(t, loop, 20, func(int) { first.Do(inside.Attend) })
				for n := range 5 {
					eachOnce(t, loop, 1+n*n, nothing)
				}
			})
		}
		all.Wait()
		meet(t, loop, workers)
	}, boardForms, taskForms)
}

func TestEveryCallerGetsAHelperInTurn(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, _ int) {
		var all sync.WaitGroup
		for range 8 {
			all.Go(func() {
				for range 10 {
					meet(t, loop, 2)
				}
			})
		}
		all.Wait()
	}, boardForms, taskForms)
}

func TestALoopGetsAHelperBesideAnEndlessOne(t *testing.T) {
	eachForm(t, func(t *testing.T, busy form, workers int) {
		for _, late := range []form{boardForms["For"], taskForms["ForTask"]} {
			var (
				stop   atomic.Bool
				inside occupancy
			)
			wait := background(func() {
				repeat(t, "the other loop", busy, func() bool { defer inside.enter()(); nap(); return stop.Load() })
			})
			until(t, "every worker", func() bool { return int(inside.most.Load()) >= workers })
			for range 3 {
				meet(t, late, 2)
			}
			stop.Store(true)
			assert.Equal(t, "return", wait())
		}
	}, boardForms, taskForms)
}

func TestTheCallerNeedsNoHelper(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		held, release := pooltest.NewMeeting(t, workers+1), make(chan struct{})
		wait := background(func() { loop(workers, func(int) { held.Attend(); <-release }) })
		held.Attend()
		caller, start := goid.Current(), time.Now()
		repeat(t, "time to pass", loop, func() bool {
			assert.Equal(t, caller, goid.Current())
			nap()
			return time.Since(start) > 30*time.Millisecond
		})
		eachOnce(t, loop, 1000, nothing)
		close(release)
		assert.Equal(t, "return", wait())
	}, boardForms, taskForms)
}

func TestLoopsOnNilNest(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		eachOnce(t, loop, 12, func(int) {
			eachOnce(t, boardForms["For"], 12, func(int) { eachOnce(t, loop, 12, nothing) })
		})
		var chain func(depth int) // deeper than the board has places
		chain = func(depth int) {
			eachOnce(t, loop, 2, func(i int) {
				if i == depth%2 && depth > 0 {
					chain(depth - 1)
				}
			})
		}
		chain(pooltest.Sized(600, 100))
		until(t, "an idle pool", slots().Idle)
		loop(1, func(int) { meet(t, loop, workers) })
	}, boardForms, taskForms)
}

func TestALockMayBeHeldAcrossALoopOnNil(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, _ int) {
		var mu sync.Mutex
		assert.Equal(t, "return", background(func() {
			eachOnce(t, loop, 50, func(int) {
				mu.Lock()
				defer mu.Unlock()
				eachOnce(t, loop, 8, func(int) { goruntime.Gosched() })
			})
		})())
	}, boardForms, taskForms)
}

func TestALongLoopMovesIntoAComputationAndLosesNoItem(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, _ int) {
		for _, limit := range []int{0, 1, 2} {
			var inside occupancy
			hasMoved := moved()
			eachOnce(t, loop, 50_000, func(i int) {
				defer inside.enter()()
				if i%4 == 3 && !hasMoved() { // so that blocks have several items, and are cut short
					nap()
				}
			}, parfor.Limit(limit))
			assert.True(t, hasMoved())
			if limit > 0 {
				assert.LessOrEqual(t, int(inside.most.Load()), limit)
			}
		}
	}, boardForms)
}

// A helper of the board is in one item from before the move until all the others are done.
func TestALoopThatHasMovedWaitsForItsGuest(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, _ int) {
		const n = 20_000
		var (
			held atomic.Bool
			done atomic.Int32
		)
		caller, hasMoved := goid.Current(), moved()
		eachOnce(t, loop, n, func(int) {
			switch {
			case hasMoved():
			case goid.Current() != caller && !held.Swap(true):
				until(t, "the other items", func() bool { return done.Load() == n-1 })
				time.Sleep(2 * time.Millisecond)
			default:
				until(t, "a helper", held.Load)
				nap()
			}
			done.Add(1)
		})
	}, boardForms)
}

func TestALoopThatHasMovedHasAllItsWorkers(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		for _, limit := range []int{0, 2, workers} {
			var (
				late   occupancy
				items  atomic.Int32 // since the move
				want   = workers
				isOver = moved()
			)
			if limit > 0 {
				want = limit
			}
			repeat(t, "every worker", loop, func() bool {
				if isOver() && items.Add(1) > 20 {
					defer late.enter()()
				}
				nap()
				return int(late.most.Load()) >= want
			}, parfor.Limit(limit))
		}
	}, boardForms)
}

func TestAnIdlePoolHasNoGoroutineOrTimer(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		for _, work := range []func(){
			func() {
				for range 200 { // close enough for helpers to wait
					eachOnce(t, loop, 500, nothing)
				}
			},
			func() { meet(t, loop, workers) },
			func() { eachOnce(t, loop, 20*workers, func(int) { time.Sleep(time.Millisecond) }) },
			func() { // these queue for slots
				forkjoin.Do(nil, func(*forkjoin.Task) { meet(t, boardForms["For"], 1) }, func(*forkjoin.Task) {
					loop(4*workers, func(int) { loop(4, func(int) { time.Sleep(time.Millisecond) }) })
				})
			},
		} {
			work()
			until(t, "an idle pool", slots().Idle)
			goleak.VerifyNone(t)
		}
	}, boardForms, taskForms)
}

func TestTheBoardKeepsNothingOfALoop(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		var freed atomic.Int32
		for _, fails := range []bool{false, true} {
			background(func() {
				value, all := new([64]int), pooltest.NewMeeting(t, workers)
				goruntime.AddCleanup(value, func(int) { freed.Add(1) }, 0)
				loop(workers, func(i int) {
					value[i]++
					if all.Attend(); fails {
						panic(value)
					}
				})
			})()
		}
		until(t, "the bodies' values to be freed", func() bool { goruntime.GC(); return freed.Load() == 2 })
	}, boardForms, taskForms)
}

// The loop's workers are mostly inside a Join, or waiting for one.
func TestADoGetsAHelperBesideALoopOfJoins(t *testing.T) {
	join := func(task *forkjoin.Task) {
		forkjoin.Join(task, func(*forkjoin.Task, int) int { nap(); return 0 }, 0, 0)
	}
	inRun := func(loop func(*forkjoin.Task, int, func(int))) form {
		return func(n int, item func(int), _ ...parfor.Option) {
			forkjoin.RunFunc(func(task *forkjoin.Task) { loop(task, n, item) })
		}
	}
	do := func(_ int, item func(int), _ ...parfor.Option) {
		forkjoin.Do(nil, func(*forkjoin.Task) { item(0) }, func(*forkjoin.Task) { item(1) })
	}
	eachForm(t, func(t *testing.T, busy form, workers int) {
		var (
			stop  atomic.Bool
			items atomic.Int32
		)
		wait := background(func() { repeat(t, "the Do", busy, func() bool { items.Add(1); return stop.Load() }) })
		for range 5 {
			before := items.Load()
			until(t, "the loop to take the helpers", func() bool { return int(items.Load()-before) > 10*workers })
			meet(t, do, 2)
		}
		stop.Store(true)
		assert.Equal(t, "return", wait())
	}, map[string]form{
		"on nil": func(n int, item func(int), _ ...parfor.Option) {
			parfor.For(nil, 0, n, func(i int) { item(i); join(nil) })
		},
		"on the outer task": inRun(func(task *forkjoin.Task, n int, item func(int)) {
			parfor.For(task, 0, n, func(i int) { item(i); join(task) })
		}),
		"on their own": inRun(func(task *forkjoin.Task, n int, item func(int)) {
			_ = parfor.ForTask(task, 0, n, func(task *forkjoin.Task, i int) error { item(i); join(task); return nil })
		}),
	})
}

// The loop has stopped with items left, and cannot return before its caller's item does.
func TestHelpersLeaveALoopThatHasStopped(t *testing.T) {
	withWorkers(t, 2)
	for _, fail := range []func() error{func() error { return errEnough }, func() error { panic(errEnough) }} {
		var inItem, failed atomic.Bool
		background(func() {
			caller := goid.Current()
			panic(parfor.ForErr(nil, 0, 1000, func(int) error {
				if goid.Current() != caller {
					until(t, "the caller", inItem.Load)
					failed.Store(true)
					return fail()
				}
				inItem.Store(true)
				until(t, "the failure", failed.Load)
				until(t, "the helper to go", slots().Idle)
				meet(t, boardForms["For"], 2)
				return nil
			}))
		})()
		assert.True(t, failed.Load())
	}
}

// A computation keeps all the helpers but the last, whose own part of a small loop is none.
// The busy loop's caller is in one item, so that loop stays on the board.
func TestAnyHelperComesToASmallLoopBesideAnEndlessOne(t *testing.T) {
	for workers := 2; workers <= 5; workers++ {
		t.Run(fmt.Sprint("workers=", workers), func(t *testing.T) {
			withWorkers(t, workers)
			var (
				stop, helped atomic.Bool
				held         = pooltest.NewMeeting(t, workers)
			)
			holder := background(func() {
				forkjoin.RunFunc(func(task *forkjoin.Task) {
					parfor.For(task, 0, workers-1, func(int) { held.Attend(); until(t, "the end", stop.Load) })
				}, forkjoin.Limit(workers-1))
			})
			held.Attend()
			busy := background(func() {
				caller := goid.Current()
				repeat(t, "the small loop", boardForms["For"], func() bool {
					if nap(); goid.Current() == caller {
						until(t, "the end", stop.Load)
					}
					helped.Store(true)
					return stop.Load()
				})
			})
			until(t, "a helper", helped.Load)
			meet(t, boardForms["For"], 2)
			stop.Store(true)
			assert.Equal(t, "return", busy())
			assert.Equal(t, "return", holder())
		})
	}
}
