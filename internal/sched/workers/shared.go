package workers

import (
	"math"
	"time"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

// Helpers give way to other threads, to other goroutines, and to a caller whom they only slow down.

// unbounded is Pool.room on a machine that is not shared.
const unbounded = math.MaxInt32

// Breathe is for a helper of the board that is between visits, at that time. One that always
// finds work would be preempted with a piece in hand, for which the caller would wait. So it
// yields now and then as if it had failed.
//
// A yield to Go does nothing for goroutines that are queued on other Ps. A P takes those only
// when it has nothing to run, so for each of them a helper sleeps.
func (s *Searcher) Breathe(now time.Duration) {
	if s.breathed == 0 {
		s.breathed = now
	}
	if now-s.breathed < grain.OffCPU || xsync.Exploring() {
		return
	}
	if s.breathed = now; s.Set.pool.owesAP(now) {
		s.setWorking(false)
		time.Sleep(grain.Stay)
	} else if s.yield() {
		s.Set.shed()
	}
}

// owesAP reports whether the calling helper should leave its P to another goroutine. Only one
// helper in each grain.OffCPU asks Go.
func (p *Pool) owesAP(now time.Duration) bool {
	if asked := p.askedAt.Load(); now-time.Duration(asked) >= grain.OffCPU && p.askedAt.CompareAndSwap(asked, int64(now)) {
		p.owedPs.Store(int32(xsync.Queued()))
	}
	return p.owedPs.Load() > 0 && p.owedPs.Add(-1) >= 0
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
