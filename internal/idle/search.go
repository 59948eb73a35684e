package idle

import (
	"time"

	"github.com/filch/filch/internal/xsync"
)

const (
	// See Surplus.
	smallJob = 100 * time.Microsecond * xsync.Slowdown

	// A helper that lived for less than shortLife lingers.
	shortLife = time.Millisecond
	maxPolls  = 2048 // in case the clock is coarse
)

// A Thief finds jobs, and keeps the one that it has found.
type Thief interface {
	// Look makes one round of the places where jobs are. It is partial if some
	// were out of reach.
	Look() (found, partial bool)
	// TakePosted takes a job that was posted to the latch being waited for.
	TakePosted() bool
	// Hungry asks the other workers to publish what they can.
	Hungry()
	// Parking comes before each time that it parks.
	Parking()
}

// A Searcher is the state of one goroutine that looks for work.
type Searcher struct {
	Crew   *Crew
	Spin   int
	Yield  Yield
	Pinned bool

	// Counts, for the caller to take. Rounds is that of the last search.
	Rounds         int
	Failed, Yields uint32

	pace
	inSmall time.Duration // spent in small jobs
	working bool          // a helper that is not counted in Crew.searching
	left    bool          // a helper that has given up its place
}

// look makes a round. The last before parking is steps W1 and W2.
func (s *Searcher) look(th Thief, last bool) (found, partial bool) {
	c := s.Crew
	if last {
		c.wanted.Store(false)
	}
	if found, partial = th.Look(); found {
		s.steps = s.steps * 7 / 8
		return true, false
	}
	if s.Failed++; last && partial {
		c.wanted.Store(true)
	}
	if last || s.Rounds%hungryRounds == 0 || s.paused-s.asked >= hungrySteps {
		s.asked = s.paused
		th.Hungry()
	}
	return false, partial
}

// crowded reports whether the searcher should give up its place. The first to do so
// should be the worker that has just woken a sleeper, since Go has queued the
// sleeper on that worker's thread. So the others wait a little.
func (s *Searcher) crowded() bool {
	c := s.Crew
	if !c.Crowded() {
		return false
	}
	return s.Rounds == 1 || pause(4*s.others, func() bool { return !c.Crowded() })
}

// Search has a helper find a job, or reports that it should leave.
func (s *Searcher) Search(th Thief) bool {
	c := s.Crew
	if s.working { // a new helper does some work before it gives way
		c.Settle()
	}
	for s.begin(); !c.Ended(); s.backOff(s.helperSteps(), c.Ended) {
		if s.crowded() && s.makeRoom() {
			return false
		}
		last := s.tired()
		if found, _ := s.look(th, last); found {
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
		s.Crew.endSearch()
	} else {
		s.Crew.beginSearch()
	}
}

// makeRoom gives up the helper's place if the computation is crowded. Deciding
// and leaving under one lock keeps two helpers from leaving for one worker.
func (s *Searcher) makeRoom() bool {
	c := s.Crew
	c.Lock()
	defer c.Unlock()
	if s.left = c.StillCrowded(); s.left {
		c.Dismiss()
	}
	return s.left
}

// Surplus reports whether a helper should leave after a job that took elapsed. Where
// workers take turns on the CPUs, one more that steals small jobs adds nothing but
// the cost of its steals. A long job may have been asleep, and says nothing. So may
// the other workers be, which is why each helper first gets through some small jobs.
func (s *Searcher) Surplus(elapsed time.Duration) bool {
	if s.Yield != YieldAuto || elapsed >= smallJob || s.Crew.Pool().Size() <= xsync.CPUs() {
		return false
	}
	s.inSmall += elapsed
	return s.inSmall >= smallJob/4 && s.Crew.standDown()
}

// Rest has a helper wait for about d before it searches again.
func (s *Searcher) Rest(d time.Duration) {
	s.setWorking(false)
	for start, poll := xsync.Now(), 1; poll < maxPolls && xsync.Now()-start < d && !s.Crew.Ended(); poll++ {
		if poll%hungryRounds == 0 {
			s.yield()
		}
	}
}

// Retire is steps W3 and W4 for a helper that was born at that time.
func (s *Searcher) Retire(born time.Duration) {
	c := s.Crew
	if s.setWorking(true); !s.left {
		c.Lock()
		c.Dismiss()
		c.Unlock()
	}
	if !c.Ended() {
		c.lookAgain(nil)
	} else if !c.Bubbled() && !xsync.Exploring() && xsync.Now()-born < shortLife {
		c.Pool().Linger()
	}
}

// Wait has a task find a job within reach, or reports that l has finished.
func (s *Searcher) Wait(th Thief, l *Latch, reach Reach) bool {
	c, recruited, partial := s.Crew, false, false
	for s.begin(); !l.Finished() && !c.Aborted(); {
		recruited = false
		if l.Posted() && th.TakePosted() {
			return true
		}
		if s.crowded() { // it has no place of its own
			partial = true
		} else {
			last, found := s.tired() || partial && s.inTheWay(), false
			if found, partial = s.look(th, last); found {
				return true
			}
			if !last {
				s.backOff(s.others, l.Finished)
				continue
			}
		}
		th.Parking()
		c.sleep(l, reach, partial)
		s.begin()
		recruited = true
	}
	if recruited {
		// It may have been woken for work that it will now not look for.
		c.lookAgain(nil)
	}
	return false
}
