package stream

import (
	"context"
	"iter"

	"github.com/filch/filch/internal/progress"
	"github.com/filch/filch/internal/sched"
)

// A Config describes a stage.
type Config struct {
	Task  *sched.Task          // the consumer's, or nil
	Pool  *sched.Pool          // for a nil Task
	Leave func(*sched.Failure) // raises a failure of the function, for a nil Task
	Func  any                  // the user's function, which names the stage

	Window    int // below 1 is PerWorker for each worker
	PerWorker int
	Context   context.Context    // may be nil
	Progress  *progress.Reporter // counts the elements that are yielded; may be nil
	KeepGoing bool
	Unordered bool

	// Inline has the consumer read the source. Such a stage heeds no context, and
	// raises even the failures of elements that the consumer did not get to. If it is
	// cut off it has no error to yield, so the consumer calls the function itself from
	// then on, with a nil Task.
	Inline bool
}

// Raise continues f, a failure of the function, in the consumer.
func (c *Config) Raise(f *sched.Failure) {
	if c.Task == nil {
		sched.Raise(f, c.Leave)
	}
	c.Task.Rethrow(f)
}

// Run gives yield the result of fn for each element of in.
func Run[T, U any](c Config, in iter.Seq2[T, error], fn func(*sched.Task, T) (U, error), yield func(U, error) bool) {
	w := &window[T, U]{fn: fn, yield: yield}
	w.open(c)
	defer w.close()
	switch {
	case w.ctx.Err() != nil:
	case w.Inline || w.serial:
		for x, err := range in {
			w.mu.Lock()
			if w.put(x, err); w.needsWorker() {
				w.unlockAndHire()
				w.mu.Lock()
			}
			if !w.deliver(w.mayRead) {
				return
			}
		}
		w.mu.Lock()
		w.exhausted = true
		w.mu.Unlock()
	default:
		w.startReader(func() {
			for x, err := range in {
				if !w.offer(x, err) {
					break
				}
			}
		})
	}
	w.mu.Lock()
	w.deliver(func() bool { return false })
}

// put adds what the source has yielded. The stage is locked.
func (w *window[T, U]) put(x T, err error) {
	switch {
	case w.closing:
	case err != nil && !w.KeepGoing:
		w.sourceErr, w.exhausted, w.closing = err, true, true
		w.consumer.Signal()
	default:
		w.push(x, err)
	}
}

// mayRead reports whether a consumer that reads the source is to read on, rather than
// deliver. The stage is locked.
func (w *window[T, U]) mayRead() bool {
	return w.consumed == w.read && !w.closing || w.why == running && !w.closing && !w.full() && !w.ready()
}

// deliver passes on results until pause is true, and then reports true. It reports
// false once the stream has ended. It is given the stage locked, and unlocks it.
func (w *window[T, U]) deliver(pause func() bool) bool {
	for !pause() {
		e, ok := w.next()
		why := w.why
		if w.mu.Unlock(); w.interrupted(why) {
			return false
		}
		if !ok {
			w.passEnd()
			return false
		}
		if !w.pass(&e) {
			return false
		}
		w.mu.Lock()
		w.consumed++
		w.reader.Signal()
	}
	w.mu.Unlock()
	return true
}

// next waits for the next result, unless none is to come. The stage is locked. An inline
// stage that is cut off has no workers, so the element may be one that is not done.
func (w *window[T, U]) next() (e element[T, U], ok bool) {
	for !w.ready() {
		switch alone := w.Inline && w.why == cutOff; {
		case w.exhausted && w.consumed == w.read, w.ctx.Err() != nil, w.why != running && !alone:
			return e, false
		case alone && w.consumed == w.claimed:
			_, e = w.claim()
			w.finished++
			return e, true
		}
		w.consumer.Wait()
	}
	return w.take(w.consumed), true
}

// interrupted reports whether the stage, which was stopped for the reason why or not at
// all, is not to go on. If so it tells the consumer, since merely ending would pass for
// the end of the source.
func (w *window[T, U]) interrupted(why reason) bool {
	err := w.ctx.Err()
	switch {
	case why == broken:
		w.Raise(w.breakdown)
	case why == cutOff && w.share.Expired():
		panic("parfor: an iterator was used after its task had ended")
	case why == cutOff && !w.Inline && err == nil:
		err = context.Canceled
	}
	if err != nil {
		w.yield(*new(U), err)
	}
	return err != nil
}

// pass gives the consumer e, and reports whether to go on.
func (w *window[T, U]) pass(e *element[T, U]) bool {
	if !e.done {
		e.out, e.err = w.fn(nil, e.in)
	}
	if e.failure != nil {
		w.end(consumerLeft) // a later element may yet call Goexit
		f := e.failure.Hiding(w.failure)
		w.failure = nil
		w.Raise(f)
	}
	last := e.err != nil && !w.KeepGoing
	if last {
		w.cancel(e.err)
	}
	w.Progress.Add(1)
	return w.yield(e.out, e.err) && !last
}

// passEnd gives the consumer what the source has ended with.
func (w *window[T, U]) passEnd() {
	if w.sourceErr != nil {
		w.yield(*new(U), w.sourceErr)
	} else if w.sourceFailure != nil {
		w.raiseAsItIs(w.sourceFailure)
	}
}
