package workers

import (
	"time"

	"github.com/filch/filch/internal/xsync"
)

const (
	// A helper that lived for less than shortLife lingers.
	shortLife = time.Millisecond
)

// A Thief finds jobs, and keeps the one that it has found.
type Thief interface {
	// Look makes one round of the places where jobs are. It is partial if some
	// were out of reach.
	Look() bool
	// Hungry asks the other workers to publish what they can.
	Hungry()
	// Parking comes before each time that it parks.
	Parking()
}

// A Searcher is the state of one goroutine that looks for work.
type Searcher struct {
	Set    *Set
	Spin   int
	Yield  Yield
	Pinned bool

	// Counts, for the caller to take. Rounds is that of the last search.
	Rounds         int
	Failed, Yields uint32

	pace
	working bool // a helper that is not counted in Set.searching
	left    bool // a helper that has given up its place
}

// look makes a round. The last before parking is steps W1 and W2.
func (s *Searcher) look(th Thief, last bool) bool {
	c := s.Set
	if last {
		c.wanted.Store(false)
	}
	if th.Look() {
		s.steps = s.steps * 7 / 8
		return true
	}
	s.Failed++
	if last || s.Rounds%hungryRounds == 0 || s.paused-s.asked >= hungrySteps {
		s.asked = s.paused
		th.Hungry()
	}
	return false
}

// crowded reports whether the searcher should give up its place. The first to do so
// should be the worker that has just woken a sleeper, since Go has queued the
// sleeper on that worker's thread. So the others wait a little.
func (s *Searcher) crowded() bool {
	c := s.Set
	if !c.Crowded() {
		return false
	}
	return s.Rounds == 1 || pause(4*s.others, func() bool { return !c.Crowded() })
}

// Search has a helper find a job, or reports that it should leave.
func (s *Searcher) Search(th Thief) bool {
	c := s.Set
	if s.working { // a new helper does some work before it gives way
		c.Settle()
	}
	for s.begin(); !c.Ended(); s.backOff(s.helperSteps(), c.Ended) {
		if s.crowded() && s.makeRoom() {
			return false
		}
		last := s.tired()
		if s.look(th, last) {
			s.setWorking(true)
			return true
		}
		if last {
			th.Parking()
			return false
		}
		s.setWorking(false)
	}
	return false
}

func (s *Searcher) setWorking(working bool) {
	if s.working == working {
		return
	}
	if s.working = working; working {
		s.Set.endSearch()
	} else {
		s.Set.beginSearch()
	}
}

// makeRoom gives up the helper's place if the computation is crowded. Deciding
// and leaving under one lock keeps two helpers from leaving for one worker.
func (s *Searcher) makeRoom() bool {
	c := s.Set
	c.Lock()
	defer c.Unlock()
	if s.left = c.StillCrowded(); s.left {
		c.Dismiss()
	}
	return s.left
}

// Retire is steps W3 and W4 for a helper that was born at that time.
func (s *Searcher) Retire(born time.Duration) {
	c := s.Set
	if s.setWorking(true); !s.left {
		c.Lock()
		c.Dismiss()
		c.Unlock()
	}
	if !c.Ended() {
		c.lookAgain()
	} else if !c.Bubbled() && !xsync.Exploring() && xsync.Now()-born < shortLife {
		c.Pool().Linger()
	}
}

// Wait returns when l has finished or has a posted job. It steals nothing: after a
// short spin the task sleeps, and a helper takes its place.
func (s *Searcher) Wait(th Thief, l *Latch) {
	news := func() bool { return l.Finished() || l.Posted() || s.Set.Aborted() }
	for s.begin(); !news(); s.backOff(s.others, news) {
		if s.crowded() || s.Rounds >= min(s.Spin, hungryRounds) {
			th.Hungry()
			th.Parking()
			s.Set.sleep(l)
			return
		}
	}
}
