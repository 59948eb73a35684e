package idle

import (
	"time"

	"github.com/filch/filch/internal/osthread"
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

const (
	// osYieldEvery is how often YieldAuto also yields to the kernel, which costs
	// about as much as this many yields to Go's scheduler. With more workers than
	// CPUs it does so every time, since a worker with work is then waiting for one.
	osYieldEvery = 16
	// After hungryRounds a thief asks for the work that others are hiding. A waiting
	// task that has seen work out of its reach parks then, to let a helper have it.
	hungryRounds = 32

	// A helper that lived for less than shortLife lingers for up to lingerTime.
	shortLife     = time.Millisecond
	lingerTime    = 30 * time.Microsecond
	maxPolls      = 2048 // in case the clock is coarse
	pollsPerYield = 128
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

	yielded uint
	working bool // a helper that is not counted in Crew.searching
	left    bool // a helper that has given up its place
}

// look makes a round. The last before parking is steps W1 and W2.
func (s *Searcher) look(th Thief, last bool) (found, partial bool) {
	c := s.Crew
	if last {
		c.wanted.Store(false)
	}
	if found, partial = th.Look(); found {
		return true, false
	}
	if s.Failed++; last && partial {
		c.wanted.Store(true)
	}
	if last || s.Rounds%hungryRounds == 0 {
		th.Hungry()
	}
	return false, partial
}

// Search has a helper find a job, or reports that it should leave.
func (s *Searcher) Search(th Thief) bool {
	c := s.Crew
	if s.working { // a new helper does some work before it gives way
		c.Settle()
	}
	for s.Rounds = 1; !c.Ended(); s.Rounds++ {
		if c.Crowded() && s.makeRoom() {
			return false
		}
		last := s.Rounds >= s.Spin
		if found, _ := s.look(th, last); found {
			s.setWorking(true)
			return true
		}
		if last {
			th.Parking()
			return false
		}
		s.setWorking(false)
		s.yield()
	}
	return false
}

func (s *Searcher) setWorking(working bool) {
	if s.working == working {
		return
	}
	if s.working = working; working {
		s.Crew.searching.Add(-1)
	} else {
		s.Crew.searching.Add(1)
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
	} else if !c.Bubbled() && !xsync.Exploring() {
		s.linger(born)
	}
}

// linger keeps the thread of a short computation's helper awake until another
// helper needs it. Waking a thread takes longer than many loops do, and the next
// loop often follows at once.
func (s *Searcher) linger(born time.Duration) {
	pool, start := s.Crew.Pool(), xsync.Now()
	for poll := 1; start-born < shortLife && poll < maxPolls && !pool.Starting() && xsync.Now()-start < lingerTime; poll++ {
		// Yielding takes a lock of Go's scheduler that the next go statement needs.
		if poll%pollsPerYield == 0 {
			xsync.Yield()
		}
	}
}

// Wait has a task find a job within reach, or reports that l has finished.
func (s *Searcher) Wait(th Thief, l *Latch, reach Reach) bool {
	c, recruited, partial := s.Crew, false, false
	for s.Rounds = 1; !l.Finished() && !c.Aborted(); s.Rounds++ {
		recruited = false
		if l.Posted() && th.TakePosted() {
			return true
		}
		if c.Crowded() { // it has no place of its own
			partial = true
		} else {
			last, found := s.Rounds >= s.Spin || partial && s.Rounds >= hungryRounds, false
			if found, partial = s.look(th, last); found {
				return true
			}
			if !last {
				s.yield()
				continue
			}
		}
		th.Parking()
		c.sleep(l, reach, partial)
		s.Rounds, recruited = 0, true
	}
	if recruited {
		// It may have been woken for work that it will now not look for.
		c.lookAgain(nil)
	}
	return false
}

// yield follows a failed round.
func (s *Searcher) yield() {
	if s.Yield == YieldNone {
		return
	}
	s.Yields++
	s.yielded++
	auto := s.Yield == YieldAuto
	// A goroutine locked to its thread yields to Go by putting the thread to sleep.
	if s.Yield == YieldGo || auto && !s.Pinned {
		xsync.Yield()
	}
	if s.Yield == YieldOS || auto && (s.Pinned || s.yielded%osYieldEvery == 0 || s.Crew.Pool().Size() > xsync.CPUs()) {
		osthread.Yield()
	}
}
