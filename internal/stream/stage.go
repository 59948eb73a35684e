package stream

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/scope"
)

// maxChecked bounds the window in check mode, where each element has a goroutine.
const maxChecked = 256

// A reason says who has stopped a stage.
type reason = int32

const (
	running reason = iota
	consumerLeft
	downstreamLeft // the consumer is the source of a stage that has stopped
	taskEnded      // the consumer is suspended in iter.Pull
	broken         // the computation has been given up
)

// A stage is the part of a window that does not depend on the elements' types.
type stage struct {
	// What a worker touches for each element comes first, to share a cache line.
	mu        sync.Mutex
	coming    int32 // jobs on offer, and workers that are about to look
	finished  uint8 // elements, up to unbatched
	closing   bool  // nothing more is to be read
	failed    bool  // nothing more is to be started
	exhausted bool  // the source has no more
	consumer  sleeper

	// Also guarded by mu.
	reader        *reader // nil if the consumer reads
	upstream      []*stage
	sourceErr     error
	sourceFailure *sched.Failure
	breakdown     *sched.Failure // if it is broken
	_             cpu.CacheLinePad

	Config
	root     *sched.Task // Task, or that of a computation opened for the stage; it is lent
	share    sched.Share
	scope    scope.Scope // of the function's tasks
	cause    scope.Cause
	ctx      context.Context // around the stage
	endCtx   func()
	serial   bool           // a job runs when it is offered, and there are no goroutines
	checking bool           // check mode
	depth    int            // the number of stages downstream
	drained  chan struct{}  // closed when the stage has stopped and no job is left
	down     *stage         // the one whose source this is, if any
	passed   *sched.Failure // the last that a stage upstream has raised; its reader's
	raised   bool           // the consumer has been given a failure of the function

	why     atomic.Int32                  // it has stopped; written under mu
	failure atomic.Pointer[sched.Failure] // the function's first
	stuck   atomic.Bool                   // its source has been waited for in vain
	leaving atomic.Bool                   // the consumer is in close
	_       cpu.CacheLinePad

	join sched.SetJoin // counts the jobs, and the stage until it stops
}

// open starts the stage, unless it would feed one that has stopped.
func (s *stage) open() bool {
	down := downstream()
	if down == nil {
		s.start()
		return true
	}
	down.mu.Lock()
	defer down.mu.Unlock()
	if down.stopped() != running {
		return false
	}
	if s.start(); !s.serial {
		down.attach(s)
	}
	return true
}

func (s *stage) start() {
	s.drained, s.consumer.bell, s.endCtx = make(chan struct{}), make(chan struct{}, 1), func() {}
	if s.root = s.Task; s.root != nil {
		s.root.Share(&s.share, func() {
			s.shutDown(taskEnded)
			s.share.Release()
		})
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
	s.scope.Init(around, &s.cause, nil)
	s.scope.Unorder()
	s.join.Init(s.root.Origin(), &s.scope, s)
	if !s.serial {
		go s.drain()
	}
}

// drain is the life of the deputy. It works on the stage's jobs until it has stopped.
func (s *stage) drain() {
	defer close(s.drained)
	defer func() {
		if value := recover(); value != nil {
			s.breakDown(s.root.Caught(value))
		}
		s.scope.End()
		s.endCtx()
	}()
	// The workers have recorded every failure with its element.
	sched.Collect(nil, func(func(*sched.Failure)) { s.join.Visit(nil) })
}

func (s *stage) stopped() reason { return s.why.Load() }

// exhaust records the end of the source.
func (s *stage) exhaust(failure *sched.Failure) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.exhausted {
		s.exhausted, s.sourceFailure = true, failure
		s.consumer.wake()
	}
}

// cancel ends the context of the function's tasks.
func (s *stage) cancel(cause error) {
	if s.cause.Set(cause) {
		s.scope.Stop()
	}
}

func (s *stage) breakDown(f *sched.Failure) {
	s.mu.Lock()
	if s.breakdown == nil {
		s.breakdown = f
	}
	s.mu.Unlock()
	s.stop(broken)
}

// stop has the workers and the reader end soon, and with them the stages upstream
// that can yield an error. It waits for none of them.
func (s *stage) stop(why reason) {
	s.mu.Lock()
	if s.stopped() != running {
		s.mu.Unlock()
		return
	}
	s.why.Store(why)
	s.closing = true
	if s.consumer.wake(); s.reader != nil {
		s.reader.wake()
	}
	upstream := s.upstream // which no longer changes
	s.mu.Unlock()
	if !s.Inline {
		s.cancel(context.Canceled)
	}
	for _, up := range upstream {
		if !up.Inline {
			up.stop(downstreamLeft)
		}
	}
	if s.join.Done(); s.serial {
		s.drain()
	}
}

// shutDown stops the stage, and waits for all of it but a source that is stuck.
func (s *stage) shutDown(why reason) {
	s.stop(why)
	<-s.drained
	s.awaitSources()
}

// close ends the stage for the consumer.
func (s *stage) close() {
	s.leaving.Store(true)
	s.shutDown(consumerLeft)
	s.share.Release()
	s.leaving.Store(false)
	if f := s.failure.Load(); f != nil && s.Inline && !s.raised && s.stopped() == consumerLeft {
		s.raise(f)
	}
	if f := s.lastWords(); f != nil && s.stopped() != taskEnded {
		s.raiseAsItIs(f)
	}
}

// raise continues a failure of the function in the consumer.
func (s *stage) raise(f *sched.Failure) {
	if s.Task == nil {
		s.Leave(f)
	}
	s.Task.Rethrow(f)
}

// raiseAsItIs continues a failure of the source, which is not a task.
func (s *stage) raiseAsItIs(f *sched.Failure) {
	switch {
	case s.Task != nil:
		s.Task.Rethrow(f)
	case f.Goexit:
		runtime.Goexit()
	}
	if s.down != nil {
		s.down.passed = f
	}
	// The second panic replaces the first, but a crash reports both.
	defer func() { panic(f.Value) }()
	panic("the source of a stream panicked in " + string(f.Stack))
}

// Cancel implements sched.Set.
func (s *stage) Cancel(*sched.Failure) {}

// Close implements sched.Set. A stage is ended by its Share, not by the implicit sync.
func (s *stage) Close() {}

// Retired implements sched.Set.
func (s *stage) Retired(*sched.Task, bool) {}

// A sleeper is a party that waits for news. Its fields are guarded by the stage's lock.
type sleeper struct {
	asleep bool
	woken  bool          // and has yet to run
	bell   chan struct{} // holds one
}

// sleep waits to be woken, or for done, which may be nil.
func (p *sleeper) sleep(locked *sync.Mutex, done <-chan struct{}) {
	p.asleep = true
	if locked.Unlock(); done == nil {
		<-p.bell
	} else {
		select {
		case <-p.bell:
		case <-done:
		}
	}
	locked.Lock()
	p.asleep, p.woken = false, false
}

func (p *sleeper) wake() {
	if !p.asleep {
		return
	}
	p.asleep, p.woken = false, true
	select {
	case p.bell <- struct{}{}:
	default:
	}
}
