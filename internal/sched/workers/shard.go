package workers

import (
	"errors"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

var errClosed = errors.New("forkjoin: the pool is closed")

// closedBit is set in shard.opened by Close.
const closedBit = 1 << 62

// A shard counts accounts. A pool has one for each worker, so that callers on
// different processors do not take turns at one counter.
type shard struct {
	opened, closed xsync.Int64
	drained        xsync.Event // made by Close before it sets closedBit
	_              cpu.CacheLinePad
}

// Shards returns the number of shards.
func (p *Pool) Shards() int { return len(p.shards) }

func (p *Pool) admit(d *shard) error {
	for !p.closing.Load() { // so that all shards shut at once
		if opened := d.opened.Load(); opened&closedBit == 0 && d.opened.CompareAndSwap(opened, opened+1) {
			return nil
		}
	}
	return errClosed
}

func (d *shard) leave() {
	if d.closed.Add(1)|closedBit == d.opened.Load() {
		d.drained.Set()
	}
}

// Opened returns how many accounts have been opened.
func (p *Pool) Opened() (n uint64) {
	for i := range p.shards {
		n += uint64(p.shards[i].opened.Load() &^ closedBit)
	}
	return n
}

// Close refuses new accounts, and waits for the open ones and their helpers.
func (p *Pool) Close() {
	p.mu.Lock()
	if !p.closing.Swap(true) {
		for i := range p.shards {
			p.shards[i].drained = xsync.NewEvent()
			p.shards[i].opened.Add(closedBit)
		}
	}
	p.mu.Unlock()
	for i := range p.shards {
		if d := &p.shards[i]; d.closed.Load()|closedBit != d.opened.Load() {
			d.drained.Wait()
		}
	}
	p.Board.Lock()
	p.Board.end()
	p.Board.Unlock()
	// These are all on their way out. They could not set an event, since they
	// need not be in the caller's synctest bubble.
	for p.goroutines.Load() > 0 {
		xsync.Yield()
	}
}
