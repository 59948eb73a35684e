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

const (
	looksPerRound = 4
	// Every hungryRounds, a worker asks for the work that others are hiding.
	hungryRounds = 12
	// osYieldEvery is how often YieldAuto also yields to the kernel, which takes longer
	// than a round.
	osYieldEvery = 16
)

// A pace counts a Searcher's rounds, through all its searches.
type pace struct{ rounds int }

// watch is the looks of one round.
func (s *Searcher) watch(look func() bool) bool {
	for n := 1; !look(); n++ {
		if n == looksPerRound || xsync.Exploring() {
			return false
		}
		xsync.Pause(grain.BetweenLooks)
	}
	return true
}

// yield ends a failed round, and reports whether the kernel had another thread for the CPU.
//
// A yield to Go takes its scheduler's global lock, so the more workers there are, the more
// seldom YieldAuto makes one. It always does if a worker is waiting for a thread or a CPU.
func (s *Searcher) yield() (shared bool) {
	toGo, toOS := s.Yield == YieldGo, s.Yield == YieldOS
	if s.rounds++; s.Yield == YieldAuto {
		size := s.Set.pool.Size()
		tooMany := size > xsync.CPUs()
		// A goroutine locked to its thread yields to Go by putting the thread to sleep.
		toGo = !s.Pinned && (tooMany || s.rounds%max(1, size-1) == 0 || s.Set.waking.Load() > 0)
		toOS = s.Pinned || tooMany || s.rounds%osYieldEvery == 0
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

// A rest is a searching helper that is asleep, because it only kept other threads from a CPU.
// It still counts as searching, so nobody hires another.
type rest struct {
	over  xsync.Event
	timer xsync.Timer
}

// rest sleeps for grain.Rest, or until a worker frees its CPU. It reports false at once if
// there is another searcher to leave the work to.
func (s *Searcher) rest() bool {
	set := s.Set
	if set.Lock(); set.resting != nil || set.Ended() {
		set.Unlock()
		return false
	}
	r := &rest{over: xsync.NewEvent()}
	r.timer.Func = func() {
		set.Lock()
		defer set.Unlock()
		if set.resting == r {
			set.rouse()
		}
	}
	set.resting = r
	r.timer.Start(grain.Rest)
	set.Unlock()
	r.over.Wait()
	return true
}

// rouse ends the rest, if there is one. The account must be locked.
func (s *Set) rouse() {
	if r := s.resting; r != nil {
		s.resting = nil
		r.timer.Stop()
		r.over.Set()
	}
}

// Abstain has a helper look at nothing for about d. It reports false at once if it should
// rather Retire, because another is searching.
func (s *Searcher) Abstain(d time.Duration) bool {
	if s.setWorking(false); s.Set.searching.Load() > 1 {
		return false
	}
	xsync.Pause(d)
	return true
}
