// Package explore runs a small concurrent scenario once for each of its
// interleavings. It exists under the build tag modelcheck, which makes every
// operation of package xsync a scheduling point.
//
// # Writing a scenario
//
// Put it in a test named TestExplore…, in a file with that build tag:
//
//	explore.Run(t, explore.Options{Preemptions: 2}, func(s *explore.Scenario) {
//		var n xsync.Int32
//		s.Go("a", func() { n.Store(n.Load() + 1) })
//		s.Go("b", func() { n.Store(n.Load() + 1) })
//		s.Finally(func() error {
//			if got := n.Load(); got != 2 {
//				return fmt.Errorf("n = %d, want 2", got)
//			}
//			return nil
//		})
//	})
//
// The function sets the scenario up afresh for each schedule. It, the
// invariants and the final conditions are not threads: their xsync operations
// take effect at once, and xsync.Exploring reports false to them. Threads may
// start more threads with xsync.Go, and may end by runtime.Goexit.
//
// One thread runs at a time, so threads may share plain variables to record
// what happened. They report errors through [Scenario.Failf] rather than the
// testing.T, which knows nothing of schedules.
//
// A scenario must depend on the schedule alone: no clock but xsync's, unseeded
// random number, map order or state left by an earlier schedule. Its threads must
// wait only through xsync. No other goroutine may use xsync during a search,
// which rules out t.Parallel.
//
// # Steps
//
// A step is one xsync operation and the plain code that follows it, up to the
// thread's next operation. The code before a thread's first operation runs as
// the thread is created. So two threads of m and n atomic operations have
// (m+n)!/(m!n!) schedules. Memory is sequentially consistent, as Go's atomics
// are; data races on plain variables are left to the race detector.
//
// A preemption is a switch away from a thread that could have gone on.
// [Options.Preemptions] bounds their number. Switches are free where a thread
// ends or blocks, and where it has spun through [Options.Spins] calls of
// xsync.Yield. At any other Yield the thread may go on or be preempted, so a
// bounded spin loop can run out while the others stand still.
//
// An xsync.Timer may fire at any step. To do so while a thread can run is a
// preemption.
//
// # Failures
//
// A search stops at a broken invariant or final condition, a call of Failf,
// a panic, a deadlock, a livelock ([Options.MaxSteps]), a thread that cannot
// finish while another is frozen ([Options.Freeze]), or a scenario that does
// not repeat itself. It looks briefly for a failing schedule with fewer
// preemptions, and prints every step with its source position and a command
// that runs that schedule alone:
//
//	EXPLORE_REPLAY='TestExploreCounter#1=0,1x2,0' go test -tags modelcheck -run '^TestExploreCounter$'
//
// The value names the test, which of its calls of [Run] is meant, and the
// threads in the order they step: 1x2 is two steps of thread 1, and f1 freezes
// it. A replay that passes logs its steps too.
//
// The threads of a failed schedule stay suspended for good. Unwinding them
// would run their deferred calls on a broken state, where they could hang.
package explore
