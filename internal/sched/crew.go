package sched

import (
	"sync"

	"github.com/filch/filch/internal/xsync"
)

// A crew is the part of a computation that its mutex guards. That mutex is
// taken when a worker starts or stops, not for a fork or a steal, and before
// Pool.mu.
type crew struct {
	helpers  int // live helper goroutines
	blocked  int // workers in Block
	places   int // held besides the caller's own
	standby  *standby
	sleepers []*sleeper
	tracing  sync.WaitGroup // helpers that may still record an event

	// In a synctest bubble a computation has all the places of its pool's size
	// to itself. Nothing outside could wake a standby that waited durably, and
	// any other wait would stop the bubble's clock.
	bubbled bool

	inboxes struct{ first, last *join }
	thrown  []*Failure
}

func (c *computation) lock() *crew {
	c.mu.Lock()
	if c.crew == nil {
		c.crew = &crew{bubbled: xsync.InBubble()}
		c.crewed.Store(true)
		c.pool.Workers() // from here on the size matters: read it afresh
		c.updateCapped()
	}
	return c.crew
}

// resize lets a long computation see a rise of GOMAXPROCS.
func (c *computation) resize() {
	if c.pool.set.Workers == 0 && c.capped.Load() && c.pool.Workers() != int(c.cappedAt.Load()) {
		c.lock()
		defer c.mu.Unlock()
		c.updateCapped()
	}
}

func (c *computation) updateCapped() {
	c.cappedAt.Store(c.pool.size.Load())
	capped := c.crew.standby != nil || 1+c.crew.places >= c.width()
	if c.capped.Load() != capped {
		c.capped.Store(capped)
	}
}

// signal says that there may be work below from, which can be nil if unknown.
// It is steps P2 and P3 of the package comment.
func (c *computation) signal(from *join) {
	if !c.wanted.Load() {
		c.wanted.Store(true)
	}
	if c.searching.Load() == 0 && (c.spare.Load() > 0 || c.mayAsk()) {
		c.recruit(from)
	}
}

// mayAsk reports whether asking the pool for a place could change anything.
func (c *computation) mayAsk() bool {
	return !c.capped.Load() && (!c.overdue.Load() || c.pool.hasPlace() || c.pool.mayQueue())
}

// lookAgain follows giving up a place. It is step W4.
func (c *computation) lookAgain(from *join) {
	if c.wanted.Load() {
		c.signal(from)
	}
}

// recruit puts one more worker to work, if a place can be had: a sleeper who
// may run the work below from, or else a new helper.
func (c *computation) recruit(from *join) {
	c.lock()
	var start func()
	if !c.ended.Load() && c.searching.Load() == 0 {
		if s := c.findPlaces(1, true); s != nil {
			c.pool.goroutines.Add(1)
			start = func() { c.standBy(s) }
		} else if c.spare.Load() > 0 && !c.wakeAbove(from) {
			c.pool.goroutines.Add(1)
			c.addHelper()
			start = c.help
		}
	}
	c.mu.Unlock()
	if start != nil {
		c.launched.Store(int64(xsync.Now()))
		c.pool.launch(start)
	}
}

// launch starts a helper or a standby.
func (p *Pool) launch(life func()) {
	if xsync.Exploring() {
		xsync.Go(life)
		return
	}
	go func() {
		p.starting.Add(-1)
		life()
	}()
	// Go keeps its newest goroutine for this P, where idle Ps leave it for tens
	// of microseconds. A second one pushes it out.
	go func() {}()
	p.starting.Add(1)
}

// findPlaces asks the pool for places until want are spare. If the pool has
// none and wait is set, it may return a standby for the caller to start.
func (c *computation) findPlaces(want int32, wait bool) *standby {
	crew := c.crew
	for c.spare.Load() < want && !c.capped.Load() {
		if !crew.bubbled {
			var taken bool
			if taken, crew.standby = c.pool.take(c, wait); !taken {
				c.updateCapped()
				return crew.standby
			}
		}
		c.addPlaces(1)
	}
	return nil
}

// addPlaces changes spare last. A signal that finds a spare place gone must also
// find that it may ask for it again.
func (c *computation) addPlaces(n int) {
	c.crew.places += n
	c.updateCapped()
	c.spare.Add(int32(n))
}

// returnPlaces gives back the spare places that no running helper accounts for.
// A sleeper's place thus stays in its computation, which keeps the helpers of
// all computations within a bound set by the pool's size.
func (c *computation) returnPlaces() {
	crew := c.crew
	for c.spare.Load() > 0 && crew.places > max(0, crew.helpers-crew.blocked) {
		c.addPlaces(-1)
		if !crew.bubbled {
			c.pool.give()
		}
	}
}

// standBy is the life of a standby goroutine.
func (c *computation) standBy(s *standby) {
	s.decided.Wait()
	c.pool.standbys.Add(-1)
	crew := c.lock()
	crew.standby = nil
	if !s.granted || c.ended.Load() {
		c.mu.Unlock()
		if s.granted {
			c.pool.give()
		}
		c.pool.goroutines.Add(-1)
		return
	}
	c.addHelper()
	c.addPlaces(1)
	c.mu.Unlock()
	c.help()
}

// crowded reports whether more workers are running than there are places, even
// after asking the pool. The caller holds mu.
func (c *computation) crowded() bool {
	c.findPlaces(0, false)
	return c.spare.Load() < 0
}

// addHelper counts a helper that is about to search. The caller holds mu.
func (c *computation) addHelper() {
	c.crew.helpers++
	c.spare.Add(-1)
	c.searching.Add(1)
	if c.pool.set.Trace != nil {
		c.crew.tracing.Add(1)
	}
}

// dropHelper gives up a helper's place. The caller holds mu.
func (c *computation) dropHelper() {
	c.crew.helpers--
	c.spare.Add(1)
	c.returnPlaces()
}

// disband tells the helpers that the computation is over. It waits for them
// only when tracing, so that their last events are in the file.
func (c *computation) disband() {
	if !c.crewed.Load() {
		return
	}
	crew := c.lock()
	c.ended.Store(true)
	crew.thrown = nil
	if crew.standby != nil || c.overdue.Load() {
		c.pool.withdraw(c, crew.standby)
	}
	c.mu.Unlock()
	crew.tracing.Wait()
}
