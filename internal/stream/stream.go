package stream

import (
	"context"
	"iter"
	"runtime"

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
	Context   context.Context // may be nil
	KeepGoing bool
	Unordered bool

	// Inline has the consumer read the source. Such a stage heeds no context, and
	// raises even the failures of elements that the consumer did not get to.
	Inline bool
}

// Run gives yield the result of fn for each element of in.
func Run[T, U any](c Config, in iter.Seq2[T, error], fn func(*sched.Task, T) (U, error), yield func(U, error) bool) {
	w := &window[T, U]{fn: fn, yield: yield}
	if w.Config = c; !w.open() {
		w.cutOff(downstreamLeft)
		return
	}
	defer w.close()
	switch {
	case w.ctx.Err() != nil:
	case w.Inline || w.serial:
		for x, err := range in {
			for due := w.put(x, err); due; due = w.due() {
				if !w.deliver() {
					return
				}
			}
		}
		w.exhaust(nil)
	default:
		w.startReader(func() {
			for x, err := range in {
				if w.put(x, err) && !w.awaitRoom() {
					break
				}
			}
		})
	}
	for w.deliver() {
	}
}

// deliver waits for what comes next, passes it on, and reports whether to go on.
func (w *window[T, U]) deliver() bool {
	end := w.take()
	if w.interrupted() {
		return false
	}
	if end {
		if w.sourceErr != nil {
			w.yield(*new(U), w.sourceErr)
		} else if w.sourceFailure != nil {
			w.raiseAsItIs(w.sourceFailure)
		}
		return false
	}
	for w.pass(w.taken.pop(toYield)) {
		if !w.taken.firstIsDone() {
			return true
		}
		if w.interrupted() {
			break
		}
	}
	return false
}

// interrupted reports whether the stage has been stopped or its context is done, and
// if so tells the consumer.
func (w *window[T, U]) interrupted() bool {
	if why := w.stopped(); why != running {
		w.cutOff(why)
		return true
	}
	err := w.ctx.Err()
	if err != nil {
		w.yield(*new(U), err)
	}
	return err != nil
}

// pass gives the consumer e, which keeps its room meanwhile.
func (w *window[T, U]) pass(e *element[T, U]) bool {
	switch {
	case e.failure != nil:
		w.raised = true
		w.raise(e.failure)
	case e.err != nil && !w.KeepGoing:
		w.cancel(e.err)
		w.yield(e.out, e.err)
	case w.yield(e.out, e.err):
		w.free(e)
		return true
	}
	return false
}

// cutOff tells the consumer that somebody else has stopped the stage. Merely ending
// would pass for the end of the source.
func (w *window[T, U]) cutOff(why reason) {
	switch {
	case why == taskEnded:
		panic("parfor: an iterator was used after its task had ended")
	case why == broken:
		w.raise(w.breakdown)
	case w.Inline:
		runtime.Goexit() // it has no error to yield, and the goroutine is a reader's
	default:
		w.yield(*new(U), context.Canceled)
	}
}
