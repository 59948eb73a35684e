package parfor

import (
	"context"
	"errors"
	"iter"
	"math"
	goruntime "runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/testing/pooltest"
)

// A probe is an endless input and a function on it that watch how they are used.
type probe struct {
	taken, running atomic.Int64
	open           atomic.Bool
}

func (s *probe) all(yield func(int) bool) {
	s.open.Store(true)
	defer s.open.Store(false)
	for yield(int(s.taken.Add(1) - 1)) {
	}
}

func (s *probe) double(i int) int {
	s.running.Add(1)
	defer s.running.Add(-1)
	if scramble(i)%4 == 0 {
		goruntime.Gosched()
	}
	return 2 * i
}

func (s *probe) requireStopped(t require.TestingT) {
	require.False(t, s.open.Load(), "the input was not stopped")
	require.Zero(t, s.running.Load(), "calls are still running")
}

func TestMapSeqEqualsMap(t *testing.T) {
	checkSeeded(t, 150, func(t *rapid.T) {
		n := drawSize(t, 5, 2*windowPerWorker, 300)
		window := rapid.SampledFrom([]int{0, -1, 1, 2, 5, math.MaxInt}).Draw(t, "window")
		var s probe
		var first, again []int
		drawCrew(t).run(func(task *forkjoin.Task) {
			results := MapSeq(task, slices.Values(upTo(n)), window, s.double)
			first, again = slices.Collect(results), slices.Collect(results)
		})
		requireSame(t, Map(nil, upTo(n), s.double), first)
		requireSame(t, first, again)
	})
}

func TestMapSeqKeepsToItsWindowAndStopsOnBreak(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	checkSeeded(t, 100, func(t *rapid.T) {
		last, window := rapid.IntRange(0, 300).Draw(t, "last"), rapid.IntRange(1, 20).Draw(t, "window")
		var s probe
		ahead := 0
		drawCrew(t).run(func(task *forkjoin.Task) {
			for y := range MapSeq(task, s.all, window, s.double) {
				ahead = max(ahead, int(s.taken.Load())-y/2)
				if y == 2*last {
					break
				}
			}
			s.requireStopped(t)
		})
		require.LessOrEqual(t, ahead, window)
	})
}

func TestMapSeqErrEndsAtTheFirstErrorInOrder(t *testing.T) {
	checkSeeded(t, 100, func(t *rapid.T) {
		bad, window := rapid.IntRange(0, 200).Draw(t, "bad"), rapid.IntRange(0, 20).Draw(t, "window")
		boom := errors.New("boom")
		var s probe
		var results []int
		var errs []error
		drawCrew(t).run(func(task *forkjoin.Task) {
			for y, err := range MapSeqErr(task, s.all, window, func(i int) (int, error) {
				if i >= bad {
					return s.double(i), boom
				}
				return s.double(i), nil
			}) {
				results, errs = append(results, y/2), append(errs, err)
			}
			s.requireStopped(t)
		})
		requireSame(t, upTo(bad+1), results)
		requireSame(t, append(make([]error, bad), boom), errs)
	})
}

func TestMapSeqErrEndsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var s probe
	var last error
	_ = forkjoin.RunContext(ctx, func(task *forkjoin.Task) error {
		for y, err := range MapSeqErr(task, s.all, 0, func(i int) (int, error) { return s.double(i), nil }) {
			if last = err; y == 100 {
				cancel()
			}
		}
		return nil
	})
	assert.ErrorIs(t, last, context.Canceled)
	s.requireStopped(t)
}

// Each way for the input, the function or the loop to stop at element 50.
var streamFailures = map[string]func(t *forkjoin.Task, s *probe, fail func()){
	"input": func(t *forkjoin.Task, s *probe, fail func()) {
		for range MapSeq(t, func(yield func(int) bool) {
			for i := range s.all {
				if i == 50 {
					fail()
				}
				if !yield(i) {
					return
				}
			}
		}, 8, s.double) {
		}
	},
	"function": func(t *forkjoin.Task, s *probe, fail func()) {
		for range MapSeq(t, s.all, 8, func(i int) int {
			if i == 50 {
				fail()
			}
			return s.double(i)
		}) {
		}
	},
	"loop": func(t *forkjoin.Task, s *probe, fail func()) {
		for y := range MapSeq(t, s.all, 8, s.double) {
			if y == 100 {
				fail()
			}
		}
	},
}

func TestMapSeqIsCleanAfterAPanic(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	for side, run := range streamFailures {
		t.Run(side, func(t *testing.T) {
			onEveryCrew(t, func(t *testing.T, task *forkjoin.Task) {
				for range 20 {
					var s probe
					got := recovered(func() { run(task, &s, func() { panic("boom") }) })
					if task == nil && side == "function" {
						require.IsType(t, &forkjoin.PanicError{}, got)
						got = got.(*forkjoin.PanicError).Value
					}
					require.Equal(t, "boom", got)
					s.requireStopped(t)
				}
			})
		})
	}
}

func TestMapSeqIsCleanAfterGoexit(t *testing.T) {
	for side, run := range streamFailures {
		for _, c := range crews {
			var s probe
			returned := make(chan bool, 2)
			go func() {
				defer func() { returned <- false }()
				c.run(func(task *forkjoin.Task) { run(task, &s, goruntime.Goexit) })
				returned <- true
			}()
			require.False(t, <-returned, "%s, %d workers", side, c)
			s.requireStopped(t)
		}
	}
}

func TestMapSeqChainsAndPulls(t *testing.T) {
	onEveryCrew(t, func(t *testing.T, task *forkjoin.Task) {
		var s probe
		for y := range MapSeq(task, MapSeq(task, s.all, 4, s.double), 7, s.double) {
			sum := Reduce(task, 0, y, func(lo, hi int) int { return hi - lo }, func(a, b int) int { return a + b })
			if require.Equal(t, y, sum); y == 400 {
				break
			}
		}
		s.requireStopped(t)
	})

	var s probe
	next, stop := iter.Pull(MapSeq(nil, s.all, 0, s.double))
	for i := range 100 {
		y, _ := next()
		assert.Equal(t, 2*i, y)
	}
	stop()
	s.requireStopped(t)
}

func TestMapSeqNeedsConstantMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a long input")
	}
	live := func() int64 {
		var m goruntime.MemStats
		goruntime.GC()
		goruntime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	const early, late = 1000, 60_000
	for _, c := range []crew{0, 3} {
		c.run(func(task *forkjoin.Task) {
			var s probe
			var before int64
			for y := range MapSeq(task, s.all, 4, s.double) {
				if y == 2*early {
					before = live()
				} else if y == 2*late {
					assert.Less(t, live()-before, int64(4*(late-early)))
					break
				}
			}
		})
	}
}

// The first two elements meet, so the consumer cannot have finished both before it
// yields. Later ones go on until it has yielded them.
func TestMapSeqHoldsNoResultBehindLaterWork(t *testing.T) {
	for _, c := range []crew{2, 3, 8} {
		for range 20 {
			c.run(func(task *forkjoin.Task) {
				both, yielded := pooltest.NewMeeting(t, 2), make(chan struct{})
				for y := range MapSeq(task, slices.Values(upTo(20)), 0, func(i int) int {
					if i < 2 {
						both.Attend()
						return i
					}
					select {
					case <-yielded:
					case <-time.After(pooltest.Patience):
						t.Error("a finished result was held back")
					}
					return i
				}) {
					if y == 1 {
						close(yielded)
					}
				}
			})
		}
	}
}

func TestMapSeqReadsOnTheCallingGoroutine(t *testing.T) {
	onEveryCrew(t, func(t *testing.T, task *forkjoin.Task) {
		caller := goid.Current()
		in := func(yield func(int) bool) {
			for i := 0; i < 100 && yield(i); i++ {
				assert.Equal(t, caller, goid.Current())
			}
		}
		assert.Equal(t, upTo(100), slices.Collect(MapSeq(task, in, 0, func(i int) int { return i })))
	})
}

func TestMapSeqFollowsGOMAXPROCS(t *testing.T) {
	defer goruntime.GOMAXPROCS(goruntime.GOMAXPROCS(1))
	p := pooltest.New(t, 0)
	for _, workers := range []int{1, 4} {
		goruntime.GOMAXPROCS(workers)
		all := pooltest.NewMeeting(t, workers)
		forkjoin.Run(func(task *forkjoin.Task, n int) int {
			return len(slices.Collect(MapSeq(task, slices.Values(upTo(n)), 0, func(i int) int { all.Attend(); return i })))
		}, workers, forkjoin.On(p))
	}
}
