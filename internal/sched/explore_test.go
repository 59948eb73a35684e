//go:build modelcheck

package sched

import (
	"errors"
	"fmt"
	"testing"

	"github.com/filch/filch/internal/explore"
	"github.com/filch/filch/internal/xsync"
)

// A call is a child for these tests. It counts its runs.
type call struct {
	Frame
	fn   func(*Task)
	runs int
}

func (c *call) Run(t *Task) { c.runs++; c.fn(t) }
func (c *call) Func() any   { return c.fn }

// A stage is a pool under the explorer.
type stage struct {
	*explore.Scenario
	pool  *Pool
	calls []*call
}

// spawn publishes fn and returns the function that syncs it.
func (s *stage) spawn(t *Task, fn func(*Task)) (sync func()) {
	c := &call{fn: fn}
	c.Init(c)
	s.calls = append(s.calls, c)
	var (
		ticket *Ticket
		id     uint64
	)
	if t == nil || t.Lent() {
		ticket, id = SpawnGuest(t, func() *Pool { return s.pool }, &c.Frame)
	} else {
		ticket, id = t.Spawn(&c.Frame)
	}
	return func() { ticket.Sync(id, nil) }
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
	return Entry{Pool: s.pool, Raise: func(f *Failure) { s.Failf("panic: %v\n%s", f.Value, f.Stack) }}.Run(root)
}

// onStage explores a scenario. A wake-up that is lost shows as a deadlock. At
// the end each child must have run once, and the pool must be as new.
func onStage(t *testing.T, workers, short, full int, setup func(*stage)) {
	bound := full
	if testing.Short() {
		bound = short
	}
	explore.Run(t, explore.Options{Preemptions: bound}, func(scenario *explore.Scenario) {
		s := &stage{Scenario: scenario, pool: new(Pool)}
		s.pool.Init(Settings{Workers: workers, Deque: ABP, DequeSize: 4, Yield: YieldGo, Spin: 1, Mode: Eager, Seed: 1})
		setup(s)
		s.Finally(func() error {
			for i, c := range s.calls {
				if c.runs != 1 {
					return fmt.Errorf("child %d ran %d times", i, c.runs)
				}
			}
			p := s.pool
			if p.taken.Load() != 0 || p.goroutines.Load() != 0 || p.standbys.Load() != 0 || p.overdue.Len() != 0 {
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
			c := new(call)
			c.Init(c)
			for round := 1; round <= 2; round++ {
				started, ended := xsync.NewEvent(), false
				c.fn = func(*Task) {
					started.Set()
					xsync.Yield()
					ended = true
				}
				ticket, id := t.Spawn(&c.Frame)
				started.Wait()
				if ticket.Sync(id, nil); !ended || !c.Reset() {
					s.Failf("round %d: ended is %t, or the frame cannot be reused", round, ended)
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
			t.Loop(&Range{Hi: len(runs), Body: body, Func: body})
			if runs != [...]int{1, 1, 1, 1} {
				s.Failf("the items ran %v times", runs)
			}
		})
	})
}

// A helper of the first computation may still be looking at the Task that the
// second one would reuse.
func TestExploreThiefKeepsToItsComputation(t *testing.T) {
	onStage(t, 3, 2, 2, func(s *stage) {
		s.Go("caller", func() {
			first := func(root *Task) { s.spawn(root, idle)() }
			second := func(root *Task) {
				own := root.comp
				s.elsewhere(root, func(t *Task) {
					if t.comp != own {
						s.Failf("a helper stole from another computation")
					}
				})
			}
			_ = s.run(first)
			_ = s.run(second)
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
		s.pool.set.DequeSize = 1
		s.enter("root", func(t *Task) {
			s.spawn(t, idle)
			s.spawn(t, idle)()
			s.elsewhere(t, idle)
		})
	})
}
