//go:build !modelcheck

package loop_test

import (
	"fmt"
	goruntime "runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/testing/pooltest"
)

//go:noinline
func explode() { panic("boom") }

func assertExploded(t *testing.T, how ending) {
	t.Helper()
	require.IsType(t, &forkjoin.PanicError{}, how)
	assert.Equal(t, "boom", how.(*forkjoin.PanicError).Value)
	assert.Contains(t, string(how.(*forkjoin.PanicError).Stack), "loop_test.explode")
}

// failOn runs an endless loop in which, once ready, one item fails, on the caller or on a
// helper, while another is running. It returns how the caller ended.
func failOn(t *testing.T, loop form, onCaller bool, ready func() bool, fail func()) ending {
	var (
		chosen, beside, failing atomic.Bool
		inside                  occupancy
	)
	return background(func() {
		defer func() { assert.Zero(t, inside.now.Load(), "items are running") }()
		caller := goid.Current()
		loop(endless, func(int) {
			defer inside.enter()()
			switch {
			case !ready():
				nap()
			case (goid.Current() == caller) == onCaller && !chosen.Swap(true):
				until(t, "another worker", beside.Load)
				failing.Store(true)
				fail()
			case chosen.Load() && !beside.Swap(true):
				until(t, "the failure", failing.Load)
				time.Sleep(time.Millisecond)
			default:
				nap()
			}
		})
	})()
}

// after returns a function that reports whether d has passed.
func after(d time.Duration) func() bool {
	start := time.Now()
	return func() bool { return time.Since(start) >= d }
}

func TestAFailureOnAnyWorkerReachesTheCaller(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		for _, onCaller := range []bool{true, false} {
			for _, d := range []time.Duration{0, 10 * time.Millisecond, 20 * time.Millisecond} { // before, at and after a move
				t.Run(fmt.Sprint("on the caller=", onCaller, " after ", d), func(t *testing.T) {
					assertExploded(t, failOn(t, loop, onCaller, after(d), explode))
					eachOnce(t, loop, 1000, nothing)
					assert.Equal(t, "Goexit", failOn(t, loop, onCaller, after(d), goruntime.Goexit))
					eachOnce(t, loop, 1000, nothing)
					meet(t, loop, workers)
				})
			}
		}
	}, boardForms, taskForms)
}

func TestAGuestsFailureEndsALoopThatHasMoved(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, _ int) {
		run := func(fail func()) ending {
			var held atomic.Bool
			hasMoved := moved()
			return background(func() {
				caller := goid.Current()
				loop(endless, func(int) {
					if goid.Current() != caller && !held.Swap(true) {
						until(t, "the move", hasMoved)
						fail()
					}
					until(t, "a helper", held.Load)
					nap()
				})
			})()
		}
		assertExploded(t, run(explode))
		assert.Equal(t, "Goexit", run(goruntime.Goexit))
		eachOnce(t, loop, 1000, nothing)
	}, boardForms)
}

func TestNoPanicHidesAGoexit(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		both := func() { defer explode(); goruntime.Goexit() }
		for _, c := range []struct{ caller, helper func() }{
			{explode, goruntime.Goexit}, {goruntime.Goexit, explode}, {both, nap}, {nap, both},
		} {
			all := pooltest.NewMeeting(t, workers)
			assert.Equal(t, "Goexit", background(func() {
				caller := goid.Current()
				func() {
					defer func() { _ = recover() }()
					loop(workers, func(int) {
						if all.Attend(); goid.Current() == caller {
							c.caller()
						} else {
							c.helper()
						}
					})
				}()
			})())
			meet(t, loop, workers)
		}
	}, boardForms, taskForms)
}

func TestAPanicInNestedLoopsIsWrappedOnce(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, _ int) {
		assertExploded(t, background(func() {
			loop(8, func(int) { loop(8, func(int) { loop(8, func(int) { explode() }) }) })
		})())
	}, boardForms, taskForms)
}

func TestALoopThatFailsLeavesOthersAlone(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, _ int) {
		var stop atomic.Bool
		wait := background(func() {
			for !stop.Load() {
				eachOnce(t, loop, 200, nothing)
				goruntime.Gosched()
			}
		})
		for round := range pooltest.Sized(400, 40) {
			fail := []func(){explode, goruntime.Goexit}[round%2]
			assert.NotEqual(t, "return", background(func() {
				loop(200, func(i int) {
					if i == round%200 {
						fail()
					}
				})
			})())
		}
		stop.Store(true)
		assert.Equal(t, "return", wait())
	}, boardForms, taskForms)
}
