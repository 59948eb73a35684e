// Package progress tells a user's function how far long work has come.
package progress

import (
	"math"
	"sync/atomic"
	"time"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/grain"
)

// A Reporter counts finished items, and reports the count from a goroutine of its
// own, so that an item which takes long holds up no report. Work that ends before the
// first report is due starts no goroutine.
//
// The methods of a nil *Reporter do nothing.
type Reporter struct {
	fn      func(done, total int)
	total   int
	rethrow func(*sched.Failure)

	done       atomic.Int64
	overflowed atomic.Bool
	watch      atomic.Pointer[sched.Watch]
	failure    atomic.Pointer[sched.Failure] // of fn

	first         *time.Timer
	stop, stopped chan struct{}
}

// Run calls work, reports to fn meanwhile, and once more if work returns. No call of
// fn outlasts Run. If fn is nil, so is the Reporter.
//
// A panic or Goexit in fn is given to rethrow, which must not return: by every later
// Add, so that the work ends as if an item had failed, or else by Run.
func Run(fn func(done, total int), total int, rethrow func(*sched.Failure), work func(*Reporter)) {
	if fn == nil {
		work(nil)
		return
	}
	r := &Reporter{fn: fn, total: total, rethrow: rethrow, stop: make(chan struct{}), stopped: make(chan struct{})}
	r.first = time.AfterFunc(grain.ReportEvery, r.report)
	func() {
		defer r.end()
		work(r)
	}()
	r.Add(0)
	r.call(r.count())
	r.Add(0)
}

// Add counts n more items as done. Any goroutine may call it. A negative n takes
// items off a count that is yet to be added.
func (r *Reporter) Add(n int) {
	if r == nil {
		return
	}
	if done := r.done.Add(int64(n)); done < 0 && n > 0 && done-int64(n) >= 0 {
		r.overflowed.Store(true)
	}
	if f := r.failure.Load(); f != nil {
		r.rethrow(f)
	}
}

// Interrupts makes r fire w at each report, for work that counts a block of items at
// a time: a block whose items have turned slow is then counted after the item in hand.
func (r *Reporter) Interrupts(w sched.Watch) {
	if r != nil && r.watch.Load() == nil {
		r.watch.Store(new(w))
	}
}

// count stops at the greatest int, as the total does.
func (r *Reporter) count() int {
	if done := r.done.Load(); !r.overflowed.Load() {
		return int(min(done, math.MaxInt))
	}
	return math.MaxInt
}

func (r *Reporter) end() {
	if !r.first.Stop() {
		close(r.stop)
		<-r.stopped
	}
}

// report is the Reporter's goroutine.
func (r *Reporter) report() {
	defer close(r.stopped)
	ticker := time.NewTicker(grain.ReportEvery)
	defer ticker.Stop()
	for last := 0; r.failure.Load() == nil; {
		r.interrupt()
		if done := r.count(); done > last && done != r.total { // which is left to the last report
			last = done
			r.call(done)
		}
		select {
		case <-ticker.C:
			// If fn is slower than the ticker, both cases are always ready.
			select {
			case <-r.stop:
				return
			default:
			}
		case <-r.stop:
			return
		}
	}
}

// call calls fn, and records its failure.
func (r *Reporter) call(done int) {
	returned := false
	defer func() {
		if !returned {
			r.failure.Store(sched.Caught(recover()))
			r.interrupt()
		}
	}()
	r.fn(done, r.total)
	returned = true
}

func (r *Reporter) interrupt() {
	if w := r.watch.Load(); w != nil {
		w.Interrupt()
	}
}
