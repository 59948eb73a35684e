//go:build modelcheck

package sched_test

import (
	"errors"
	"testing"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/xsync"
	"github.com/filch/filch/runtime"
)

var errFailed = errors.New("failed")

// task returns fn as a task of a group, which has to run once.
func (s *stage) task(fn func(*Task)) func(*Task) error {
	c := s.call(fn)
	return func(t *Task) error { run(t, c); return nil }
}

func TestExploreGroupSyncAgainstAnAdd(t *testing.T) {
	onStage(t, 2, 2, 3, func(s *stage) {
		s.enter("root", func(t *Task) {
			var g forkjoin.Group
			ended := false
			g.Spawn(t, s.task(func(t *Task) {
				g.Spawn(t, s.task(func(*Task) { xsync.Yield(); ended = true }))
			}))
			s.expect(g.Sync(t) == nil && ended, "Sync returned before a task that was added")
		})
	})
}

// A child syncs the group, whose task may be in the deque under a later job.
func TestExploreGroupSyncedByAChild(t *testing.T) {
	onStage(t, 2, 1, 2, func(s *stage) {
		s.enter("root", func(t *Task) {
			var g forkjoin.Group
			g.Spawn(t, func(*Task) error { xsync.Yield(); return errFailed })
			s.spawn(t, idle)
			s.spawn(t, func(t *Task) { s.expect(errors.Is(g.Sync(t), errFailed), "Sync lost the error") })()
		})
	})
}

// A flat group's later tasks join a job as a thief starts it. None is lost, and none
// hides another: the last three all wait for each other.
func TestExploreBatchAgainstAThief(t *testing.T) {
	const solo, together = 16, 3
	onCrowdedStage(t, 2, 1, 3, func(s *stage) {
		s.enter("root", func(t *Task) {
			var g forkjoin.Group
			for range solo {
				g.Spawn(t, s.task(idle))
			}
			all, arrived := xsync.NewEvent(), 0
			for range together {
				g.Spawn(t, s.task(func(t *Task) {
					if arrived++; arrived == together {
						all.Set()
					}
					t.Block(all.Wait)
				}))
			}
			s.expect(g.Sync(t) == nil, "Sync made up an error")
		})
	}, adaptive, func(c *runtime.Config) { c.DequeSize = 32 })
}

func TestExploreGroupKeepsItsLimit(t *testing.T) {
	onStage(t, 2, 1, 2, func(s *stage) {
		s.enter("root", func(t *Task) {
			var g forkjoin.Group
			g.SetLimit(1)
			active := 0
			for range 2 {
				g.Spawn(t, s.task(func(*Task) { s.occupy(&active, 1) }))
			}
			s.expect(g.Sync(t) == nil, "Sync made up an error")
		})
	})
}

// One of two producers is waiting for the permit when the other takes it and leaves.
func TestExploreProducersShareAPermit(t *testing.T) {
	onCrowdedStage(t, 2, 1, 3, func(s *stage) {
		s.enter("root", func(t *Task) {
			var g forkjoin.Group
			g.SetLimit(1)
			active := 0
			plainFor(t, 3, func(int) { g.Spawn(t, s.task(func(*Task) { s.occupy(&active, 1) })) })
			s.expect(g.Sync(t) == nil, "Sync made up an error")
		})
	})
}

// A task that is skipped after a panic never frees its permit.
func TestExploreProducerAgainstAPanic(t *testing.T) {
	onStage(t, 2, 1, 2, func(s *stage) {
		s.fails(func(t *Task) {
			var g forkjoin.Group
			g.SetLimit(1)
			g.Spawn(t, func(*Task) error { panic(errFailed) })
			for range 3 {
				g.Spawn(t, func(*Task) error { return nil })
			}
			_ = g.Sync(t)
		})
	})
}

// A task queues another, and the producer waits behind both.
func TestExploreQueuedTaskAgainstAProducer(t *testing.T) {
	onStage(t, 2, 1, 2, func(s *stage) {
		s.enter("root", func(t *Task) {
			var g forkjoin.Group
			g.SetLimit(1)
			active := 0
			occupy := func(*Task) { s.occupy(&active, 1) }
			g.Spawn(t, s.task(func(t *Task) {
				g.Spawn(t, s.task(occupy))
				occupy(t)
			}))
			g.Spawn(t, s.task(occupy))
			s.expect(g.Sync(t) == nil, "Sync made up an error")
		})
	})
}

// A queued task is counted, and the job that would have gone on to it has panicked.
func TestExploreQueuedTaskAgainstAPanic(t *testing.T) {
	onStage(t, 2, 1, 2, func(s *stage) {
		s.fails(func(t *Task) {
			var g forkjoin.Group
			g.SetLimit(1)
			g.Spawn(t, func(t *Task) error {
				g.Spawn(t, func(*Task) error { s.Failf("a queued task ran after a panic"); return nil })
				panic(errFailed)
			})
			_ = g.Sync(t)
		})
	})
}

// The second task cannot end before the producer has spawned the third, as if it took
// a lock that the producer holds. Only a stand-in can run the first.
func TestExploreProducerGoesOnBesideItsStandIn(t *testing.T) {
	onStage(t, 1, 2, 3, func(s *stage) {
		s.enter("root", func(t *Task) {
			var g forkjoin.Group
			g.SetLimit(2)
			unlocked, active := xsync.NewEvent(), 0
			g.Spawn(t, s.task(idle))
			g.Spawn(t, s.task(func(*Task) { unlocked.Wait(); s.occupy(&active, 1) }))
			g.Spawn(t, s.task(func(*Task) { s.occupy(&active, 1) }))
			unlocked.Set()
			s.expect(g.Sync(t) == nil, "Sync made up an error")
		})
	})
}

// One producer finds the permit taken before its job is injected. The other, which has no
// helper, then stays away until the first is through.
func TestExploreStandInAgainstAnInjection(t *testing.T) {
	onStage(t, 1, 1, 2, func(s *stage) {
		var g forkjoin.Group
		g.SetLimit(1)
		spawned := [2]xsync.Event{xsync.NewEvent(), xsync.NewEvent()}
		for i, name := range []string{"a", "b"} {
			s.enter(name, func(t *Task) {
				g.Spawn(t, s.task(idle))
				spawned[i].Set()
				spawned[1-i].Wait()
			})
		}
	})
}
