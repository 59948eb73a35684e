package stream

import "github.com/filch/filch/internal/core"

// A window is a stage with the elements that have been read and not yet consumed.
type window[T, U any] struct {
	stage
	fn    func(*core.Task, T) (U, error)
	yield func(U, error) bool

	// Guarded by mu.
	unclaimed queue[T, U]
	results   queue[T, U] // in the source's order, or if Unordered as they finish
	spare     *element[T, U]
	count     int
}

type element[T, U any] struct {
	next [2]*element[T, U] // in each queue
	in   T

	// Its worker's, until done is set under the window's lock.
	out     U
	err     error
	failure *core.Failure
	done    bool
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

// The links of the two queues.
const toClaim, toYield = 0, 1

// ready reports whether a result is waiting. The window is locked.
func (w *window[T, U]) ready() bool { return w.results.first != nil && w.results.first.done }

// held reports whether the reader must not read on. The window is locked.
func (w *window[T, U]) held() bool { return w.count >= w.Window || w.closing }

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
		w.wakeConsumer()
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
	if w.count++; !w.Unordered {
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
	for w.count >= w.Window && !w.closing {
		w.reader.sleep(&w.mu, nil)
	}
	w.reader.dismissed = w.closing
	return !w.closing
}

// finish makes e a result. The window is locked.
func (w *window[T, U]) finish(e *element[T, U]) {
	if e.done = true; w.Unordered {
		w.results.push(e, toYield)
	}
	if e.failure != nil || e.err != nil && !w.KeepGoing {
		// All before it have been claimed, and those after it are not needed.
		w.closing, w.failed = true, true
	}
	if w.ready() {
		w.wakeConsumer()
	}
}

// free gives the room of e to the reader.
func (w *window[T, U]) free(e *element[T, U]) {
	*e = element[T, U]{}
	w.mu.Lock()
	defer w.mu.Unlock()
	e.next[toClaim], w.spare = w.spare, e
	if w.count--; w.reader != nil {
		w.reader.wake()
	}
}
