package sched

import (
	"time"

	"github.com/filch/filch/internal/osthread"
	"github.com/filch/filch/internal/xsync"
)

// A helper that lived for less than shortLife lingers for up to lingerTime.
const (
	shortLife     = time.Millisecond
	lingerTime    = 30 * time.Microsecond
	maxPolls      = 2048 // in case the clock is coarse
	pollsPerYield = 128
)

// help is the life of a helper goroutine. It starts out counted as searching.
func (c *computation) help() {
	p := c.pool
	defer p.goroutines.Add(-1)
	defer c.linger(xsync.Now())
	h := helper{thief: c.newThief(nil, c.runnerFor(p.hire())), searching: true}
	defer h.retire()
	if p.set.Pin {
		if unpin, ok := osthread.Pin(h.worker.id); ok {
			h.pinned = true
			defer unpin()
		}
	}
	for {
		job := h.search()
		if job == nil {
			return
		}
		h.setSearching(false)
		h.execute(job)
	}
}

// linger keeps the thread of a short computation's helper awake until another
// helper needs it. Waking a thread takes longer than many loops do, and the next
// loop often follows at once. The helper has already given up its place.
func (c *computation) linger(born time.Duration) {
	p, start := c.pool, xsync.Now()
	if !c.ended.Load() || start-born > shortLife || c.crew.bubbled || xsync.Exploring() {
		return
	}
	for poll := 1; poll < maxPolls && p.starting.Load() <= 0 && xsync.Now()-start < lingerTime; poll++ {
		// Yielding takes a lock of Go's scheduler that the next go statement needs.
		if poll%pollsPerYield == 0 {
			xsync.Yield()
		}
	}
}

type helper struct {
	thief
	searching bool // counted in computation.searching
	left      bool // has given up its place
}

func (h *helper) setSearching(on bool) {
	if h.searching == on {
		return
	}
	h.searching = on
	if on {
		h.comp.searching.Add(1)
	} else {
		h.comp.searching.Add(-1)
	}
}

// search returns a stolen job, or nil when the helper should leave.
func (h *helper) search() *job {
	c := h.comp
	if h.lane != nil {
		defer h.lane.Idle().End()
	}
	for round := 1; !c.ended.Load(); round++ {
		if c.spare.Load() < 0 && h.makeRoom() {
			return nil
		}
		last := round >= c.pool.set.Spin
		if job := h.look(last); job != nil {
			return job
		}
		if last {
			h.worker.parks.Add(1)
			return nil
		}
		h.setSearching(true)
		h.yield()
	}
	return nil
}

// makeRoom gives up the helper's place if the computation is crowded. Deciding
// and leaving under one lock keeps two helpers from leaving for one worker.
func (h *helper) makeRoom() bool {
	c := h.comp
	c.lock()
	defer c.mu.Unlock()
	if c.crowded() {
		h.left = true
		c.dropHelper()
	}
	return h.left
}

// retire is steps W3 and W4 for a helper. It also follows a job's Goexit.
func (h *helper) retire() {
	c := h.comp
	h.flushCounts()
	if h.lane != nil {
		h.detach()
		c.crew.tracing.Done()
	}
	c.pool.discharge(h.worker)
	h.setSearching(false)
	if !h.left {
		c.lock()
		c.dropHelper()
		c.mu.Unlock()
	}
	if !c.ended.Load() {
		c.lookAgain(nil)
	}
}
