package runtime

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
)

// Stats counts what a pool has done since it was made. It encodes as JSON, so
// expvar can publish it as it is.
type Stats struct {
	// Computations is the number started.
	Computations uint64
	// Counters holds the sums over all workers.
	Counters
	// Workers holds each worker's share. The first stands for all the goroutines
	// that start computations, the others for helpers. Calls that a loop body
	// makes on the outer task count for the worker that started the loop.
	Workers []Counters
}

// Counters counts the scheduler's events.
type Counters struct {
	Published    uint64 // tasks made stealable; forks run in place are not counted
	Steals       uint64 // tasks taken from another worker's deque
	FailedSteals uint64 // rounds over all the deques that found nothing
	Yields       uint64 // yields after a failed round
	Parks        uint64 // times that a worker gave up looking
	Overflows    uint64 // tasks pushed past a full bounded deque
}

// Stats reads the pool's counters. It may be called at any time. Workers report
// in batches, so while a computation runs the figures can lag.
func (p *Pool) Stats() Stats {
	p.details()
	computations, workers := p.core().Stats()
	s := Stats{Computations: computations, Workers: make([]Counters, len(workers))}
	for i, w := range workers {
		s.Workers[i] = Counters(w)
		s.Published += w.Published
		s.Steals += w.Steals
		s.FailedSteals += w.FailedSteals
		s.Yields += w.Yields
		s.Parks += w.Parks
		s.Overflows += w.Overflows
	}
	return s
}

// A reporter prints a pool's settings and counters for Config.Stats.
type reporter struct {
	pool *Pool
	out  io.Writer

	mu   sync.Mutex
	last time.Time
}

// The last line of a report. Go runs nothing at a program's exit, so only Close can
// know that no more is to come.
const (
	soFar  = "these are the counts so far, not the totals. For those, close the pool: defer runtime.Default().Close()"
	totals = "these are the totals, up to the call of Close"
)

// computationEnded reports, at most once a second.
func (r *reporter) computationEnded() {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := time.Now()
	if now.Sub(r.last).Abs() < time.Second {
		return
	}
	r.last = now
	r.report(soFar)
}

func (r *reporter) report(status string) {
	c, s := r.pool.Config(), r.pool.Stats()
	var text strings.Builder
	fmt.Fprintf(&text, "forkjoin: workers=%d deque=%s deque_size=%d yield=%s spin=%d grain=%s pin=%t maxprocs=%s mode=%s seed=%s trace=%s\n",
		c.Workers, c.Deque, c.DequeSize, c.Yield, c.Spin, orElse(c.Grain, "auto"), c.Pin,
		orElse(c.MaxProcs, "unset"), c.Mode, orElse(c.Seed, "random"), orElse(c.Trace, "off"))
	fmt.Fprintf(&text, "forkjoin: computations=%d %s\n", s.Computations, format(s.Counters))
	for i, w := range s.Workers {
		if w != (Counters{}) {
			fmt.Fprintf(&text, "forkjoin:   worker %d: %s\n", i, format(w))
		}
	}
	fmt.Fprintf(&text, "forkjoin: %s\n", status)
	_, _ = io.WriteString(r.out, text.String()) // there is nowhere to report a failure
}

func format(c Counters) string {
	return fmt.Sprintf("published=%d steals=%d failed_steals=%d yields=%d parks=%d overflows=%d",
		c.Published, c.Steals, c.FailedSteals, c.Yields, c.Parks, c.Overflows)
}

func orElse[T comparable](value T, ifZero string) string {
	if value == *new(T) {
		return ifZero
	}
	return fmt.Sprint(value)
}
