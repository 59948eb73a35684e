//go:build !modelcheck

package loop_test

import (
	"context"
	"fmt"
	"regexp"
	goruntime "runtime"
	"runtime/pprof"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/testing/pooltest"
)

// inBubble has every worker sleep in fake time, and then use a channel that would be fatal
// to a goroutine from outside the bubble.
func inBubble(t *testing.T, loop form, workers int) {
	synctest.Test(t, func(t *testing.T) {
		start, woke := time.Now(), make(chan int, workers)
		loop(workers, func(i int) { time.Sleep(time.Hour); woke <- i })
		assert.Len(t, woke, workers)
		assert.Equal(t, time.Hour, time.Since(start))
		eachOnce(t, loop, 30, func(int) { eachOnce(t, loop, 30, nothing) })
	})
}

// outsideBubbles runs a loop whose items must see the real clock.
func outsideBubbles(t *testing.T, loop form) {
	start := time.Now()
	eachOnce(t, loop, 100, func(int) { assert.False(t, time.Now().Before(start)) })
}

func TestBubblesAlternateWithWaitingHelpers(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		for range 5 {
			inBubble(t, loop, workers)
			for range 20 {
				outsideBubbles(t, loop)
			}
			meet(t, loop, workers)
		}
	}, boardForms, taskForms)
}

func TestBubblesRunBesideOtherCallers(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		var stop atomic.Bool
		wait := background(func() {
			for !stop.Load() {
				outsideBubbles(t, loop)
				goruntime.Gosched()
			}
		})
		var bubbles sync.WaitGroup
		for k := range 2 {
			bubbles.Go(func() {
				t.Run(fmt.Sprint("bubble ", k), func(t *testing.T) {
					for range 5 {
						inBubble(t, loop, workers)
					}
				})
			})
		}
		bubbles.Wait()
		stop.Store(true)
		assert.Equal(t, "return", wait())
	}, boardForms, taskForms)
}

var (
	profiling   sync.Mutex
	callerLabel = regexp.MustCompile(`# labels: \{"caller":"(\w+)"\}`)
)

// ownLabel returns the caller that this goroutine's pprof labels name, if any.
func ownLabel(t *testing.T) string {
	profiling.Lock()
	defer profiling.Unlock()
	var profile strings.Builder
	assert.NoError(t, pprof.Lookup("goroutine").WriteTo(&profile, 1))
	for record := range strings.SplitSeq(profile.String(), "\n\n") {
		if match := callerLabel.FindStringSubmatch(record); match != nil && strings.Contains(record, "pprof.(*Profile).WriteTo") {
			return match[1]
		}
	}
	return ""
}

func as(caller string, fn func()) {
	pprof.Do(context.Background(), pprof.Labels("caller", caller), func(context.Context) { fn() })
}

// The first loop is over before the helper that it has started can run.
func TestLabelsNeverReachAnotherCaller(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		for round := range pooltest.Sized(60, 10) {
			until(t, "an idle pool", slots().Idle)
			as("first", func() {
				if round%2 == 0 {
					loop(2, nothing)
				} else {
					meet(t, loop, workers)
				}
			})
			as("second", func() {
				caller, all := goid.Current(), pooltest.NewMeeting(t, workers)
				loop(workers, func(int) {
					if all.Attend(); goid.Current() == caller {
						assert.Equal(t, "second", ownLabel(t))
					} else {
						assert.Contains(t, []string{"", "second"}, ownLabel(t), "a helper's label")
					}
				})
			})
		}
	}, boardForms, taskForms)
}

// handOverHelpers calls fn, whose first helpers will come from the loop of another caller.
// That lets go of them when fn calls release.
func handOverHelpers(t *testing.T, workers int, item func(), fn func(release func())) {
	held, released := pooltest.NewMeeting(t, workers+1), make(chan struct{})
	wait := background(func() {
		as("other", func() { boardForms["For"](workers, func(int) { item(); held.Attend(); <-released }) })
	})
	held.Attend()
	fn(sync.OnceFunc(func() { close(released) }))
	assert.Equal(t, "return", wait())
}

func TestLabelsThatABodySetsStayInItsLoop(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		label := func() { pprof.SetGoroutineLabels(pprof.WithLabels(t.Context(), pprof.Labels("caller", "body"))) }
		handOverHelpers(t, workers, label, func(release func()) {
			all := pooltest.NewMeeting(t, workers)
			loop(workers, func(int) {
				release()
				all.Attend()
				assert.Empty(t, ownLabel(t))
			})
		})
	}, boardForms, taskForms)
}

func TestALoopThatHasMovedHasHelpersWithItsCallersLabels(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		handOverHelpers(t, workers, nap, func(release func()) {
			as("long", func() {
				var streak atomic.Int32 // of helpers' items that have them
				caller, isLong := goid.Current(), after(30*time.Millisecond)
				repeat(t, "helpers with labels", loop, func() bool {
					release()
					if nap(); goid.Current() == caller || !isLong() {
						return false
					}
					label := ownLabel(t)
					if assert.NotEqual(t, "other", label); label == "" {
						streak.Store(0)
					}
					return int(streak.Add(1)) > 10*workers
				})
			})
		})
	}, boardForms)
}
