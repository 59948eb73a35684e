package parfor

import (
	"iter"
	"sync"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/core"
)

// windowPerWorker sizes the automatic window of MapSeq.
const windowPerWorker = 16

// MapSeq returns an iterator over fn(x) for each x of seq, in order, with the
// calls of fn made in parallel. At most window elements have been taken from
// seq but not yet yielded, so an endless seq needs constant memory. A window
// below 1 is 16 for each worker.
//
// The iterator must be used by the task that t belongs to. seq and the body of
// the loop run on that goroutine, in turn, and may use t. So while seq waits for
// its next element, fn goes on but no result is yielded: seq must not wait for
// the result of an earlier element.
//
// However the loop ends, seq has been stopped and no call of fn is running.
// After a break, fn may have been called on elements that were never yielded.
// A panic in seq or in the body of the loop is passed on as it is, also if t is
// nil.
func MapSeq[T, U any](t *forkjoin.Task, seq iter.Seq[T], window int, fn func(T) U) iter.Seq[U] {
	return func(yield func(U) bool) {
		p := pipeline[T, U]{
			fn:    func(x T) (U, error) { return fn(x), nil },
			yield: func(y U, _ error) bool { return yield(y) },
		}
		p.run(t, seq, window)
	}
}

// MapSeqErr is [MapSeq] for a function that can fail. It yields the results
// with a nil error up to the first element, in the order of seq, for which fn
// fails. It yields what fn returned for that one, and ends. Once t is cancelled,
// elements fail with t.Err() without a call of fn.
func MapSeqErr[T, U any](t *forkjoin.Task, seq iter.Seq[T], window int, fn func(T) (U, error)) iter.Seq2[U, error] {
	return func(yield func(U, error) bool) {
		ctx := t.Context()
		p := pipeline[T, U]{yield: yield, fn: func(x T) (y U, err error) {
			if err := ctx.Err(); err != nil {
				return y, err
			}
			return fn(x)
		}}
		p.run(t, seq, window)
	}
}

// A pipeline is one pass of MapSeq. Its driver, the goroutine that ranges over
// it, queues the input and yields from the front of the queue. Helper tasks
// start the queued elements in order and end when there are none, so they hold
// no worker while the input stalls. The driver starts elements too rather than
// wait, so it needs no helper to finish.
type pipeline[T, U any] struct {
	fn    func(T) (U, error)
	yield func(U, error) bool

	// The driver's alone.
	task           *forkjoin.Task
	group          forkjoin.Group
	oldest, newest *element[T, U]
	queued         int

	mu        sync.Mutex
	finished  sync.Cond      // an element is done
	unstarted *element[T, U] // the first of them
	idle      int            // how many more helpers may be spawned
	stopped   atomic.Bool    // no element may be started; written under mu
}

type element[T, U any] struct {
	next     *element[T, U] // under pipeline.mu, until it is done
	in       T
	out      U
	err      error
	returned bool        // fn did not panic
	done     atomic.Bool // hands out, err and returned to the driver
}

func (p *pipeline[T, U]) run(t *forkjoin.Task, seq iter.Seq[T], window int) {
	p.finished.L = &p.mu
	p.idle = workers(t) - 1
	if window < 1 {
		window = windowPerWorker * (p.idle + 1)
	}
	if p.idle = min(p.idle, window-1); p.idle == 0 {
		window = 1
	}
	// On nil there is no computation around this, in which the caller's own panics
	// would be wrapped.
	if p.task = t; t != nil {
		defer (*core.Task)(t).Share()()
	}
	p.drive(seq, window)
}

func (p *pipeline[T, U]) drive(seq iter.Seq[T], window int) {
	defer func() {
		p.mu.Lock()
		p.stopped.Store(true)
		p.mu.Unlock()
		// This raises a helper's panic. An error only says that helpers were
		// skipped, whose work the driver has done.
		_ = p.group.Sync(p.task)
	}()
	for x := range seq {
		p.enqueue(x)
		if p.stopped.Load() {
			break
		}
		for p.queued == window || p.queued > 0 && p.oldest.done.Load() {
			if !p.deliver() {
				return
			}
		}
	}
	for p.queued > 0 && p.deliver() {
	}
}

func (p *pipeline[T, U]) enqueue(x T) {
	e := &element[T, U]{in: x}
	p.mu.Lock()
	if p.queued == 0 {
		p.oldest = e
	} else {
		p.newest.next = e
	}
	p.newest = e
	p.queued++
	if p.unstarted == nil {
		p.unstarted = e
	}
	spawn := p.idle > 0
	if spawn {
		p.idle--
	}
	p.mu.Unlock()
	if spawn {
		p.group.Spawn(p.task, p.help)
	}
}

// deliver yields the oldest result and reports whether to go on. The pipeline
// stops only at a failed element or after one, so the oldest is never abandoned.
func (p *pipeline[T, U]) deliver() bool {
	e := p.oldest
	for !e.done.Load() {
		if other := p.claim(false); other == nil {
			p.task.Block(func() { p.await(e) })
		} else if p.task == nil {
			lend(nil, func(*forkjoin.Task) { p.compute(other) })
		} else {
			p.compute(other)
		}
	}
	// Cut the link, or a helper that stalls holding e would keep all that follow.
	p.oldest, e.next = e.next, nil
	p.queued--
	return e.returned && p.yield(e.out, e.err) && e.err == nil
}

func (p *pipeline[T, U]) await(e *element[T, U]) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for !e.done.Load() {
		p.finished.Wait()
	}
}

func (p *pipeline[T, U]) help(*forkjoin.Task) error {
	for e := p.claim(true); e != nil; e = p.claim(true) {
		p.compute(e)
	}
	return nil
}

// claim takes the next element to start. A helper that gets none must end.
func (p *pipeline[T, U]) claim(helper bool) *element[T, U] {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.unstarted
	if e == nil || p.stopped.Load() {
		if helper {
			p.idle++
		}
		return nil
	}
	p.unstarted = e.next
	return e
}

func (p *pipeline[T, U]) compute(e *element[T, U]) {
	defer func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if !e.returned || e.err != nil {
			p.stopped.Store(true)
		}
		e.done.Store(true)
		p.finished.Signal()
	}()
	e.out, e.err = p.fn(e.in)
	e.returned = true
}
