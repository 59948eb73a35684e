package forkjoin_test

import (
	"context"
	goruntime "runtime"
	"testing"
	"testing/synctest"
	"weak"

	"github.com/stretchr/testify/assert"
	"go.uber.org/goleak"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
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
