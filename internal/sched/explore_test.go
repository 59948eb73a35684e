//go:build modelcheck

package sched_test

import (
	"testing"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/xsync"
	"github.com/filch/filch/runtime"
)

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
			root, both, ran := goid.Current(), xsync.NewEvent(), xsync.NewEvent()
			s.elsewhere(t, func(t *Task) {
				both.Wait()
				s.elsewhere(t, func(*Task) {
					s.expect(goid.Current() != root, "a waiting task ran unrelated work")
					ran.Set()
				})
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

// Block stands back for a searching helper and gives its slot to the pool, as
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

// A helper of the first computation may still be looking at the deque that the
// second one reuses. The second has no helper of its own.
func TestExploreThiefKeepsToItsComputation(t *testing.T) {
	onStage(t, 3, 2, 2, func(s *stage) {
		s.Go("caller", func() {
			_ = s.run(func(root *Task) { s.spawn(root, idle)() })
			caller := goid.Current()
			forkjoin.Run(run, s.call(func(root *Task) {
				sync := s.spawn(root, func(*Task) {
					if goid.Current() != caller {
						s.Failf("a helper stole from another computation")
					}
				})
				for range spins + 1 { // so that the helper goes on, with no preemption
					xsync.Yield()
				}
				sync()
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

func TestExploreTakingBackAgainstAThief(t *testing.T) {
	onStage(t, 2, 2, 3, func(s *stage) {
		s.enter("root", func(t *Task) {
			for range 2 {
				a, b := s.call(idle), s.call(idle)
				forkjoin.Join(t, run, a, b)
				s.expect(a.runs == 1 && b.runs == 1, "Join returned before its children")
			}
		})
	}, adaptive)
}

// A body waits for a child that only a helper can find, in the injector, and leaves
// another to the outer task.
func TestExploreInjectedChildrenOfALentTask(t *testing.T) {
	onStage(t, 2, 2, 3, func(s *stage) {
		s.enter("root", func(t *Task) {
			ended := false
			forkjoin.Do(t, func(t *Task) {
				plainFor(t, 1, func(int) {
					s.elsewhere(t, idle)()
					s.spawn(t, func(*Task) { xsync.Yield(); ended = true })
				})
			})
			s.expect(ended, "a task ended before its injected child")
		})
	})
}

func TestExploreNestedLoopsOnTheOuterTask(t *testing.T) {
	onStage(t, 2, 1, 2, func(s *stage) {
		s.enter("root", func(t *Task) {
			var runs [4]int
			plainFor(t, 2, func(i int) {
				plainFor(t, 2, func(j int) { runs[2*i+j]++ })
			})
			s.expect(runs == [...]int{1, 1, 1, 1}, "the items ran %v times", runs)
		})
	}, adaptive)
}

// starve has busy keep the pool's only helper, until a second computation has had one.
// busy calls work on that helper, and goes on for as long as that returns true.
func (s *stage) starve(busy func(t *Task, work func() bool)) {
	taken, served, over := xsync.NewEvent(), xsync.NewEvent(), false
	s.enter("holder", func(t *Task) {
		first := true
		busy(t, func() bool {
			if first {
				first = false
				taken.Set()
			}
			xsync.Yield()
			return !over
		})
		served.Wait()
	})
	s.Go("latecomer", func() {
		taken.Wait()
		_ = s.run(func(t *Task) { s.elsewhere(t, func(*Task) { over = true; served.Set() }) })
	})
}

// The helper runs a chain of short jobs, and leaves between two.
func TestExploreRecallBetweenJobs(t *testing.T) {
	onStage(t, 2, 1, 1, func(s *stage) {
		s.starve(func(t *Task, work func() bool) {
			var (
				g    forkjoin.Group
				link func(*Task) error
			)
			link = func(t *Task) error {
				if work() {
					g.Spawn(t, link)
				}
				return nil
			}
			g.Spawn(t, link)
		})
	})
}

// The helper cannot leave its job, as in a deep recursion.
func TestExploreRecallFromAHelperThatStays(t *testing.T) {
	onStage(t, 2, 1, 1, func(s *stage) {
		s.starve(func(t *Task, work func() bool) {
			s.spawn(t, func(t *Task) {
				for work() {
					(*sched.Task)(t).Poll()
				}
			})
		})
	})
}
