package forkjoin_test

import (
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

func TestPanicRecoveredHalfway(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		goOn := func(task *forkjoin.Task) {
			for name, fork := range pairForks {
				before := forkjoin.Spawn(task, fib, 8)
				assert.Equal(t, name, recoveredFrom(func() { fork(task, idleChore, panicChore(name)) }))
				after := forkjoin.Spawn(task, fibJoin, 9)
				assert.Equal(t, 21, before.Sync())
				assert.Equal(t, 34, after.Sync())
				assert.NoError(t, task.Err())
			}
		}
		finishChore(t, p, func(task *forkjoin.Task) {
			forkjoin.Do(task, goOn, goOn)
			amongFineForks(task, goOn)
			onEveryWorker(t, p, task, func(*forkjoin.Task, int) {})
		})
	})
}

func TestPanicRecoveredLeavesOtherFuturesAlone(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		finishChore(t, p, func(task *forkjoin.Task) {
			futures := make([]forkjoin.Future[int, int], 20)
			for i := range futures {
				futures[i] = forkjoin.Spawn(task, func(_ *forkjoin.Task, i int) int {
					if i%3 == 0 {
						panicOrigin(i)
					}
					return i
				}, i)
			}
			for i, f := range futures {
				if i%3 == 0 {
					assert.Equal(t, i, recoveredFrom(func() { f.Sync() }))
				} else {
					assert.Equal(t, i, f.Sync())
				}
			}
		})
	})
}

// abandoningForks holds the forks that can run in place, each with a child that
// spawns 100 grandchildren and panics.
func abandoningForks(grandchild chore) map[string]chore {
	child := func(t *forkjoin.Task) {
		for i := range 100 {
			if i == 95 {
				publishNext(t)
			}
			spawnChore(t, grandchild)
		}
		panicOrigin("child")
	}
	return map[string]chore{
		"Spawn": func(t *forkjoin.Task) { spawnChore(t, child).Sync() },
		"Join":  func(t *forkjoin.Task) { forkjoin.Join(t, doChore, child, idleChore) },
	}
}

// A Do is never a plain call, so nothing below it outlasts its panic.
func TestPanicRecoveredEndsTheChildsChildren(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		var recovered atomic.Bool
		for name, fork := range abandoningForks(func(*forkjoin.Task) { assert.False(t, recovered.Load()) }) {
			recoverFrom := func(fork chore) chore {
				return func(task *forkjoin.Task) {
					recovered.Store(false)
					assert.Equal(t, "child", recoveredFrom(func() { fork(task) }), name)
					recovered.Store(true)
				}
			}
			finishChore(t, p, recoverFrom(fork))
			finishChore(t, p, func(task *forkjoin.Task) {
				amongFineForks(task, recoverFrom(func(task *forkjoin.Task) { forkjoin.Do(task, fork) }))
			})
		}
	})
}

// A child that panics in place leaves its children to the task that recovers.
func TestPanicRecoveredInPlaceAdoptsTheChildsChildren(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		var ran atomic.Int32
		var recovered atomic.Bool
		for name, fork := range abandoningForks(func(*forkjoin.Task) {
			if ran.Add(1) == 100 && recovered.Load() {
				panicOrigin("last grandchild")
			}
		}) {
			ran.Store(0)
			recovered.Store(false)
			forkjoin.Run(doChore, func(task *forkjoin.Task) {
				var want any
				adopter := spawnChore(task, func(task *forkjoin.Task) {
					amongFineForks(task, func(task *forkjoin.Task) {
						assert.Equal(t, "child", recoveredFrom(func() { fork(task) }), name)
						recovered.Store(true)
						// Under an emulator no fork may be quick enough to run in place.
						if ran.Load() > 0 {
							want = "last grandchild"
						}
					})
				})
				got := recoveredFrom(func() { adopter.Sync() })
				assert.Equal(t, want, got, name)
				assert.Equal(t, 610, fib(task, 15))
			}, forkjoin.On(p), forkjoin.Limit(1))
		}
	}, pooltest.Mode(runtime.ModeFast))
}

// Fake time puts the panics in an order, whichever is synced first. In Join and Do it is
// the order of the calls that counts: see TestAnOrderedForkFailsAsSerialCodeWould.
func TestPanicFirstInTimeWins(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		synctest.Test(t, func(t *testing.T) {
			first := func(*forkjoin.Task) { time.Sleep(time.Second); panicOrigin("first") }
			second := func(*forkjoin.Task) { time.Sleep(2 * time.Second); panic("second") }
			for name, fork := range pairForks {
				pairs := [][2]chore{{first, second}}
				if name != "Join" && name != "Do" {
					pairs = append(pairs, [2]chore{second, first})
				}
				for _, pair := range pairs {
					err := panicErrorOf(t, func() {
						runChore(p, func(t *forkjoin.Task) { fork(t, pair[0], pair[1]) })
					})
					assertOriginal(t, "first", err, name)
				}
			}
		})
	})
}

//go:noinline
func panicAnew(value any) { panic(value) }

func TestPanicAfterARecoveredOneHasItsOwnStack(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for name, fork := range pairForks {
			err := panicErrorOf(t, func() {
				runChore(p, func(t *forkjoin.Task) {
					recoveredFrom(func() { fork(t, idleChore, panicChore("same")) })
					fork(t, idleChore, func(*forkjoin.Task) { panicAnew("same") })
				})
			})
			assert.Contains(t, string(err.Stack), "panicAnew", name)
			assert.NotContains(t, string(err.Stack), "panicOrigin", name)
		}
	})
}

// Cleaning up and panicking again keeps the original stack, as in serial code.
func TestPanicPassedOnByADeferredCall(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		for name, fork := range pairForks {
			err := panicErrorOf(t, func() {
				runChore(p, func(t *forkjoin.Task) {
					defer func() {
						value := recover()
						fib(t, 8)
						panic(value)
					}()
					fork(t, idleChore, panicChore(name))
				})
			})
			assertOriginal(t, name, err, name)
		}
	})
}
