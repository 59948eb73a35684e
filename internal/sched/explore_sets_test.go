//go:build modelcheck

package sched_test

import (
	"slices"
	"testing"

	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/xsync"
)

// coarseLoop runs a loop that is expected to be tiny, so that its blocks have several
// items. The first block is interrupted after one, and its end is given to first.
func (s *stage) coarseLoop(t *Task, items int, first func(end int), item func(i int)) {
	const weight = 1000
	ct, runs := (*sched.Task)(t), make([]int, items)
	ct.Site(item, weight).Record(1)
	loop.Run(ct, &loop.Range{Hi: items, Grain: 1, Weight: weight, Func: item,
		Items: func(t *sched.Task, lo, hi int, w sched.Watch) int {
			if lo == 0 {
				s.expect(hi >= 3, "the first block ends at %d: the scenario needs a longer one", hi)
				first(hi)
				t.Interrupt()
			}
			for {
				runs[lo]++
				item(lo)
				if lo++; lo == hi || w.Fired() {
					return lo
				}
			}
		}})
	s.expect(slices.Min(runs) == 1 && slices.Max(runs) == 1, "the items ran %v times", runs)
}

func TestExploreGiveBackAgainstACut(t *testing.T) {
	onStage(t, 2, 2, 2, func(s *stage) {
		s.enter("root", func(t *Task) { s.coarseLoop(t, 24, func(int) {}, func(int) {}) })
	})
}

// Thieves have taken all but the block in hand, so no job is on offer when that is
// given back. Its second item then waits for its third.
func TestExploreGiveBackIsOffered(t *testing.T) {
	onStage(t, 2, 1, 2, func(s *stage) {
		s.enter("root", func(t *Task) {
			var ran [24]xsync.Event
			for i := range ran {
				ran[i] = xsync.NewEvent()
			}
			s.coarseLoop(t, len(ran), func(end int) { ran[end].Wait() }, func(i int) {
				if i == 1 {
					ran[2].Wait()
				}
				ran[i].Set()
			})
		})
	})
}

func TestExploreLimitedLoopKeepsItsLimit(t *testing.T) {
	onStage(t, 3, 2, 2, func(s *stage) {
		s.enter("root", func(t *Task) {
			var runs [3]int
			active := 0
			limitedFor(t, len(runs), 2, func(i int) { runs[i]++; s.occupy(&active, 2) })
			s.expect(runs == [...]int{1, 1, 1}, "the items ran %v times", runs)
		})
	})
}

// The limit is above the pool's size, and the first three items wait for each other.
func TestExploreLimitedLoopReachesItsLimit(t *testing.T) {
	onStage(t, 1, 1, 1, func(s *stage) {
		s.enter("root", func(t *Task) {
			all, arrived := xsync.NewEvent(), 0
			limitedFor(t, 4, 3, func(int) {
				if arrived++; arrived == 3 {
					all.Set()
				}
				t.Block(all.Wait)
			})
		})
	})
}
