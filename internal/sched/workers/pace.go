package workers

import (
	"time"

	"github.com/filch/filch/internal/sched/osthread"
	"github.com/filch/filch/internal/xsync"
)

// Yield says whom a thief yields to after a failed round.
type Yield string

// The ways to yield.
const (
	YieldAuto Yield = "auto"
	YieldGo   Yield = "go"
	YieldOS   Yield = "os"
	YieldNone Yield = "none"
)

// Each round costs the victims a cache miss, and thieves that race for one job
// mostly lose. So a thief pauses after a failed round, for twice as many steps as
// last time, and each steal takes an eighth off. The longest pause grows with the
// number of thieves, which keeps their rounds together to a constant rate. With
// two processors there is no pause.
const (
	step          = 125 * time.Nanosecond
	stepsPerThief = 12

	// After hungryRounds or hungrySteps a thief asks for the work that others are hiding.
	hungryRounds, hungrySteps = 32, 512

	// osYieldEvery is how often YieldAuto also yields to the kernel, which costs
	// about as much as this many yields to Go's scheduler.
	osYieldEvery = 16
)

// A pace is how often a Searcher looks, and for how long.
type pace struct {
	others        int   // processors that the computation can use, besides a thief's and a victim's
	steps         int   // of the last pause
	paused, asked int64 // steps in this search: all, and those before it last asked for work
	yielded       uint
	unyielding    int // rounds since the last yield to Go; a long pause counts as many
}

// begin starts a search.
func (s *Searcher) begin() {
	s.Rounds, s.paused, s.asked = 1, 0, 0
	s.others = max(0, min(s.Set.Width(), xsync.CPUs())-2)
}

// helperSteps returns a helper's longest pause. A waiting task's is s.others.
func (s *Searcher) helperSteps() int {
	if s.others == 0 {
		return 0
	}
	return stepsPerThief * min(int(s.Set.searching.Load())-1, s.others)
}

// backOff ends a failed round, with a pause of at most that many steps.
func (s *Searcher) backOff(most int, over func() bool) {
	s.yield()
	s.steps = min(2*s.steps+1, most)
	pause(s.steps, over)
	s.Rounds++
	s.paused += int64(s.steps)
}

// pause reports whether it lasted for all the steps.
func pause(steps int, over func() bool) bool {
	for ; steps > 0 && !over(); steps-- {
		xsync.Pause(step)
	}
	return steps == 0
}

// tired reports whether it is time to park. With the default Spin, pauses end after
// about as long as Go would take to wake the other threads, one after another.
func (s *Searcher) tired() bool {
	return s.Rounds >= s.Spin || s.paused > int64(s.Spin)*int64(s.others)
}

// yield follows a failed round. A yield to Go takes its scheduler's global lock, so
// the more workers there are, the more seldom YieldAuto makes one. It always does
// if a worker is known to be waiting for a thread or a CPU.
func (s *Searcher) yield() {
	toGo, toOS := s.Yield == YieldGo, s.Yield == YieldOS
	if s.yielded++; s.Yield == YieldAuto {
		tooMany := s.Set.Pool().Size() > xsync.CPUs()
		// A goroutine locked to its thread yields to Go by putting the thread to sleep.
		s.unyielding += 1 + s.steps/16
		toGo = !s.Pinned && (tooMany || s.unyielding > s.others || s.Set.waking.Load() > 0)
		toOS = s.Pinned || tooMany || s.yielded%osYieldEvery == 0
	}
	if toGo {
		s.unyielding = 0
		xsync.Yield()
	}
	if toOS {
		osthread.Yield()
	}
	if toGo || toOS {
		s.Yields++
	}
}
