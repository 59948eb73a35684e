//go:build modelcheck

package explore_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/filch/filch/internal/testing/explore"
	"github.com/filch/filch/internal/xsync"
)

// adders has one thread for each length, which takes that many steps.
// It counts the orders of steps in seen, unless that is nil.
func adders(seen map[string]int, lengths ...int) func(*explore.Scenario) {
	return func(s *explore.Scenario) {
		var n xsync.Int64
		var order []byte
		for id, length := range lengths {
			s.Go("adder", func() {
				for range length {
					n.Add(1)
					order = append(order, byte('a'+id))
				}
			})
		}
		if seen != nil {
			s.Finally(func() error { seen[string(order)]++; return nil })
		}
	}
}

func TestExploreRunsEachInterleavingOnce(t *testing.T) {
	for _, c := range []struct {
		lengths     []int
		multinomial int
	}{
		{nil, 1}, {[]int{0, 3}, 1}, {[]int{1, 1}, 2}, {[]int{5, 5}, 252},
		{[]int{2, 3, 4}, 1260}, {[]int{2, 2, 2, 2}, 2520},
	} {
		seen := map[string]int{}
		res := explore.Run(t, explore.Options{}, adders(seen, c.lengths...))
		assert.Equal(t, c.multinomial, res.Schedules, c.lengths)
		assert.Len(t, seen, c.multinomial, c.lengths)
		assert.True(t, res.Complete)
	}
}

func TestExplorePreemptionBound(t *testing.T) {
	all := map[string]int{}
	explore.Run(t, explore.Options{}, adders(all, 3, 3, 2))
	for bound := 1; bound <= 6; bound++ {
		want := map[string]int{}
		for order := range all {
			// Of the switches, two are at the end of a thread.
			preemptions := -2
			for i := 1; i < len(order); i++ {
				if order[i] != order[i-1] {
					preemptions++
				}
			}
			if preemptions <= bound {
				want[order] = 1
			}
		}
		got := map[string]int{}
		res := explore.Run(t, explore.Options{Preemptions: bound}, adders(got, 3, 3, 2))
		assert.Equal(t, want, got)
		assert.Equal(t, len(want) == len(all), res.Complete)
	}
}

func TestExploreMutexExcludes(t *testing.T) {
	res := explore.Run(t, explore.Options{}, func(s *explore.Scenario) {
		var mu xsync.Mutex
		var n xsync.Int32
		for range 3 {
			s.Go("locker", func() {
				mu.Lock()
				defer mu.Unlock()
				n.Store(n.Load() + 1)
			})
		}
		s.Finally(func() error { return equal(n.Load(), 3) })
	})
	assert.Equal(t, 6, res.Schedules)
}

func TestExploreThreadsStartThreads(t *testing.T) {
	res := explore.Run(t, explore.Options{}, func(s *explore.Scenario) {
		var n xsync.Int32
		done := xsync.NewEvent()
		s.Go("parent", func() {
			xsync.Go(func() {
				xsync.Go(func() {})
				s.Go("grandchild", func() { n.Add(1); done.Set() })
			})
			n.Add(1)
			done.Wait()
			if got := n.Load(); got != 2 {
				s.Failf("n = %d after Wait", got)
			}
		})
	})
	// The parent's Add goes before, between or after Go, Add and Set.
	assert.Equal(t, 4, res.Schedules)
}

func TestExploreGoexitAndRecover(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	res := explore.Run(t, explore.Options{}, func(s *explore.Scenario) {
		var n xsync.Int32
		s.Go("exits at once", runtime.Goexit)
		s.Go("exits", func() {
			defer n.Add(1)
			n.Add(1)
			runtime.Goexit()
		})
		s.Go("recovers", func() {
			defer func() { n.Add(recover().(int32)) }()
			n.Add(1)
			panic(int32(10))
		})
		s.Finally(func() error { return equal(n.Load(), 13) })
	})
	assert.Equal(t, 6, res.Schedules)
}

func TestExploreWaitingSpinLoopsEnd(t *testing.T) {
	for _, opts := range []explore.Options{{Spins: 1, Preemptions: 4}, {Preemptions: 1}} {
		res := explore.Run(t, opts, func(s *explore.Scenario) {
			var n xsync.Int32
			for range 2 {
				s.Go("spinner", func() {
					for n.Load() < 2 {
						xsync.Yield()
					}
				})
			}
			s.Go("setter", func() { n.Add(1); n.Add(1) })
		})
		assert.False(t, res.Complete)
	}
}

func TestExploreFreeYields(t *testing.T) {
	yielders := func(s *explore.Scenario) {
		for range 2 {
			s.Go("yielder", func() { xsync.Yield(); xsync.Yield(); xsync.Yield() })
		}
	}
	count := func(opts explore.Options, setup func(*explore.Scenario)) int {
		return explore.Run(t, opts, setup).Schedules
	}
	assert.Equal(t, 6, count(explore.Options{Preemptions: 1}, yielders))
	assert.Equal(t, 14, count(explore.Options{Preemptions: 1, FreeYields: 1}, yielders))
	assert.Equal(t, 6, count(explore.Options{Preemptions: 1, FreeYields: 1}, adders(nil, 3, 3)))
}

// Threads of one step are never preempted, so their 24 orders differ only in detours.
func TestExploreBoundsDetours(t *testing.T) {
	for detours, want := range map[int]int{0: 24, 1: 1 + 3 + 2 + 1, 2: 24 - 3*2*1, 3: 24} {
		res := explore.Run(t, explore.Options{Preemptions: 1, Detours: detours}, adders(nil, 1, 1, 1, 1))
		assert.Equal(t, want, res.Schedules, "%d detours", detours)
		assert.Equal(t, want == 24, res.Complete, "%d detours", detours)
	}
}

func TestExploreFreezesEachThreadAtEachStep(t *testing.T) {
	res := explore.Run(t, explore.Options{Freeze: true}, adders(nil, 2, 2))
	// A thread frozen after 0 steps gives one schedule. After 1 step, the other
	// thread has taken 0 or 1 of its own, or has ended and left nothing to check.
	assert.Equal(t, explore.Result{Schedules: 12, Frozen: 6, Longest: 4, Complete: true}, res)

	explore.Run(t, explore.Options{Freeze: true, Preemptions: 2}, func(s *explore.Scenario) {
		var n xsync.Uint64
		for range 3 {
			s.Go("retrier", func() {
				for old := n.Load(); !n.CompareAndSwap(old, old+1); {
					old = n.Load()
				}
			})
		}
		s.Finally(func() error { return equal(n.Load(), 3) })
	})
}

func TestExploreTimedIsTight(t *testing.T) {
	relations := map[string]int{}
	explore.Run(t, explore.Options{}, func(s *explore.Scenario) {
		var n xsync.Int32
		var start, end [2]int64
		_, ready := s.Timed(func() { n.Store(1) })
		for i := range 2 {
			s.Go("timed", func() {
				start[i], end[i] = s.Timed(func() { n.Load(); n.Load() })
				if from, to := s.Timed(func() {}); from <= end[i] || to <= from {
					s.Failf("an empty call took from %d to %d", from, to)
				}
			})
		}
		s.Finally(func() error {
			switch {
			case min(start[0], start[1]) <= ready || s.Now() <= max(end[0], end[1]):
				return fmt.Errorf("the clock ran backwards: %v %v", start, end)
			case end[0] < start[1]:
				relations["before"]++
			case end[1] < start[0]:
				relations["after"]++
			default:
				relations["overlap"]++
			}
			return nil
		})
	})
	assert.Equal(t, map[string]int{"before": 1, "after": 1, "overlap": 4}, relations)
}

func TestExplorePoolIsAFreshStack(t *testing.T) {
	pool := xsync.Pool{New: func() any { return 0 }}
	explore.Run(t, explore.Options{}, func(s *explore.Scenario) {
		adders(nil, 1, 1)(s)
		s.Go("user", func() {
			pool.Put(1)
			pool.Put(2)
			pool.Put(nil)
			if got := [...]any{pool.Get(), pool.Get(), pool.Get()}; got != [...]any{2, 1, 0} {
				s.Failf("got %v", got)
			}
			pool.Put(3)
		})
	})
}

func TestExploreControlsOnlyThreads(t *testing.T) {
	var setup, thread, invariant, final bool
	explore.Run(t, explore.Options{}, func(s *explore.Scenario) {
		setup = xsync.Exploring()
		s.Go("thread", func() { xsync.Yield(); thread = xsync.Exploring() })
		s.Invariant(func() error { invariant = invariant || xsync.Exploring(); return nil })
		s.Finally(func() error { final = xsync.Exploring(); return nil })
	})
	assert.Equal(t, []bool{false, true, false, false, false}, []bool{setup, thread, invariant, final, xsync.Exploring()})
}

func TestExploreRejectsMisuse(t *testing.T) {
	require.PanicsWithValue(t, "explore: negative option", func() {
		explore.Run(t, explore.Options{Preemptions: -1}, adders(nil))
	})
	require.PanicsWithValue(t, "explore: another search is running", func() {
		explore.Run(t, explore.Options{}, func(*explore.Scenario) { explore.Run(t, explore.Options{}, adders(nil)) })
	})
}

func equal[T comparable](got, want T) error {
	if got != want {
		return fmt.Errorf("got %v, want %v", got, want)
	}
	return nil
}

func BenchmarkSearch(b *testing.B) {
	for _, c := range []struct {
		name    string
		opts    explore.Options
		lengths []int
	}{
		{"all/3x4", explore.Options{}, []int{4, 4, 4}},
		{"bound2/3x100", explore.Options{Preemptions: 2}, []int{100, 100, 100}},
	} {
		b.Run(c.name, func(b *testing.B) {
			schedules := 0
			for b.Loop() {
				res, failure := explore.Search(c.opts, adders(nil, c.lengths...))
				require.Nil(b, failure)
				schedules += res.Schedules
			}
			b.ReportMetric(float64(schedules)/b.Elapsed().Seconds(), "schedules/s")
		})
	}
}

func TestExploreTimers(t *testing.T) {
	// fired returns, for each schedule, how many of three steps came before the timer.
	fired := func(bound int, stop bool) (steps []int) {
		explore.Run(t, explore.Options{Preemptions: bound}, func(s *explore.Scenario) {
			var n xsync.Int32
			taken := 0
			timer := &xsync.Timer{Func: func() { steps = append(steps, taken) }}
			s.Go("starter", func() {
				n.Load()
				timer.Start(1)
				for ; taken < 3; taken++ {
					n.Load()
				}
				if stop {
					timer.Stop()
				}
			})
		})
		return steps
	}
	assert.ElementsMatch(t, []int{0, 1, 2, 3}, fired(1, false))
	assert.ElementsMatch(t, []int{0, 1, 2}, fired(1, true))
}
