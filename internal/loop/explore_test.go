//go:build modelcheck

package loop

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"testing"

	"github.com/filch/filch/internal/diag/observe"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/scope"
	"github.com/filch/filch/internal/sched/views"
	"github.com/filch/filch/internal/sched/workers"
	"github.com/filch/filch/internal/testing/explore"
	"github.com/filch/filch/internal/xsync"
)

// spins is how often a thread may yield before the others have to run.
const spins = 4

// A stage is a pool under the explorer.
type stage struct {
	*explore.Scenario
	pool sched.Pool
}

// onStage explores a scenario, with that many preemptions under -short and one more without.
// A wake-up that is lost shows as a deadlock. At the end the pool must be as new.
func onStage(t *testing.T, size, preemptions int, setup func(*stage)) {
	if !testing.Short() {
		preemptions++
	}
	explore.Run(t, explore.Options{Preemptions: preemptions, Spins: spins}, func(scenario *explore.Scenario) {
		s := &stage{Scenario: scenario}
		s.pool.Init(sched.Settings{Workers: size, DequeSize: 4, Yield: workers.YieldGo, Spin: 1, Eager: true, Seed: 1, Observer: observe.New(nil, nil)})
		setup(s)
		s.Finally(func() error {
			if !s.pool.Slots().Idle() {
				return errors.New("a slot, a helper or a timer outlived the loops")
			}
			return nil
		})
	})
}

func (s *stage) unexpected(f *sched.Failure) { s.Failf("panic: %v\n%s", f.Value, f.Stack) }

// A way is one to run a loop.
type way func(*stage, *Range)

func onTheBoard(s *stage, r *Range) { Enter(&s.pool, r, s.unexpected) }

func inAComputation(s *stage, r *Range) { s.run(0, func(t *sched.Task) { On(t, r) }) }

func withGuests(s *stage, r *Range) { s.run(1, func(t *sched.Task) { On(t, r) }) }

func (s *stage) run(items uint64, fn func(*sched.Task)) {
	_ = (&sched.Entry{Pool: &s.pool, Items: items}).Run(fn, s.unexpected) // the pool is open
}

// eachWay is onStage for each way, with one preemption, or on the board that many.
func eachWay(t *testing.T, size, onBoard int, setup func(*stage, way)) {
	for i, run := range []way{onTheBoard, inAComputation, withGuests} {
		t.Run([]string{"board", "computation", "guests"}[i], func(t *testing.T) {
			onStage(t, size, []int{onBoard, 1, 1}[i], func(s *stage) { setup(s, run) })
		})
	}
}

// each runs r with that body, which must be called once for each item, and only meanwhile.
func (s *stage) each(run way, r Range, item func(i int)) {
	runs, over := make([]int, r.Hi), false
	r.Item = func(i int) {
		item(i)
		if runs[i]++; over {
			s.Failf("an item ran after its loop")
		}
	}
	run(s, &r)
	if over = true; slices.Min(runs) != 1 || slices.Max(runs) != 1 {
		s.Failf("the items ran %v times", runs)
	}
}

// needsAHelper runs a loop whose first item waits for its last.
func (s *stage) needsAHelper(run way, items int) {
	last := xsync.NewEvent()
	s.each(run, Range{Hi: items}, func(i int) {
		switch i {
		case 0:
			last.Wait()
		case items - 1:
			last.Set()
		}
	})
}

// A helper may still be looking at the first loop when the second has taken its place.
func TestExploreOneLoopFollowsAnother(t *testing.T) {
	eachWay(t, 2, 2, func(s *stage, run way) {
		s.Go("caller", func() {
			s.each(run, Range{Hi: 4}, func(int) {})
			s.each(run, Range{Hi: 2, FromFront: true}, func(int) {})
		})
	})
}

func TestExploreLoopAgainstAParkingHelper(t *testing.T) {
	eachWay(t, 2, 2, func(s *stage, run way) {
		s.Go("caller", func() {
			s.needsAHelper(run, 2)
			s.needsAHelper(run, 2)
		})
	})
}

func TestExploreTwoCallersShareAHelper(t *testing.T) {
	eachWay(t, 2, 1, func(s *stage, run way) {
		s.Go("a", func() { s.needsAHelper(onTheBoard, 2) })
		s.Go("b", func() { s.needsAHelper(run, 2) })
	})
}

// The caller may be asleep when a helper takes a home of two items, which wait for each other.
func TestExploreTheCallerIsWokenForWork(t *testing.T) {
	eachWay(t, 2, 2, func(s *stage, run way) {
		s.Go("caller", func() {
			last := xsync.NewEvent()
			s.each(run, Range{Hi: 3}, func(i int) {
				switch i {
				case 1:
					last.Wait()
				case 2:
					last.Set()
				}
			})
		})
	})
}

// linger lets the others go on, with no preemption.
func linger() {
	for range spins + 1 {
		xsync.Yield()
	}
}

func TestExploreALimitIsKept(t *testing.T) {
	for _, limit := range []int{1, 2} {
		t.Run(fmt.Sprint(limit), func(t *testing.T) {
			eachWay(t, limit+1, 1, func(s *stage, run way) {
				s.Go("caller", func() {
					active := 0
					s.each(run, Range{Hi: 4, Limit: limit}, func(int) {
						if active++; active > limit {
							s.Failf("%d items are in progress, past the limit", active)
						}
						linger()
						active--
					})
				})
			})
		})
	}
}

// The limit is above the pool's size, and that many items wait for each other, some in Block.
func TestExploreALimitIsReached(t *testing.T) {
	const limit = 3
	for _, c := range []struct {
		name   string
		size   int
		run    way
		blocks [limit - 1]bool // in the order of arrival
	}{
		{"one worker", 1, inAComputation, [...]bool{true, true}},
		{"computation", 2, inAComputation, [...]bool{true, true}},
		{"before a guest", 2, withGuests, [...]bool{true, false}},
		{"beside a guest", 2, withGuests, [...]bool{false, true}},
	} {
		t.Run(c.name, func(t *testing.T) {
			onStage(t, c.size, 1, func(s *stage) {
				s.Go("caller", func() {
					all, arrived := xsync.NewEvent(), 0
					c.run(s, &Range{Hi: limit + 1, Limit: limit, Items: func(t *sched.Task, lo, _ int, _ sched.Watch) int {
						switch arrived++; {
						case arrived == limit:
							all.Set()
						case arrived < limit && c.blocks[arrived-1]:
							t.Block(all.Wait)
						default:
							all.Wait()
						}
						return lo + 1
					}})
				})
			})
		})
	}
}

// A thief may have chunks in its hands, in no span, as another worker looks for more.
func TestExploreAWorkersItemsEndWithTheLoop(t *testing.T) {
	onStage(t, 2, 1, func(s *stage) {
		s.Go("caller", func() {
			s.each(func(s *stage, r *Range) {
				item, left := r.Item, r.Hi
				r.Item, r.Worker = nil, func(_ *sched.Task, items iter.Seq[int], _ sched.Watch) {
					for i := range items {
						left--
						item(i)
					}
					if left > 1 { // the other worker may have claimed one
						s.Failf("the items ended with %d left", left)
					}
				}
				inAComputation(s, r)
			}, Range{Hi: 6}, func(i int) {
				if i == 0 {
					linger()
				}
			})
		})
	})
}

func TestExploreViewsKeepTheOrderOfTheItems(t *testing.T) {
	lists := &views.Monoid{
		Fresh: func() any { return new([]int) },
		Merge: func(left, right any) { *left.(*[]int) = append(*left.(*[]int), *right.(*[]int)...) },
	}
	onStage(t, 2, 1, func(s *stage) {
		s.Go("caller", func() {
			s.run(0, func(t *sched.Task) {
				var gathering scope.Scope
				gathering.Init(t.Scope(), nil, nil)
				gathering.Gather()
				t.Call(&gathering, func(t *sched.Task) {
					On(t, &Range{Hi: 5, Items: func(t *sched.Task, lo, _ int, _ sched.Watch) int {
						list := views.Last(t.ViewList(), lists).Value.(*[]int)
						*list = append(*list, lo)
						linger()
						return lo + 1
					}})
				}, nil)
				if got := *views.Result(t.ViewList(), lists).Value.(*[]int); !slices.Equal(got, []int{0, 1, 2, 3, 4}) {
					s.Failf("gathered %v", got)
				}
			})
		})
	})
}

// age makes the loop that w watches a long one, and has its workers notice.
func (s *stage) age(w sched.Watch) {
	s.Pass(2 * grain.HandOver)
	w.Interrupt()
}

// long runs a loop that becomes a long one in its first item, and whose last two wait for each other.
func (s *stage) long(run way, items int) {
	var (
		last  = xsync.NewEvent()
		begun = 0
	)
	s.each(func(s *stage, r *Range) {
		body := r.Item
		r.Item, r.Items = nil, func(_ *sched.Task, lo, _ int, w sched.Watch) int {
			switch begun++; begun {
			case 1:
				s.age(w)
			case items - 1:
				last.Wait()
			case items:
				last.Set()
			}
			body(lo)
			return lo + 1
		}
		run(s, r)
	}, Range{Hi: items}, func(int) {})
}

// A guest may be anywhere in its visit when the loop leaves the board, or a successor is
// started for it.
func TestExploreALongLoopGetsItsOwnHelper(t *testing.T) {
	for name, run := range map[string]way{"board": onTheBoard, "guests": withGuests} {
		t.Run(name, func(t *testing.T) {
			onStage(t, 2, 1, func(s *stage) {
				s.Go("caller", func() { s.long(run, 6) })
			})
		})
	}
}

// The board's helper may be on its way, waiting for more, or leaving.
func TestExploreCloseWaitsForTheBoard(t *testing.T) {
	onStage(t, 2, 2, func(s *stage) {
		s.Go("caller", func() {
			s.each(withGuests, Range{Hi: 2}, func(int) {})
			if s.pool.Slots().Close(); !s.pool.Slots().Idle() {
				s.Failf("a helper outlived Close")
			}
		})
	})
}

func TestExploreAPanicOnTheBoardLeavesNothingBehind(t *testing.T) {
	onStage(t, 2, 2, func(s *stage) {
		s.Go("caller", func() {
			running, raised := 0, false
			Enter(&s.pool, &Range{Hi: 4, Item: func(i int) {
				if i == 2 {
					panic("boom")
				}
				running++
				xsync.Yield()
				running--
			}}, func(*sched.Failure) { raised = true })
			if !raised || running > 0 {
				s.Failf("raised is %t, and %d items are running", raised, running)
			}
			s.each(onTheBoard, Range{Hi: 2}, func(int) {})
		})
	})
}

// The board's only helper is in a job that never ends by itself. A tick has to unlist that
// computation, and later ones recall its slot.
func TestExploreAGuestThatStaysStarvesNobody(t *testing.T) {
	onStage(t, 2, 1, func(s *stage) {
		taken, served, over := xsync.NewEvent(), xsync.NewEvent(), false
		s.Go("holder", func() {
			withGuests(s, &Range{Hi: 2, Items: func(t *sched.Task, lo, hi int, _ sched.Watch) int {
				if lo == 0 {
					served.Wait()
					return hi
				}
				for taken.Set(); !over; xsync.Yield() {
					t.Poll()
				}
				return hi
			}})
		})
		s.Go("latecomer", func() {
			taken.Wait()
			s.needsAHelper(onTheBoard, 2)
			over = true
			served.Set()
		})
	})
}

// coarse runs a loop of twelve chunks of that size, whose second block has several, and is
// interrupted after one item. The end of that block is given to second.
func (s *stage) coarse(size int, second func(end int), item func(i int)) {
	s.each(func(s *stage, r *Range) {
		body := r.Item
		r.Item, r.Items = nil, func(_ *sched.Task, lo, hi int, w sched.Watch) int {
			if lo == size && hi > 3*size {
				second(hi)
				w.Interrupt()
			}
			return CallSome(body, lo, hi, w)
		}
		s.run(0, func(t *sched.Task) {
			l := newLoop(t, r)
			l.together(t, false, func(t *sched.Task, tm *team) {
				l.open(2, 1)
				l.share = 1 << 20
				tm.lead(t)
			})
		})
	}, Range{Hi: 12 * size, Grain: size}, item)
}

func TestExploreGiveBackAgainstACut(t *testing.T) {
	onStage(t, 2, 2, func(s *stage) {
		s.Go("caller", func() { s.coarse(1, func(int) {}, func(int) {}) })
	})
}

// Thieves have taken all but the block in hand, so no job is on offer when that is given
// back. Its second item, which the worker keeps, then waits for its last.
func TestExploreGiveBackIsOffered(t *testing.T) {
	onStage(t, 2, 1, func(s *stage) {
		s.Go("caller", func() {
			var ran [24]xsync.Event
			for i := range ran {
				ran[i] = xsync.NewEvent()
			}
			last := 0
			s.coarse(2, func(end int) { last = end - 1; ran[end].Wait() }, func(i int) {
				if i == 3 && last > 0 {
					ran[last].Wait()
				}
				ran[i].Set()
			})
		})
	})
}
