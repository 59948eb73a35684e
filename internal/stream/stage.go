package stream

import (
	"context"
	"runtime"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/scope"
	"github.com/filch/filch/internal/xsync"
)

// maxChecked bounds the window in check mode, where each element has a goroutine.
const maxChecked = 256

// A reason says who has stopped a stage.
type reason uint8

const (
	running      reason = iota
	consumerLeft        // its loop has ended
	cutOff              // the stage that it feeds has stopped, or its task has ended
	broken              // the computation has been given up
)

// A stage is the part of a window that does not depend on the elements' types.
type stage struct {
	mu xsync.Mutex // guards the fields up to Config
	cursors
	why       reason
	offered   bool // a job is on offer, or its worker is about to look
	closing   bool // nothing more is to be read
	failed    bool // nothing more is to be started
	exhausted bool // the source has no more
	source    sourceState

	consumer, reader, deputy xsync.Cond // each waits on its own

	upstream       []*stage       // the open stages in its source
	sourceErr      error          // fixed once it is exhausted
	sourceFailure  *sched.Failure // likewise
	cleanUpFailure *sched.Failure // of the source, after its yield has returned false
	failure        *sched.Failure // the function's first, if it is inline and has yet to raise one
	breakdown      *sched.Failure // fixed once it is broken

	Config
	root     *sched.Task // Task, or that of a computation opened for the stage; it is lent
	share    sched.Share
	scope    scope.Scope // of the function's tasks
	cause    scope.Cause
	ctx      context.Context // around the stage
	endCtx   func()
	unwatch  func() bool // stops watching ctx
	serial   bool        // a job runs when it is offered, and there are no goroutines
	checking bool        // check mode
	down     *stage      // the one in whose source it runs, if any
	since    uint64      // down.read when it was opened
	join     sched.SetJoin
	ended    xsync.Event // it has stopped, and all but a stuck source has been waited for

	passed *sched.Failure // the reader's: the last that a stage upstream has raised
}

// open starts the stage. Its join counts the jobs, and the stage until it stops.
func (s *stage) open(c Config) {
	s.Config, s.root, s.down, s.ended = c, c.Task, downstream(), xsync.NewEvent()
	s.consumer.L, s.reader.L, s.deputy.L = &s.mu, &s.mu, &s.mu
	if s.root != nil {
		s.root.Share(&s.share, s.last(), s.cutOff)
	} else {
		var err error
		if s.root, err = (&sched.Entry{Pool: s.Pool, Func: s.Func}).Open(); err != nil {
			panic(err)
		}
	}
	s.checking = s.root.Settings().Isolate
	s.serial = s.root.Runner() != nil && !s.checking
	if workers := s.root.Workers(); s.Window < 1 {
		s.Window = s.PerWorker * workers
	}
	if s.checking {
		s.Window = min(s.Window, maxChecked)
	}

	around := s.root.Scope()
	if s.Context != nil {
		around, s.endCtx = scope.With(around, s.Context)
	}
	if s.ctx = context.Background(); !s.Inline {
		s.ctx = around.Context()
	}
	if s.ctx.Done() != nil {
		s.unwatch = context.AfterFunc(s.ctx, s.expire)
	}
	s.scope.Init(around, &s.cause, nil)
	s.scope.Unorder()
	s.join.Init(s.root.Origin(), &s.scope, s)
	if !s.serial {
		xsync.Go(s.deputize)
		s.attach()
	}
}

// expire wakes the consumer when ctx is done.
func (s *stage) expire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.consumer.Signal()
}

// deputize works on the stage's jobs until it has stopped, and then ends it.
func (s *stage) deputize() {
	returned := false
	defer func() {
		if value := recover(); value != nil {
			s.stop(broken, s.root.Caught(value))
		} else if !returned { // the function has called Goexit
			xsync.Go(s.deputize)
			return
		}
		if s.scope.End(); s.unwatch != nil {
			s.unwatch()
		}
		if s.endCtx != nil {
			s.endCtx()
		}
		s.awaitSource()
		s.ended.Set()
	}()
	s.join.Visit(nil) // the workers have recorded every failure with its element
	returned = true
}

// cancel ends the context of the function's tasks, unless the one around it does.
func (s *stage) cancel(cause error) {
	if !s.Inline && s.ctx.Err() == nil && s.cause.Set(cause) {
		s.scope.Stop()
	}
}

// stop has the workers and the reader end soon, and with them the stages that feed this
// one and can yield an error. It waits for none of them. f is why it is broken, or nil.
func (s *stage) stop(why reason, f *sched.Failure) {
	s.mu.Lock()
	if s.why != running {
		s.mu.Unlock()
		return
	}
	s.why, s.breakdown = why, f
	s.closing = s.closing || !s.Inline || why != cutOff
	s.consumer.Signal()
	s.reader.Signal()
	feeders := s.feeders()
	s.mu.Unlock()
	s.cancel(context.Canceled)
	for _, up := range feeders {
		up.stop(cutOff, nil)
	}
	if s.join.Done(); s.serial {
		s.deputize()
	}
}

// end stops the stage, waits for all of it but a source that is stuck, and gives back
// its task.
func (s *stage) end(why reason) {
	s.stop(why, nil)
	s.ended.Wait()
	s.share.Release()
}

// cutOff is end for anyone but the consumer.
func (s *stage) cutOff() { s.end(cutOff) }

// close ends the stage for the consumer, and raises what failure is left.
func (s *stage) close() {
	s.end(consumerLeft)
	s.detach()
	s.mu.Lock()
	why, dropped, cleanUp := s.why, s.failure, s.cleanUpFailure
	s.mu.Unlock()
	if dropped != nil && why == consumerLeft {
		s.Raise(dropped)
	}
	if cleanUp != nil && !s.share.Expired() {
		s.raiseAsItIs(cleanUp)
	}
}

// raiseAsItIs continues a failure of the source, which is not a task.
func (s *stage) raiseAsItIs(f *sched.Failure) {
	if s.Task != nil {
		s.Task.Rethrow(f)
	}
	sched.Raise(f, func(f *sched.Failure) {
		if f.Goexit {
			runtime.Goexit()
		}
		if s.down != nil {
			s.down.passed = f
		}
		// The second panic replaces the first, but a crash reports both.
		defer func() { panic(f.Value) }()
		panic("the source of a stream panicked in " + string(f.Stack))
	})
}

// Cancel implements sched.Set.
func (s *stage) Cancel(*sched.Failure) {}

// Close implements sched.Set. A stage is ended by its Share, not by the implicit sync.
func (s *stage) Close() {}

// Retired implements sched.Set.
func (s *stage) Retired(*sched.Task, bool) {}
