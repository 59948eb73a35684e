package forkjoin_test

import (
	"context"
	goruntime "runtime"
	"slices"
	"testing"
	"testing/synctest"
	"weak"

	"github.com/stretchr/testify/assert"
	"go.uber.org/goleak"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// A keepsake is too large for the allocator to pack with anything else.
type keepsake struct{ _ [64]byte }

func (*keepsake) Error() string { return "keepsake" }

// keepsakeUses holds the ways to hand a value to a computation. Each gets its
// values from fresh.
var keepsakeUses = map[string]func(t *forkjoin.Task, fresh func() *keepsake){
	"Spawn": func(t *forkjoin.Task, fresh func() *keepsake) {
		result := fresh()
		_ = forkjoin.Spawn(t, func(*forkjoin.Task, *keepsake) *keepsake { return result }, fresh()).Sync()
	},
	"unsynced": func(t *forkjoin.Task, fresh func() *keepsake) {
		for range 5 {
			forkjoin.Spawn(t, passKeepsake, fresh())
		}
	},
	"Join": func(t *forkjoin.Task, fresh func() *keepsake) {
		_, _ = forkjoin.Join(t, passKeepsake, fresh(), fresh())
	},
	"closures": func(t *forkjoin.Task, fresh func() *keepsake) {
		for _, fork := range pairForks {
			k := fresh()
			hold := func(*forkjoin.Task) { goruntime.KeepAlive(k) }
			fork(t, hold, hold)
		}
	},
	"error": func(t *forkjoin.Task, fresh func() *keepsake) {
		var g forkjoin.Group
		k := fresh()
		g.Spawn(t, func(t *forkjoin.Task) error { return parfor.ForErr(t, 0, 9, func(int) error { return k }) })
		_ = g.Sync(t)
	},
	"recovered panic": func(t *forkjoin.Task, fresh func() *keepsake) {
		for _, fork := range pairForks {
			recoveredFrom(func() { fork(t, panicChore(fresh()), panicChore(fresh())) })
		}
	},
	"panic": func(t *forkjoin.Task, fresh func() *keepsake) {
		forkjoin.Spawn(t, passKeepsake, fresh())
		spawnChore(t, panicChore(fresh())).Sync()
	},
	"context only": func(t *forkjoin.Task, _ func() *keepsake) { fib(t, 8) },
}

func passKeepsake(_ *forkjoin.Task, k *keepsake) *keepsake { return k }

func TestLeakNoValueOutlivesItsComputation(t *testing.T) {
	type key struct{}
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		// The bubble tells when the helpers have gone.
		synctest.Test(t, func(t *testing.T) {
			made := map[weak.Pointer[keepsake]]string{}
			for name, use := range keepsakeUses {
				fresh := func() *keepsake {
					k := new(keepsake)
					made[weak.Make(k)] = name
					return k
				}
				for _, fine := range []bool{false, true} {
					ctx := context.WithValue(context.Background(), key{}, fresh())
					recoveredFrom(func() {
						_ = forkjoin.RunContext(ctx, groupChore(func(task *forkjoin.Task) {
							if fine {
								amongFineForks(task, func(task *forkjoin.Task) { use(task, fresh) })
							} else {
								use(task, fresh)
							}
						}), forkjoin.On(p))
					})
				}
			}
			// One collection does not empty a sync.Pool, and in a busy server none does.
			synctest.Wait()
			goruntime.GC()
			alive := map[string]int{}
			for k, name := range made {
				if k.Value() != nil {
					alive[name]++
				}
			}
			assert.Empty(t, alive)
		})
	})
}

// stolenForks give a child to a thief, and let it finish before they go on. So
// the spawner never pops, and the child is still in the slot it was stolen from.
var stolenForks = map[string]func(*forkjoin.Task, *forkjoin.Group, chore){
	"Spawn": func(t *forkjoin.Task, _ *forkjoin.Group, child chore) {
		f := spawnChore(t, child)
		synctest.Wait()
		f.Sync()
	},
	"Do": func(t *forkjoin.Task, _ *forkjoin.Group, child chore) {
		forkjoin.Do(t, func(*forkjoin.Task) { synctest.Wait() }, child)
	},
	"Group": func(t *forkjoin.Task, g *forkjoin.Group, child chore) {
		g.Spawn(t, groupChore(child))
		synctest.Wait()
	},
	"For": func(t *forkjoin.Task, _ *forkjoin.Group, child chore) {
		parfor.For(t, 0, 2, func(i int) {
			if i == 0 {
				synctest.Wait()
			} else {
				child(t)
			}
		}, parfor.Grain(1))
	},
}

func TestLeakALongTaskKeepsNothingOfItsFinishedChildren(t *testing.T) {
	for name, fork := range stolenForks {
		t.Run(name, func(t *testing.T) {
			p := pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager))
			synctest.Test(t, func(t *testing.T) {
				runChore(p, func(task *forkjoin.Task) {
					var g forkjoin.Group
					var made []weak.Pointer[keepsake]
					for range 10 {
						k := new(keepsake)
						made = append(made, weak.Make(k))
						fork(task, &g, func(*forkjoin.Task) { goruntime.KeepAlive(k) })
					}
					goruntime.GC()
					assert.Empty(t, slices.DeleteFunc(made, func(k weak.Pointer[keepsake]) bool { return k.Value() == nil }))
				})
			})
		})
	}
}

func TestLeakFeedingAThiefDoesNotUseUpTheDeque(t *testing.T) {
	const backlog, tasks = 3, 1000
	p := pooltest.New(t, 2, func(c *runtime.Config) { c.DequeSize = 16 })
	runChore(p, func(task *forkjoin.Task) {
		var g forkjoin.Group
		step := make(chan struct{})
		defer close(step)
		for i := range tasks {
			g.Spawn(task, groupChore(func(*forkjoin.Task) { <-step }))
			if i >= backlog {
				step <- struct{}{}
			}
		}
	})
	assert.EqualValues(t, tasks, p.Stats().Published)
	assert.Zero(t, p.Stats().Overflows)
}

func TestLeakNoGoroutineOutlivesTheDefaultPoolsWork(t *testing.T) {
	if subprocessRole() == "" {
		onDefaultDeques(t, func(t *testing.T, setting string) {
			passesInSubprocess(t, "TestLeakNoGoroutineOutlivesTheDefaultPoolsWork", setting, "FORKJOIN_WORKERS=4")
		})
		return
	}
	defer goleak.VerifyNone(t)
	requireFullWidth(t, runtime.Default())
	assert.Equal(t, 6765, forkjoin.Run(fib, 20))
	for _, fanOut := range blockingFanOuts {
		runChore(nil, func(task *forkjoin.Task) { fanOut(task, 10, pooltest.NewMeeting(t, 10).Attend) })
	}
	for _, fork := range pairForks {
		for _, fn := range []chore{idleChore, panicChore("boom"), goexitChore} {
			endingOf(t, func() { fork(nil, fn, fn) })
		}
	}
}
