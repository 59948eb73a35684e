package budget

import (
	"errors"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

var errClosed = errors.New("forkjoin: the pool is closed")

// closedBit is set in door.opened by Close.
const closedBit = 1 << 62

// A door counts accounts. A pool has one for each worker, so that callers on
// different processors do not take turns at one counter.
type door struct {
	opened, closed xsync.Int64
	drained        xsync.Event // made by Close before it sets closedBit
	_              cpu.CacheLinePad
}

// Doors returns the number of doors.
func (p *Pool) Doors() int { return len(p.doors) }

func (p *Pool) admit(d *door) error {
	for !p.closing.Load() { // so that all doors shut at once
		if opened := d.opened.Load(); opened&closedBit == 0 && d.opened.CompareAndSwap(opened, opened+1) {
			return nil
		}
	}
	return errClosed
}

func (d *door) leave() {
	if d.closed.Add(1)|closedBit == d.opened.Load() {
		d.drained.Set()
	}
}

// Opened returns how many accounts have been opened.
func (p *Pool) Opened() (n uint64) {
	for i := range p.doors {
		n += uint64(p.doors[i].opened.Load() &^ closedBit)
	}
	return n
}

// Close refuses new accounts, and waits for the open ones and their helpers.
func (p *Pool) Close() {
	p.mu.Lock()
	if !p.closing.Swap(true) {
		for i := range p.doors {
			p.doors[i].drained = xsync.NewEvent()
			p.doors[i].opened.Add(closedBit)
		}
	}
	p.mu.Unlock()
	for i := range p.doors {
		if d := &p.doors[i]; d.closed.Load()|closedBit != d.opened.Load() {
			d.drained.Wait()
		}
	}
	// These are all on their way out. They could not set an event, since they
	// need not be in the caller's synctest bubble.
	for p.goroutines.Load() > 0 {
		xsync.Yield()
	}
}
