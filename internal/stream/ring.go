package stream

import "github.com/filch/filch/internal/sched"

// firstRing is the size that a ring starts with. It doubles as the window fills.
const firstRing = 8

// An element is a value of the source, and later a result.
type element[T, U any] struct {
	in      T
	out     U
	err     error // the source's, or the function's
	failure *sched.Failure
	done    bool
}

// cursors count elements since the start of a stage, so that
// consumed <= finished <= claimed <= read.
type cursors struct {
	consumed uint64 // have been through the consumer's loop
	finished uint64
	claimed  uint64
	read     uint64
}

// A window is a stage with the elements that have been read and not yet consumed.
type window[T, U any] struct {
	stage
	fn    func(*sched.Task, T) (U, error)
	yield func(U, error) bool
	ring  []element[T, U] // guarded by mu; its length is a power of two
}

// The methods below need the lock.

func (w *window[T, U]) at(i uint64) *element[T, U] { return &w.ring[i&uint64(len(w.ring)-1)] }

// push adds what the source has yielded.
func (w *window[T, U]) push(x T, err error) {
	if old := w.ring; w.read-w.consumed == uint64(len(old)) {
		w.ring = make([]element[T, U], max(firstRing, 2*len(old)))
		for i := w.consumed; i < w.read; i++ {
			*w.at(i) = old[i&uint64(len(old)-1)]
		}
	}
	*w.at(w.read) = element[T, U]{in: x, err: err}
	w.read++
}

// claim takes the oldest unclaimed element out of the ring, and returns its number too.
func (w *window[T, U]) claim() (uint64, element[T, U]) {
	w.claimed++
	return w.claimed - 1, w.take(w.claimed - 1)
}

func (w *window[T, U]) take(i uint64) (e element[T, U]) {
	slot := w.at(i)
	e, *slot = *slot, e
	return e
}

// finish puts back element i as a result. If the stage is unordered, it goes to the
// oldest slot that a claim has emptied.
func (w *window[T, U]) finish(i uint64, e *element[T, U]) {
	if w.Unordered {
		i = w.finished
	}
	w.finished++
	*w.at(i) = element[T, U]{out: e.out, err: e.err, failure: e.failure, done: true}
	if e.failure != nil || e.err != nil && !w.KeepGoing {
		// All before it have been claimed, and those after it are not needed.
		w.closing, w.failed = true, true
	}
	if w.Inline {
		w.failure = sched.Earlier(w.failure, e.failure)
	}
	if i == w.consumed {
		w.consumer.Signal()
	}
}

// ready reports whether the next result is there.
func (w *window[T, U]) ready() bool { return w.consumed < w.read && w.at(w.consumed).done }

// full reports whether the source has to wait for room.
func (s *stage) full() bool { return s.read-s.consumed >= uint64(s.Window) }

// claimable reports whether a worker is to start an element.
func (s *stage) claimable() bool { return s.claimed < s.read && !s.failed && s.why == running }
