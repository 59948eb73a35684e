//go:build modelcheck

package explore

import (
	"fmt"
	"time"
)

// A Scenario is the set of threads and checks of one schedule.
type Scenario struct{ run *run }

// Go adds a thread, which starts once set-up is over. Threads are numbered
// from 0 in the order they are added. Called from a thread, Go is xsync.Go
// with a name and without a scheduling point.
func (s *Scenario) Go(name string, fn func()) {
	r := s.run
	if t := r.add(name, fn); t != nil && r.InThread() {
		r.launch(t)
	}
}

// Invariant adds a condition to check before the first step and after every
// step. It must change nothing that the threads use.
func (s *Scenario) Invariant(check func() error) {
	s.run.invariants = append(s.run.invariants, check)
}

// Finally adds a condition to check once all threads have ended.
func (s *Scenario) Finally(check func() error) {
	s.run.finals = append(s.run.finals, check)
}

// Failf fails the schedule. It returns, and the calling thread goes no further
// than its next xsync operation.
func (s *Scenario) Failf(format string, args ...any) {
	s.run.fail(Failed, format, args...)
}

// Logf adds a line to the trace, if this schedule is being traced.
func (s *Scenario) Logf(format string, args ...any) {
	if tr := s.run.trace; tr != nil {
		tr.note(fmt.Sprintf(format, args...))
	}
}

// Pass moves the clock of xsync.Now, which otherwise stands still at zero.
func (s *Scenario) Pass(d time.Duration) { s.run.time += d }

// Now reads a logical clock. Each reading is positive and greater than all
// earlier ones. Use [Scenario.Timed] for the operations of a history.
func (s *Scenario) Now() int64 { return s.run.tick() }

// Timed calls fn and returns the times, on the clock of [Scenario.Now], just
// before its first step and just after its last.
//
// A reading of Now before the call would belong to the thread's previous step.
// Operations would then seem to overlap more than they do, which lets wrong
// histories pass.
func (s *Scenario) Timed(fn func()) (start, end int64) {
	r := s.run
	if !r.InThread() {
		start = r.tick()
		fn()
		return start, r.tick()
	}
	t, entered := r.current, r.tick()
	depth := len(t.starts)
	t.starts = append(t.starts, 0)
	fn()
	start, t.starts = t.starts[depth], t.starts[:depth]
	if start == 0 {
		start = entered // fn took no step
	}
	return start, r.tick()
}
