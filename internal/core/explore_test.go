//go:build modelcheck

package core_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/core"
	"github.com/filch/filch/internal/explore"
	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/xsync"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

type Task = forkjoin.Task

// A call is a child for these tests. It counts its runs.
type call struct {
	fn   func(*Task)
	runs int
}

func run(t *Task, c *call) int { c.runs++; c.fn(t); return 0 }

// A stage is a pool under the explorer.
type stage struct {
	*explore.Scenario
	pool  *runtime.Pool
	calls []*call
}

func (s *stage) call(fn func(*Task)) *call {
	s.calls = append(s.calls, &call{fn: fn})
	return s.calls[len(s.calls)-1]
}

// spawn spawns fn and returns the function that syncs it.
func (s *stage) spawn(t *Task, fn func(*Task)) (sync func()) {
	if t == nil {
		e := core.Entry{Pool: (*core.Pool)(s.pool)}
		root, _ := e.Open() // the pool is open
		t = (*Task)(root)
	}
	f := forkjoin.Spawn(t, run, s.call(fn))
	return func() { f.Sync() }
}

// enter starts a thread that runs a computation.
func (s *stage) enter(name string, root func(*Task)) {
	s.Go(name, func() {
		if err := s.run(root); err != nil {
			s.Failf("%s: %v", name, err)
		}
	})
}

func (s *stage) run(root func(*Task)) error {
	e := core.Entry{Pool: (*core.Pool)(s.pool), Func: run}
	return e.Run(func(t *core.Task) { root((*Task)(t)) }, func(f *core.Failure) { s.Failf("panic: %v\n%s", f.Value, f.Stack) })
}

// onStage explores a scenario. A wake-up that is lost shows as a deadlock. At
// the end each child must have run once, and the pool must be as new.
func onStage(t *testing.T, workers, short, full int, setup func(*stage), edits ...func(*runtime.Config)) {
	bound := full
	if testing.Short() {
		bound = short
	}
	config := runtime.Config{Workers: workers, DequeSize: 4, Yield: runtime.YieldGo, Spin: 1, Mode: runtime.ModeEager, Seed: 1}
	for _, edit := range edits {
		edit(&config)
	}
	explore.Run(t, explore.Options{Preemptions: bound}, func(scenario *explore.Scenario) {
		pool, err := runtime.New(config)
		if err != nil {
			t.Fatal(err)
		}
		s := &stage{Scenario: scenario, pool: pool}
		setup(s)
		s.Finally(func() error {
			for i, c := range s.calls {
				if c.runs != 1 {
					return fmt.Errorf("child %d ran %d times", i, c.runs)
				}
			}
			if !(*core.Pool)(pool).Budget().Idle() {
				return errors.New("a place, a helper or a wait for one outlived the computations")
			}
			return nil
		})
	})
}

// elsewhere spawns a child and does not sync it before another worker runs it.
func (s *stage) elsewhere(t *Task, fn func(*Task)) (sync func()) {
	started := xsync.NewEvent()
	sync = s.spawn(t, func(t *Task) {
		started.Set()
		fn(t)
	})
	started.Wait()
	return sync
}

func idle(*Task) {}

func TestExplorePublishAgainstParkingHelper(t *testing.T) {
	onStage(t, 2, 2, 3, func(s *stage) {
		s.enter("root", func(t *Task) {
			s.elsewhere(t, idle)
			s.elsewhere(t, idle)
		})
	})
}

func TestExploreChildFinishesAsParentParks(t *testing.T) {
	onStage(t, 2, 3, 4, func(s *stage) {
		s.enter("root", func(t *Task) { s.elsewhere(t, idle)() })
	})
}

// The first child's thief may not be quite done with the frame that the second
// one reuses.
func TestExploreStolenFrameIsReused(t *testing.T) {
	onStage(t, 2, 2, 3, func(s *stage) {
		s.enter("root", func(t *Task) {
			for round := 1; round <= 2; round++ {
				ended := false
				s.elsewhere(t, func(*Task) {
					xsync.Yield()
					ended = true
				})()
				if !ended {
					s.Failf("round %d: Sync returned before its child", round)
				}
			}
		})
	})
}

func TestExplorePublishAgainstParkingWaiter(t *testing.T) {
	onStage(t, 2, 2, 3, func(s *stage) {
		s.enter("root", func(t *Task) {
			s.elsewhere(t, func(t *Task) { s.elsewhere(t, idle)() })()
		})
	})
}

// The root waits for one child, while the other publishes what the root may not
// run and the first child needs.
func TestExploreWaiterLendsItsPlace(t *testing.T) {
	onStage(t, 3, 1, 2, func(s *stage) {
		s.enter("root", func(t *Task) {
			ran := xsync.NewEvent()
			both := xsync.NewEvent()
			s.elsewhere(t, func(t *Task) {
				both.Wait()
				s.elsewhere(t, func(*Task) { ran.Set() })
			})
			s.elsewhere(t, func(*Task) {
				both.Set()
				ran.Wait()
			})()
		})
	})
}

func TestExploreTwoJobsWakeTwoHelpers(t *testing.T) {
	onStage(t, 3, 1, 2, func(s *stage) {
		s.enter("root", func(t *Task) {
			first, second := xsync.NewEvent(), xsync.NewEvent()
			s.spawn(t, func(*Task) { first.Set(); second.Wait() })
			s.spawn(t, func(*Task) { second.Set(); first.Wait() })
			first.Wait()
			second.Wait()
		})
	})
}

func TestExplorePlacePassesBetweenComputations(t *testing.T) {
	onStage(t, 2, 1, 2, func(s *stage) {
		for _, name := range []string{"a", "b"} {
			s.enter(name, func(t *Task) { s.elsewhere(t, idle) })
		}
	})
}

func TestExploreBlockLendsThePlace(t *testing.T) {
	onStage(t, 1, 3, 4, func(s *stage) {
		s.enter("root", func(t *Task) {
			ran := xsync.NewEvent()
			s.spawn(t, func(*Task) { ran.Set() })
			t.Block(ran.Wait)
		})
	})
}

// Block stands back for a searching helper and gives its place to the pool, as
// that helper passes the wake-up on.
func TestExploreBlockAgainstAThiefsSignal(t *testing.T) {
	onStage(t, 2, 1, 2, func(s *stage) {
		s.enter("root", func(t *Task) {
			ran := xsync.NewEvent()
			s.spawn(t, func(*Task) { ran.Wait() })
			s.spawn(t, func(*Task) { ran.Set() })
			t.Block(ran.Wait)
		})
	})
}

func TestExploreGuestIsTakenOnce(t *testing.T) {
	onStage(t, 2, 3, 4, func(s *stage) {
		s.Go("caller", func() { s.spawn(nil, idle)() })
	})
}

func TestExploreLoopRunsEachItemOnce(t *testing.T) {
	onStage(t, 2, 2, 3, func(s *stage) {
		s.enter("root", func(t *Task) {
			var runs [4]int
			body := func(lo, hi int) {
				for i := lo; i < hi; i++ {
					runs[i]++
				}
			}
			parfor.Range(t, 0, len(runs), body)
			if runs != [...]int{1, 1, 1, 1} {
				s.Failf("the items ran %v times", runs)
			}
		})
	})
}

// A helper of the first computation may still be looking at the deque that the
// second one reuses. The second has no helper of its own.
func TestExploreThiefKeepsToItsComputation(t *testing.T) {
	onStage(t, 3, 2, 2, func(s *stage) {
		s.Go("caller", func() {
			_ = s.run(func(root *Task) { s.spawn(root, idle)() })
			caller := goid.Current()
			forkjoin.Run(run, s.call(func(root *Task) {
				s.spawn(root, func(*Task) {
					if goid.Current() != caller {
						s.Failf("a helper stole from another computation")
					}
				})()
			}), forkjoin.On(s.pool), forkjoin.Limit(1))
		})
	})
}

func TestExploreCloseAgainstEntering(t *testing.T) {
	onStage(t, 1, 0, 0, func(s *stage) {
		closed := false
		s.Go("caller", func() {
			_ = s.run(func(*Task) {
				xsync.Yield()
				if closed {
					s.Failf("a computation is running after Close")
				}
			})
		})
		s.Go("closer", func() {
			s.pool.Close()
			closed = true
		})
	})
}

func TestExploreOverflowedJobsStayStealable(t *testing.T) {
	onStage(t, 2, 1, 2, func(s *stage) {
		s.enter("root", func(t *Task) {
			s.spawn(t, idle)
			s.spawn(t, idle)()
			s.elsewhere(t, idle)
		})
	}, func(c *runtime.Config) { c.DequeSize = 1 })
}
