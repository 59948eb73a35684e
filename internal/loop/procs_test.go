//go:build !modelcheck

package loop_test

import (
	goruntime "runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/internal/testing/pooltest"
)

// Nothing but the loops reads GOMAXPROCS here, and the first after a fall may not have seen it.
func TestLoopsFollowGOMAXPROCS(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, _ int) {
		for _, procs := range []int{3, 1, 2, 1, 4, 2, 6} {
			until(t, "an idle pool", slots().Idle)
			goruntime.GOMAXPROCS(procs)
			meet(t, loop, procs)
			eachOnce(t, loop, 4, func(int) { nap() })
			until(t, "an idle pool", slots().Idle)
			var inside occupancy
			eachOnce(t, loop, 4*procs, func(int) { defer inside.enter()(); nap() })
			assert.LessOrEqual(t, int(inside.most.Load()), procs)
		}
	}, boardForms, taskForms)
}

func TestALoopSeesARiseWhileTheHelpersAreBusy(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		held, release := pooltest.NewMeeting(t, workers+1), make(chan struct{})
		wait := background(func() { boardForms["For"](workers, func(int) { held.Attend(); <-release }) })
		held.Attend()
		goruntime.GOMAXPROCS(workers + 1)
		meet(t, loop, 2)
		close(release)
		assert.Equal(t, "return", wait())
	}, boardForms, taskForms)
}

func TestGOMAXPROCSMayChangeDuringLoops(t *testing.T) {
	eachForm(t, func(t *testing.T, loop form, workers int) {
		var stop atomic.Bool
		caller := func(n int, item func(int)) func() ending {
			return background(func() {
				for !stop.Load() {
					eachOnce(t, loop, n, item)
					goruntime.Gosched()
				}
			})
		}
		short, long := caller(300, nothing), caller(50, func(int) { time.Sleep(time.Millisecond) })
		for round := range pooltest.Sized(60, 12) {
			goruntime.GOMAXPROCS([]int{1, 4, 2, 1, 3}[round%5])
			time.Sleep(time.Duration(round%4) * 2 * time.Millisecond)
		}
		stop.Store(true)
		assert.Equal(t, "return", short())
		assert.Equal(t, "return", long())
		until(t, "an idle pool", slots().Idle)
		goruntime.GOMAXPROCS(workers)
		meet(t, loop, workers)
	}, boardForms, taskForms)
}
