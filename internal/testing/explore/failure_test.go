//go:build modelcheck

package explore_test

import (
	"fmt"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/internal/testing/explore"
	"github.com/filch/filch/internal/xsync"
)

func lostUpdate(s *explore.Scenario) {
	var n xsync.Int32
	for _, name := range []string{"a", "b"} {
		s.Go(name, func() { n.Store(n.Load() + 1) })
	}
	s.Finally(func() error { return equal(n.Load(), 2) })
}

// parking is a worker that spins, says it will park and parks, against a
// publisher of work.
func parking(secondLook bool) func(*explore.Scenario) {
	return func(s *explore.Scenario) {
		var work, parked xsync.Bool
		wake := xsync.NewEvent()
		s.Go("worker", func() {
			for range 5 {
				if work.Load() {
					return
				}
				xsync.Yield()
			}
			parked.Store(true)
			if !secondLook || !work.Load() {
				wake.Wait()
			}
		})
		s.Go("publisher", func() {
			work.Store(true)
			if parked.Load() {
				wake.Set()
			}
		})
	}
}

// pair runs two threads on one atomic variable and two mutexes.
func pair(fn func(s *explore.Scenario, id int, n *xsync.Int32, mu *[2]xsync.Mutex)) func(*explore.Scenario) {
	return func(s *explore.Scenario) {
		var n xsync.Int32
		var mu [2]xsync.Mutex
		for id := range 2 {
			s.Go("t", func() { fn(s, id, &n, &mu) })
		}
	}
}

func TestExploreFindsKnownBugs(t *testing.T) {
	one, freeze := explore.Options{Preemptions: 1}, explore.Options{Preemptions: 1, Freeze: true}
	spinLock := pair(func(_ *explore.Scenario, _ int, n *xsync.Int32, _ *[2]xsync.Mutex) {
		for !n.CompareAndSwap(0, 1) {
			xsync.Yield()
		}
		n.Store(0)
	})
	locker := pair(func(_ *explore.Scenario, _ int, _ *xsync.Int32, mu *[2]xsync.Mutex) {
		mu[0].Lock()
		defer mu[0].Unlock()
	})
	for _, sound := range []func(*explore.Scenario){spinLock, locker, parking(true)} {
		explore.Run(t, explore.Options{}, sound)
	}
	for _, c := range []struct {
		name    string
		opts    explore.Options
		setup   func(*explore.Scenario)
		kind    explore.Kind
		message string
	}{
		{"lost update", one, lostUpdate, explore.BrokenFinal, "got 1, want 2"},
		{"lost wake-up", one, parking(false), explore.Deadlock, "0:worker is at Wait, failure_test.go:"},
		{"frozen spin lock", freeze, spinLock, explore.NotLockFree, "frozen, no end after 5000 steps"},
		{"frozen mutex", freeze, locker, explore.NotLockFree, "frozen, no thread can run"},
		{"lock order", one, pair(func(_ *explore.Scenario, id int, _ *xsync.Int32, mu *[2]xsync.Mutex) {
			mu[id].Lock()
			defer mu[id].Unlock()
			mu[1-id].Lock()
			defer mu[1-id].Unlock()
		}), explore.Deadlock, "1:t is at Lock"},
		{"unlock twice", one, pair(func(_ *explore.Scenario, _ int, _ *xsync.Int32, mu *[2]xsync.Mutex) {
			mu[0].TryLock()
			mu[0].Unlock()
		}), explore.Panic, "unlock of unlocked mutex"},
		{"endless spin", explore.Options{MaxSteps: 50}, pair(func(_ *explore.Scenario, _ int, n *xsync.Int32, _ *[2]xsync.Mutex) {
			for n.Load() == 0 {
				xsync.Yield()
			}
		}), explore.Livelock, "no end after 50 steps"},
		{"hostile defers", one, pair(func(s *explore.Scenario, _ int, n *xsync.Int32, _ *[2]xsync.Mutex) {
			finished := false
			defer func() {
				if _ = recover(); !finished {
					select {}
				}
			}()
			if n.Add(1) == 2 {
				s.Failf("both inside")
			}
			n.Add(-1)
			finished = true
		}), explore.Failed, "both inside"},
		{"panic during Goexit", one, func(s *explore.Scenario) {
			s.Go("t", func() {
				defer func() { panic("too late") }()
				runtime.Goexit()
			})
		}, explore.Panic, "in thread 0:t: too late"},
		{"passing state", one, func(s *explore.Scenario) {
			var n xsync.Int32
			s.Go("t", func() { n.Store(1); n.Store(0) })
			s.Invariant(func() error { return equal(n.Load(), 0) })
		}, explore.BrokenInvariant, "got 1, want 0"},
		{"blocking invariant", one, func(s *explore.Scenario) {
			s.Invariant(func() error { xsync.NewEvent().Wait(); return nil })
		}, explore.BrokenInvariant, "Wait in an invariant would wait for ever"},
		{"endless threads", one, func(s *explore.Scenario) {
			var again func()
			again = func() { xsync.Go(again) }
			s.Go("t", again)
		}, explore.Livelock, "more than 64 threads"},
	} {
		t.Run(c.name, func(t *testing.T) {
			res, found := explore.Search(c.opts, c.setup)
			require.NotNil(t, found)
			assert.False(t, res.Complete)
			assert.Equal(t, c.kind, found.Kind)
			assert.Contains(t, found.Message, c.message)

			trace, again := explore.Replay(c.opts, found.Schedule, c.setup)
			require.NotNil(t, again)
			assert.Equal(t, found.Kind, again.Kind)
			assert.Equal(t, found.Trace, trace)
		})
	}
}

func TestExploreNoticesNondeterminism(t *testing.T) {
	for name, setup := range map[string]func(s *explore.Scenario, first bool){
		"fewer threads": func(s *explore.Scenario, first bool) {
			if first {
				adders(nil, 2, 2)(s)
			}
		},
		"other operation": func(s *explore.Scenario, first bool) {
			pair(func(_ *explore.Scenario, _ int, n *xsync.Int32, _ *[2]xsync.Mutex) {
				if first {
					n.Load()
				} else {
					n.Store(1)
				}
				n.Load()
			})(s)
		},
		"failure that does not recur": func(s *explore.Scenario, first bool) {
			s.Finally(func() error { return equal(first, false) })
		},
	} {
		calls := 0
		_, found := explore.Search(explore.Options{}, func(s *explore.Scenario) {
			calls++
			setup(s, calls == 1)
		})
		require.NotNil(t, found, name)
		assert.Equal(t, explore.Nondeterministic, found.Kind, name)
	}
}

func TestExploreTrace(t *testing.T) {
	_, found := explore.Search(explore.Options{}, lostUpdate)
	require.NotNil(t, found)
	assert.Equal(t, "0,1x2,0", found.Schedule)
	assert.Equal(t, ""+
		"   1  0:a  v1.Load 0        failure_test.go:N func1\n"+
		"   2  1:b  v1.Load 0        failure_test.go:N func1\n"+
		"   3  1:b  v1.Store 0 -> 1  failure_test.go:N func1\n"+
		"   4  0:a  v1.Store 1       failure_test.go:N func1\n",
		regexp.MustCompile(`go:\d+`).ReplaceAllString(found.Trace, "go:N"))

	trace, failure := explore.Replay(explore.Options{}, "", func(s *explore.Scenario) {
		var p xsync.Pointer[int]
		s.Go("t", func() { p.Store(new(int)); s.Logf("stored %d", 1) })
	})
	require.Nil(t, failure)
	assert.Regexp(t, `v1.Store nil -> p1 .*\n +# stored 1\n`, trace)
}

func TestExploreRejectsBadSchedules(t *testing.T) {
	for _, schedule := range []string{"x", "0,", "-1", "64", "0x0", "0x99999999999", "2", "0x3", "f0", "0x2,1x3"} {
		_, failure := explore.Replay(explore.Options{}, schedule, lostUpdate)
		require.NotNil(t, failure, schedule)
		assert.Equal(t, explore.BadSchedule, failure.Kind, schedule)
	}
}

// A transcript is a test that keeps what Run tells it.
type transcript struct {
	testing.TB
	text strings.Builder
}

func (tr *transcript) Logf(format string, args ...any) { fmt.Fprintf(&tr.text, format, args...) }

func (tr *transcript) Fatalf(format string, args ...any) {
	tr.Logf("FATAL "+format, args...)
	runtime.Goexit()
}

func TestExploreReplaysFromTheEnvironment(t *testing.T) {
	transcribe := func() string {
		tr, done := &transcript{TB: t}, make(chan struct{})
		go func() {
			defer close(done)
			explore.Run(tr, explore.Options{}, adders(nil, 1, 1))
			explore.Run(tr, explore.Options{}, lostUpdate)
		}()
		<-done
		return tr.text.String()
	}
	text := transcribe()
	assert.Contains(t, text, "explored 2 schedules (all)")
	assert.Contains(t, text, "-run '^"+t.Name()+"$'")
	printed := regexp.MustCompile(`EXPLORE_REPLAY='(.*?)'`).FindStringSubmatch(text)
	require.NotNil(t, printed, text)

	t.Setenv("EXPLORE_REPLAY", printed[1])
	assert.Contains(t, transcribe(), "FATAL replay: broken final condition: got 1, want 2")
	t.Setenv("EXPLORE_REPLAY", t.Name()+"#2=1x2,0x2")
	assert.Contains(t, transcribe(), "replay: schedule 1x2,0x2 passes")
}
