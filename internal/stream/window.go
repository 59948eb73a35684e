package stream

import (
	"sync/atomic"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/sched"
)

// A window is a stage with the elements that have been read and not yet consumed.
type window[T, U any] struct {
	// Guarded by mu.
	unclaimed queue[T, U]
	results   queue[T, U] // in the source's order, or if Unordered as they finish
	stage
	fn    func(*sched.Task, T) (U, error)
	yield func(U, error) bool
	_     cpu.CacheLinePad

	// The reader's, and guarded by mu.
	spare *element[T, U]
	read  uint64 // elements
	room  uint64 // it may go on until it has read that many, or more
	_     cpu.CacheLinePad

	// The consumer takes the lock only once for a batch.
	taken    queue[T, U] // from results
	used     queue[T, U] // to become spare
	consumed atomic.Uint64
	cramped  atomic.Bool // the reader waits for room
}

type element[T, U any] struct {
	next [2]*element[T, U] // in each queue
	in   T

	// Its worker's, until done hands them to the consumer.
	out     U
	err     error
	failure *sched.Failure
	done    atomic.Bool
}

// A queue links its elements through one of their next fields.
type queue[T, U any] struct {
	first, last *element[T, U]
}

func (q *queue[T, U]) push(e *element[T, U], link int) {
	if q.first == nil {
		q.first = e
	} else {
		q.last.next[link] = e
	}
	q.last = e
}

func (q *queue[T, U]) pop(link int) *element[T, U] {
	e := q.first
	q.first, e.next[link] = e.next[link], nil
	return e
}

// takeOver moves all of other to the end of q.
func (q *queue[T, U]) takeOver(other *queue[T, U], link int) {
	if other.first != nil {
		q.push(other.first, link)
		q.last, other.first = other.last, nil
	}
}

func (q *queue[T, U]) firstIsDone() bool { return q.first != nil && q.first.done.Load() }

// The links of the two queues.
const toClaim, toYield = 0, 1

// ready reports whether the next result is there. The window is locked, and the
// consumer is the caller or asleep.
func (w *window[T, U]) ready() bool {
	if w.taken.first != nil {
		return w.taken.firstIsDone()
	}
	return w.results.firstIsDone()
}

// held reports whether the reader must not read on. The window is locked.
func (w *window[T, U]) held() bool {
	if w.read >= w.room {
		w.room = w.consumed.Load() + uint64(w.Window)
	}
	return w.read >= w.room || w.closing
}

// due reports whether a consumer that reads the source must deliver first.
func (w *window[T, U]) due() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.held() || w.ready()
}

// put adds what the source has yielded, and returns due.
func (w *window[T, U]) put(x T, err error) (due bool) {
	w.mu.Lock()
	if err != nil && !w.KeepGoing && !w.closing {
		w.sourceErr, w.exhausted, w.closing = err, true, true
		w.consumer.wake()
	}
	if w.closing {
		w.mu.Unlock()
		return true
	}
	e := w.spare
	if e == nil {
		e = new(element[T, U])
	}
	w.spare, e.next[toClaim] = e.next[toClaim], nil
	if w.read++; !w.Unordered {
		w.results.push(e, toYield)
	}
	if err != nil {
		e.err = err
		w.finish(e)
	} else {
		e.in = x
		w.unclaimed.push(e, toClaim)
	}
	due = w.held() || w.reader == nil && (w.serial || w.ready())
	w.unlockAndOffer()
	return due
}

// awaitRoom reports whether the reader is to read on, once it may.
func (w *window[T, U]) awaitRoom() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	for w.held() && !w.closing {
		if w.cramped.Store(true); w.held() {
			w.reader.sleep(&w.mu, nil)
		}
	}
	w.reader.dismissed = w.closing
	return !w.closing
}

// finish makes e a result. The window is locked.
func (w *window[T, U]) finish(e *element[T, U]) {
	if w.Unordered {
		w.results.push(e, toYield)
	}
	if e.failure != nil || e.err != nil && !w.KeepGoing {
		// All before it have been claimed, and those after it are not needed.
		w.closing, w.failed = true, true
	}
	if e.done.Store(true); w.consumer.asleep && w.ready() {
		w.consumer.wake()
	}
}

// take waits until the first of taken is done, the stage is interrupted, or it has
// come to its end.
func (w *window[T, U]) take() (end bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.used.first != nil {
		w.used.last.next[toClaim], w.spare, w.used.first = w.spare, w.used.first, nil
	}
	for !w.ready() && w.stopped() == running && w.ctx.Err() == nil {
		if w.exhausted && w.read == w.consumed.Load() {
			return true
		}
		w.consumer.sleep(&w.mu, w.ctx.Done())
	}
	w.taken.takeOver(&w.results, toYield)
	return false
}

// free gives the room of e to the reader.
func (w *window[T, U]) free(e *element[T, U]) {
	*e = element[T, U]{}
	w.used.push(e, toClaim)
	// The reader sets cramped and then reads consumed, so one of us sees the other.
	if w.consumed.Add(1); w.cramped.Load() {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.cramped.Store(false)
		w.reader.wake()
	}
}
