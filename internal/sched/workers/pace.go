package workers

import (
	"time"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/osthread"
	"github.com/filch/filch/internal/xsync"
)

// All waiting goes in rounds: a few looks, and then a yield.

// Yield says whom a worker yields to after a failed round.
type Yield string

// The ways to yield.
const (
	YieldAuto Yield = "auto"
	YieldGo   Yield = "go"
	YieldOS   Yield = "os"
	YieldNone Yield = "none"
)

// WakeRounds take about as long as sleeping and being woken.
const WakeRounds = 40

const (
	// Every hungryRounds, a worker asks for the work that others are hiding.
	hungryRounds = 4
	// YieldAuto yields to Go once in goYieldEvery rounds for each worker.
	goYieldEvery = 4
)

// A pace counts a Searcher's rounds, through all its searches.
type pace struct {
	rounds   int
	breathed time.Duration // see Breathe
	backOff  time.Duration // its last pause between rounds
}

// watch is the looks of one round: as many as fit in grain.Round, or two if the clock stands still.
func (s *Searcher) watch(look func() bool) bool {
	var first, last time.Duration
	for !look() {
		if s.backOff > 0 || xsync.Exploring() {
			return false
		}
		now := xsync.Now()
		if first == 0 {
			first = now
		}
		if now == last || now-first >= grain.Round {
			return false
		}
		last = now
	}
	return true
}

// standBack pauses after a failed round, and returns how many more rounds that counts as.
//
// Each look costs the victims a cache miss, and thieves that race for one job mostly lose. So the
// pause doubles with each failure, up to a length that keeps all thieves' looks to a constant
// rate. A lone thief makes none, nor do the board's helpers, which watch what seldom changes.
// With the default Spin, pauses end after about as long as Go takes to wake the other threads.
func (s *Searcher) standBack() int {
	set := s.Set
	if set.isBoard() || xsync.Exploring() {
		return 0
	}
	others := max(0, min(int(set.searching.Load())-1, set.pool.Size()-2))
	s.backOff = min(2*s.backOff+grain.Step, time.Duration(others)*grain.PerThief)
	pause(s.backOff, func() bool { return !set.Ended() })
	return int(s.backOff / (time.Duration(max(1, set.pool.Size()-2)) * grain.Step))
}

// pause spins for d, and reports whether while held for all of it.
func pause(d time.Duration, while func() bool) bool {
	for ; d > 0 && !xsync.Exploring(); d -= grain.Step {
		if xsync.Pause(grain.Step); !while() {
			return false
		}
	}
	return true
}

// yield ends a failed round, and reports whether the kernel had another thread for the CPU.
//
// A yield to Go takes its scheduler's global lock, and wakes a thread if a P is idle. So YieldAuto
// yields to the kernel instead, the more often the more workers there are. It
// always yields to Go if a worker is waiting for a P.
func (s *Searcher) yield() (shared bool) {
	toGo, toOS := s.Yield == YieldGo, s.Yield == YieldOS
	if s.rounds++; s.Yield == YieldAuto {
		set := s.Set
		due := s.rounds%(goYieldEvery*set.pool.Size()) == goYieldEvery-1 || set.waking.Load() > 0
		// A goroutine locked to its thread, as a caller may be, yields to Go by putting the thread to
		// sleep. In a bubble, no clock would tell that yields to the kernel are holding up a test.
		toGo = !s.Pinned && (due && !s.awaiting || set.Used() && set.bubbled)
		toOS = !toGo
	}
	if toGo {
		xsync.Yield()
	}
	if toOS {
		before := xsync.Now()
		osthread.Yield()
		shared = s.Yield == YieldAuto && xsync.Now()-before > grain.OffCPU
	}
	if toGo || toOS {
		s.Yields++
	}
	return shared
}
