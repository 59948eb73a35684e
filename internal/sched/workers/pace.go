package workers

import (
	"math"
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
	looksPerRound = 10
	// Every hungryRounds, a worker asks for the work that others are hiding.
	hungryRounds = 4
	// YieldAuto yields to Go once in goYieldEvery rounds for each worker.
	goYieldEvery = 4
)

// unbounded is Pool.room on a machine that is not shared.
const unbounded = math.MaxInt32

// A pace counts a Searcher's rounds, through all its searches.
type pace struct {
	rounds  int
	backOff time.Duration // its last pause between rounds
}

// watch is the looks of one round.
func (s *Searcher) watch(look func() bool) bool {
	for n := 1; !look(); n++ {
		if n == looksPerRound || s.backOff > 0 || xsync.Exploring() {
			return false
		}
		xsync.Pause(grain.BetweenLooks)
	}
	return true
}

// standBack pauses after a failed round, and returns how many more rounds that counts as.
//
// Each look costs the victims a cache miss, and thieves that race for one job mostly lose. So the
// pause doubles with each failure, up to a length that keeps all thieves' looks to a constant
// rate. A lone thief makes none, nor do the board's helpers, which watch what seldom changes.
func (s *Searcher) standBack() int {
	set := s.Set
	if set.isBoard() || xsync.Exploring() {
		return 0
	}
	others := min(int(set.searching.Load())-1, set.pool.Size()-2)
	s.backOff = min(2*s.backOff+grain.BetweenLooks, time.Duration(others)*grain.PerThief)
	pause(s.backOff, func() bool { return !set.Ended() })
	return int(s.backOff / (8 * grain.PerThief))
}

// pause spins for d, and reports whether while held for all of it.
func pause(d time.Duration, while func() bool) bool {
	for ; d > 0 && !xsync.Exploring(); d -= 4 * grain.BetweenLooks {
		if xsync.Pause(4 * grain.BetweenLooks); !while() {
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
		// A goroutine locked to its thread yields to Go by putting the thread to sleep.
		toGo = !s.Pinned && (s.rounds%(goYieldEvery*s.Set.pool.Size()) == goYieldEvery || s.Set.waking.Load() > 0)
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

// shed follows a yield that has shown a helper's CPU to be shared. A worker that waits for a CPU
// hides its work from the others, so the set gives up a slot, and the pool does without it for a while.
func (s *Set) shed() {
	s.Lock()
	defer s.Unlock()
	if s.slots > 0 && s.pool.narrow() {
		s.giveBack()
	}
}

// narrow leaves room for one slot fewer than are taken, unless that would be none.
func (p *Pool) narrow() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	room := p.taken.Load() - 1
	if room > 0 {
		p.room.Store(min(room, p.room.Load()))
		p.widenAt = xsync.Now() + grain.Widen
	}
	return room > 0
}

// widen makes room for twice as many for each grain.Widen that has passed, and reports
// whether the pool is still narrowed. It must be locked.
func (p *Pool) widen() bool {
	for room := p.room.Load(); room != unbounded; room = p.room.Load() {
		if xsync.Now() < p.widenAt {
			return true
		}
		if room *= 2; room >= p.size.Load()-1 {
			room = unbounded
		}
		p.room.Store(room)
		p.widenAt += grain.Widen
	}
	return false
}

// Abstain has a helper look at nothing for about d. It reports false at once if it should
// rather Retire, because another is searching.
func (s *Searcher) Abstain(d time.Duration) bool {
	s.Set.HeedRecall()
	if s.setWorking(false); s.Set.searching.Load() > 1 {
		return false
	}
	xsync.Pause(d)
	return true
}
