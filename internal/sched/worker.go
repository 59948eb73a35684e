package sched

import (
	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

// A worker is a numbered set of counters that one helper at a time borrows.
// Worker 0 is shared by the goroutines that enter computations.
type worker struct {
	id   int
	busy bool // guarded by Pool.mu

	published, steals, failedSteals, yields, parks, overflows xsync.Uint64

	_ cpu.CacheLinePad
}

// Counters is a reading of one worker's counters.
type Counters struct {
	Published, Steals, FailedSteals, Yields, Parks, Overflows uint64
}

// Stats returns the number of computations and each worker's counters.
func (p *Pool) Stats() (computations uint64, workers []Counters) {
	size := p.Workers()
	p.mu.Lock()
	defer p.mu.Unlock()
	workers = make([]Counters, max(size, len(p.workers)))
	for i, w := range p.workers {
		workers[i] = Counters{
			Published:    w.published.Load(),
			Steals:       w.steals.Load(),
			FailedSteals: w.failedSteals.Load(),
			Yields:       w.yields.Load(),
			Parks:        w.parks.Load(),
			Overflows:    w.overflows.Load(),
		}
	}
	return p.computations.Load(), workers
}

// flush moves a privately kept count into a shared counter.
func flush(count *uint32, into *xsync.Uint64) {
	if *count != 0 {
		xsync.Unordered(func() { into.Add(uint64(*count)) })
		*count = 0
	}
}

// hire returns the lowest-numbered worker that is not in use.
func (p *Pool) hire() *worker {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, w := range p.workers {
		if !w.busy {
			w.busy = true
			return w
		}
	}
	w := &worker{id: len(p.workers), busy: true}
	p.workers = append(p.workers, w)
	return w
}

func (p *Pool) discharge(w *worker) {
	p.mu.Lock()
	defer p.mu.Unlock()
	w.busy = false
}
