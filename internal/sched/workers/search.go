package workers

import (
	"time"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

// A Thief finds jobs, and keeps the one that it has found.
type Thief interface {
	// Look looks once wherever jobs are.
	Look() bool
	// Hungry asks the other workers to publish what they can.
	Hungry()
	// Parking comes before each time that it parks.
	Parking()
}

// A Searcher is the state of one goroutine that has no work.
type Searcher struct {
	Set    *Set
	Spin   int
	Yield  Yield
	Pinned bool

	// Counts, for the caller to take.
	Failed, Yields uint32
	// Last says that it will park if this round fails, so its looks must miss nothing.
	Last bool

	pace
	began    time.Duration // the first failed round of this search, on the board
	awaiting bool          // it is no helper, and will soon sleep
	working  bool          // a helper that is not counted in Set.searching
	left     bool          // a helper that has given up its slot
}

// Search has a helper find a job, or reports that it should Retire.
func (s *Searcher) Search(th Thief) bool {
	set := s.Set
	if s.working { // a new helper does some work before it gives way
		set.HeedRecall()
	}
	for round, failed := 1, 1; !set.Ended(); round, failed = round+1, failed+1 {
		if set.Crowded() && s.makeRoom(round) {
			return false
		}
		last := s.tired(round)
		if s.Last = last; last {
			set.wanted.Store(false) // W1
		}
		if s.watch(func() bool { return s.look(th) }) {
			s.backOff -= s.backOff / 8
			return true
		}
		if s.Failed++; last || failed%(hungryRounds+set.pool.Size()/4) == 0 {
			th.Hungry()
		}
		if last {
			th.Parking()
			return false
		}
		if s.yield() {
			set.shed()
		}
		round += s.standBack()
	}
	return false
}

// look counts the helper as searching only if it fails.
func (s *Searcher) look(th Thief) bool {
	found := th.Look()
	s.setWorking(found)
	return found
}

// tired reports whether this round is the last. A helper of the board has no computation to
// end its search. It stays only if more work is likely, and nobody else wants its slot.
func (s *Searcher) tired(round int) bool {
	set, p := s.Set, s.Set.pool
	if round >= s.Spin || !set.isBoard() || round == 1 {
		return round >= s.Spin
	}
	now := xsync.Now()
	if round == 2 {
		s.began = now
	}
	others := p.queued.Load() > 1 || p.queued.Load() > 0 && !set.waiting.Load()
	return !set.expectant.Load() || now-s.began >= grain.Stay || others
}

func (s *Searcher) setWorking(working bool) {
	if s.working == working {
		return
	}
	if s.working = working; working {
		s.Set.searching.Add(-1)
	} else {
		s.Set.searching.Add(1)
	}
}

// makeRoom gives up the helper's slot if the set is still crowded after asking the pool.
// Deciding and leaving under one lock keeps two helpers from leaving for one worker.
//
// The one to leave should be the one that has just woken a sleeper, since Go has queued that on
// its P. So the others wait a little, which also keeps them from crowding at the lock.
func (s *Searcher) makeRoom(round int) bool {
	set := s.Set
	if round > 1 && !pause(time.Duration(set.pool.Size()-2)*grain.PerThief/3, set.Crowded) {
		return false
	}
	set.Lock()
	defer set.Unlock()
	if set.find(0, false); set.Crowded() {
		s.left = true
		set.dismiss()
	}
	return s.left
}

// Retire is steps W3 and W4 for a helper.
func (s *Searcher) Retire() {
	set := s.Set
	if s.setWorking(true); !s.left {
		set.Lock()
		if set.dismiss(); set.isBoard() {
			set.since = s.began
		}
		set.Unlock()
	}
	if !set.Ended() {
		set.lookAgain()
	}
}

// Wait returns when l has finished or has a posted job. A waiting task steals nothing: after
// a short spin it sleeps, and a helper takes its slot. That goes through locks which all the
// workers share, so the spin is a round longer for each.
func (s *Searcher) Wait(th Thief, l *Latch) {
	news := func() bool { return l.Finished() || l.Posted() || s.Set.Aborted() }
	rounds := hungryRounds + s.Set.pool.Size() - 2
	if s.Set.Listed() {
		rounds += WakeRounds // it is too short to pay for a sleep
	}
	if !s.Await(rounds, func() {}, news) {
		th.Hungry()
		th.Parking()
		s.Set.sleep(l)
	}
}

// Await spins for up to that many rounds, and reports whether there is news. If there is none
// for a while, or by the end, it calls hungry.
func (s *Searcher) Await(rounds int, hungry func(), news func() bool) bool {
	s.awaiting = true
	for round := 1; !s.watch(news); round++ {
		last := round >= min(s.Spin, rounds) || s.Set.Crowded() && !s.Set.isBoard() || s.yield()
		if last || round%hungryRounds == 0 {
			hungry()
		}
		if last {
			return false
		}
	}
	return true
}
