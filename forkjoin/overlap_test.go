package forkjoin_test

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

// pairs lists the ways to fork two siblings.
var pairs = map[string]func(t *forkjoin.Task, a, b func(*forkjoin.Task)){
	"Spawn": func(t *forkjoin.Task, a, b func(*forkjoin.Task)) {
		f := forkjoin.Spawn(t, invoke, b)
		a(t)
		f.Sync()
	},
	"SpawnBoth": func(t *forkjoin.Task, a, b func(*forkjoin.Task)) {
		g, f := forkjoin.Spawn(t, invoke, b), forkjoin.Spawn(t, invoke, a)
		f.Sync()
		g.Sync()
	},
	"Join": func(t *forkjoin.Task, a, b func(*forkjoin.Task)) { forkjoin.Join(t, invoke, a, b) },
	"Do":   func(t *forkjoin.Task, a, b func(*forkjoin.Task)) { forkjoin.Do(t, a, b) },
	"Group": func(t *forkjoin.Task, a, b func(*forkjoin.Task)) {
		var g forkjoin.Group
		g.Spawn(t, func(t *forkjoin.Task) error { b(t); return nil })
		g.Spawn(t, func(t *forkjoin.Task) error { a(t); return nil })
		_ = g.Sync(t)
	},
}

// eachPair gives test a function that forks two siblings which wait for each
// other. One of them first calls forked, if that is not nil.
func eachPair(t *testing.T, test func(t *testing.T, p *runtime.Pool, meet func(task *forkjoin.Task, forked func())), edits ...func(*runtime.Config)) {
	for name, pair := range pairs {
		t.Run(name, func(t *testing.T) {
			pooltest.Sizes(t, 2, func(t *testing.T, p *runtime.Pool) {
				test(t, p, func(task *forkjoin.Task, forked func()) {
					m := pooltest.NewMeeting(t, 2)
					pair(task, func(*forkjoin.Task) {
						if forked != nil {
							forked()
						}
						m.Attend()
					}, func(*forkjoin.Task) { m.Attend() })
				})
			}, edits...)
		})
	}
}

func TestSiblingsOverlapOnNewAndWarmPools(t *testing.T) {
	eachPair(t, func(_ *testing.T, p *runtime.Pool, meet func(*forkjoin.Task, func())) {
		for range 3 {
			do(p, func(t *forkjoin.Task) {
				meet(t, nil)
				fib(t, 17)
				meet(t, nil)
			})
		}
	})
}

func TestSiblingsOverlapAsWorkersPark(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	eachPair(t, func(_ *testing.T, p *runtime.Pool, meet func(*forkjoin.Task, func())) {
		do(p, func(t *forkjoin.Task) {
			for range pooltest.Sized(500, 30) {
				meet(t, nil)
				sink = fibSerial(random.IntN(16)) // about as long as the helper spins
			}
		})
	}, func(c *runtime.Config) { c.Spin = 3 })
}

// occupy spawns a child for each of p's helpers, and returns once they all wait
// for release.
func occupy(tb testing.TB, t *forkjoin.Task, p *runtime.Pool, release <-chan struct{}) {
	helpers := p.Config().Workers - 1
	busy := pooltest.NewMeeting(tb, helpers+1)
	for range helpers {
		forkjoin.Spawn(t, invoke, func(*forkjoin.Task) {
			busy.Attend()
			<-release
		})
	}
	busy.Attend()
}

func TestSiblingsOverlapWhenAWorkerComesFreeAfterTheFork(t *testing.T) {
	t.Run("same computation", func(t *testing.T) {
		eachPair(t, func(t *testing.T, p *runtime.Pool, meet func(*forkjoin.Task, func())) {
			release := make(chan struct{})
			do(p, func(task *forkjoin.Task) {
				occupy(t, task, p, release)
				fib(task, 17)
				meet(task, func() { close(release) })
			})
		})
	})
	t.Run("another computation", func(t *testing.T) {
		eachPair(t, func(t *testing.T, p *runtime.Pool, meet func(*forkjoin.Task, func())) {
			release := make(chan struct{})
			do(p, func(task *forkjoin.Task) {
				occupy(t, task, p, release)
				do(p, func(task *forkjoin.Task) { meet(task, func() { close(release) }) })
			})
		})
	})
}

func TestAStealEndsForkingInPlace(t *testing.T) {
	eachPair(t, func(t *testing.T, p *runtime.Pool, meet func(*forkjoin.Task, func())) {
		release := make(chan struct{})
		do(p, func(task *forkjoin.Task) {
			occupy(t, task, p, release)
			stolen := pooltest.NewMeeting(t, 2)
			forkjoin.Spawn(task, invoke, func(*forkjoin.Task) { stolen.Attend() })
			afterBurst(task, func(task *forkjoin.Task) {
				close(release)
				stolen.Attend()
				meet(task, nil)
			})
		})
	})
}

func TestALoopOfSpawnsIsStealableWhole(t *testing.T) {
	pooltest.Deques(t, 2, func(t *testing.T, p *runtime.Pool) {
		release := make(chan struct{})
		do(p, func(task *forkjoin.Task) {
			occupy(t, task, p, release)
			var left atomic.Int32
			left.Store(500)
			done := pooltest.NewMeeting(t, 2)
			for range 500 {
				forkjoin.Spawn(task, invoke, func(*forkjoin.Task) {
					if left.Add(-1) == 0 {
						done.Attend()
					}
				})
			}
			close(release)
			done.Attend()
		})
		if kind := p.Config().Deque; kind == runtime.DequeABP || kind == runtime.DequeDCASArray {
			assert.GreaterOrEqual(t, p.Stats().Overflows, uint64(498))
		}
	}, func(c *runtime.Config) { c.DequeSize = 2 })
}

// The root waits for a child while an unrelated task is there to be stolen. It
// must not run that task itself, and must not let its slot go to waste.
func TestAWaitingTaskLendsItsSlotRatherThanRunUnrelatedWork(t *testing.T) {
	for _, kind := range pooltest.Kinds {
		do(pooltest.New(t, 3, func(c *runtime.Config) { c.Deque, c.DequeSize = kind, 1 }), func(task *forkjoin.Task) {
			stolen, finish := pooltest.NewMeeting(t, 3), pooltest.NewMeeting(t, 4)
			waiter := goid.Current()
			unrelated := func(*forkjoin.Task) {
				assert.NotEqual(t, waiter, goid.Current())
				finish.Attend()
			}
			forkjoin.Spawn(task, invoke, func(task *forkjoin.Task) {
				stolen.Attend()
				forkjoin.Do(task, unrelated, unrelated)
			})
			child := forkjoin.Spawn(task, invoke, func(*forkjoin.Task) {
				stolen.Attend()
				finish.Attend()
			})
			stolen.Attend()
			go finish.Attend()
			child.Sync()
		})
	}
}

func TestAWaitingTaskLeavesOlderSiblingsAlone(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		do(p, func(task *forkjoin.Task) {
			var waiting atomic.Bool
			waiter := goid.Current()
			for range pooltest.Sized(200, 20) {
				for range 5 {
					forkjoin.Spawn(task, invoke, func(*forkjoin.Task) {
						assert.False(t, goid.Current() == waiter && waiting.Load(), "an older sibling ran inside Sync")
					})
				}
				f := forkjoin.Spawn(task, fib, 5)
				waiting.Store(true)
				f.Sync()
				waiting.Store(false)
			}
		})
	}, func(c *runtime.Config) { c.DequeSize = 2 })
}

func TestEveryWaitingComputationGetsASlotThatComesFree(t *testing.T) {
	pooltest.Sizes(t, 2, func(t *testing.T, p *runtime.Pool) {
		var callers, forked sync.WaitGroup
		release := make(chan struct{})
		do(p, func(task *forkjoin.Task) {
			occupy(t, task, p, release)
			for range 8 { // more than there can be standbys
				forked.Add(1)
				callers.Go(func() {
					m := pooltest.NewMeeting(t, 2)
					do(p, func(task *forkjoin.Task) {
						forkjoin.Do(task, func(*forkjoin.Task) { forked.Done(); m.Attend() }, func(*forkjoin.Task) { m.Attend() })
					})
				})
			}
			forked.Wait()
			close(release)
		})
		callers.Wait()
	})
}
