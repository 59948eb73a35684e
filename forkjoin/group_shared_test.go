package forkjoin_test

import (
	"errors"
	goruntime "runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func succeed(*forkjoin.Task) error { return nil }

func TestAChildThatSyncsItsParentsGroupRunsNoSibling(t *testing.T) {
	bothPaths(t, func(t *testing.T, task *forkjoin.Task) {
		var (
			g   forkjoin.Group
			mu  sync.Mutex
			ran atomic.Bool
		)
		g.Spawn(task, succeed)
		forkjoin.Do(task, func(task *forkjoin.Task) {
			mu.Lock()
			defer mu.Unlock()
			assert.NoError(t, g.Sync(task))
			forkjoin.Spawn(task, invoke, func(*forkjoin.Task) { ran.Store(true) })
		}, func(task *forkjoin.Task) {
			task.Block(mu.Lock)
			mu.Unlock()
		})
		assert.True(t, ran.Load(), "the child's own implicit sync")
	})
}

func TestWhatAChildAddsToItsParentsGroupEndsWithTheChild(t *testing.T) {
	bothPaths(t, func(t *testing.T, task *forkjoin.Task) {
		var (
			g   forkjoin.Group
			ran atomic.Bool
		)
		f := forkjoin.Spawn(task, double, 1)
		g.Spawn(task, succeed)
		f.Sync()
		fib(task, 12)
		forkjoin.Spawn(task, invoke, func(task *forkjoin.Task) {
			g.Spawn(task, func(*forkjoin.Task) error { ran.Store(true); return nil })
		}).Sync()
		assert.True(t, ran.Load())
		assert.NoError(t, g.Sync(task))
	})
}

func TestAChainOfAddsThatAlsoForksUsesConstantStack(t *testing.T) {
	for name, around := range map[string]func(t *forkjoin.Task, add func(*forkjoin.Task)){
		"beside a future": func(t *forkjoin.Task, add func(*forkjoin.Task)) {
			f := forkjoin.Spawn(t, double, 1)
			add(t)
			f.Sync()
		},
		"in Do": func(t *forkjoin.Task, add func(*forkjoin.Task)) { forkjoin.Do(t, func(*forkjoin.Task) {}, add) },
		"in a loop": func(t *forkjoin.Task, add func(*forkjoin.Task)) {
			parfor.For(t, 0, 1, func(int) { forkjoin.Do(t, add) })
		},
		"in a group": func(t *forkjoin.Task, add func(*forkjoin.Task)) {
			var inner forkjoin.Group
			inner.Spawn(t, func(t *forkjoin.Task) error { add(t); return nil })
			_ = inner.Sync(t)
		},
	} {
		t.Run(name, func(t *testing.T) {
			pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
				var (
					g      forkjoin.Group
					link   func(n int) func(*forkjoin.Task) error
					frames int
				)
				link = func(n int) func(*forkjoin.Task) error {
					return func(t *forkjoin.Task) error {
						if n == 0 {
							frames = goruntime.Callers(0, make([]uintptr, 1000))
						} else {
							around(t, func(t *forkjoin.Task) { g.Spawn(t, link(n-1)) })
						}
						return nil
					}
				}
				do(p, func(task *forkjoin.Task) {
					g.Spawn(task, link(500))
					assert.NoError(t, g.Sync(task))
				})
				assert.InDelta(t, 51, frames, 50)
			})
		})
	}
}

func TestAGroupFedInTurnsKeepsNothingForFinishedTasks(t *testing.T) {
	n := pooltest.Sized(20_000, 5_000)
	do(pooltest.New(t, 2), func(task *forkjoin.Task) {
		var g forkjoin.Group
		ran := make(chan struct{})
		report := func(*forkjoin.Task) error { ran <- struct{}{}; return nil }
		before := liveHeap()
		for range n {
			parfor.For(task, 0, 1, func(int) { g.Spawn(task, report) })
			forkjoin.Do(task, func(t *forkjoin.Task) { g.Spawn(t, succeed) })
			task.Block(func() { <-ran })
		}
		assert.Less(t, (liveHeap()-before)/float64(n), 50.0, "bytes for each turn")
		assert.NoError(t, g.Sync(task))
	})
}

func TestAFailedLoopEndsWhatItsBodiesSpawned(t *testing.T) {
	pooltest.Sizes(t, 2, func(t *testing.T, p *runtime.Pool) {
		do(p, func(task *forkjoin.Task) {
			var ended atomic.Bool
			started := pooltest.NewMeeting(t, 2)
			assert.PanicsWithValue(t, "body", func() {
				parfor.For(task, 0, 1, func(int) {
					var g forkjoin.Group
					//filchvet:ignore the group is left to the implicit sync
					g.Spawn(task, func(t *forkjoin.Task) error {
						started.Attend()
						<-t.Context().Done()
						ended.Store(true)
						panic("later")
					})
					started.Attend()
					panic("body")
				})
			})
			assert.True(t, ended.Load())
		})
	})
}

// The group's task keeps the only helper, so it is Sync that runs the later children.
func TestSyncWaitsForItsTasksHoweverManyChildrenCallGoexit(t *testing.T) {
	p := pooltest.New(t, 2, pooltest.Mode(runtime.ModeEager))
	assert.Equal(t, ending{}, endingOf(t, func() {
		do(p, func(task *forkjoin.Task) {
			var (
				g       forkjoin.Group
				ended   atomic.Bool
				started = make(chan struct{})
			)
			g.Spawn(task, groupChore(func(task *forkjoin.Task) {
				close(started)
				<-task.Context().Done()
				dawdle()
				ended.Store(true)
			}))
			<-started
			defer func() { assert.True(t, ended.Load(), "Sync has left its task running") }()
			for range 3 {
				forkjoin.Spawn(task, func(*forkjoin.Task, int) int { goruntime.Goexit(); return 0 }, 0)
			}
			_ = g.Sync(task)
		})
	}))
}

func TestSerialModeAllowsAddingWhileAnotherGoroutineSyncs(t *testing.T) {
	if subprocessRole() == "" {
		passesInSubprocess(t, t.Name(), "FORKJOIN_MODE=serial")
		return
	}
	for range 1000 {
		var (
			g     forkjoin.Group
			adder sync.WaitGroup
			ran   atomic.Int32
		)
		adder.Go(func() {
			g.Spawn(nil, func(t *forkjoin.Task) error {
				for range 20 {
					g.Spawn(t, func(*forkjoin.Task) error { ran.Add(1); return nil })
				}
				return nil
			})
		})
		assert.NoError(t, g.Sync(nil))
		adder.Wait()
		assert.NoError(t, g.Sync(nil))
		assert.EqualValues(t, 20, ran.Load())
	}
}

func TestAChildThatSyncsItsParentsGroupNeedsNoHelper(t *testing.T) {
	p, caller := pooltest.New(t, 1), goid.Current()
	do(p, func(task *forkjoin.Task) {
		n, before := 5000, liveHeap()
		for range n {
			var g forkjoin.Group
			g.Spawn(task, func(*forkjoin.Task) error {
				if goid.Current() != caller {
					return errors.New("it ran on a helper")
				}
				return nil
			})
			forkjoin.Do(task, func(task *forkjoin.Task) { assert.NoError(t, g.Sync(task)) }, func(*forkjoin.Task) {})
		}
		assert.Less(t, (liveHeap()-before)/float64(n), 50.0, "bytes kept for each group")
	})
}
