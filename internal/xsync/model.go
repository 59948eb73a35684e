//go:build modelcheck

package xsync

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// An Op is a kind of operation.
type Op uint8

// The operations that are scheduling points.
const (
	OpLoad Op = iota
	OpStore
	OpSwap
	OpCompareAndSwap
	OpAdd
	OpAnd
	OpOr
	OpLock
	OpTryLock
	OpUnlock
	OpSet
	OpWait
	OpGo
	OpYield
)

func (op Op) String() string {
	return [...]string{
		"Load", "Store", "Swap", "CompareAndSwap", "Add", "And", "Or",
		"Lock", "TryLock", "Unlock", "Set", "Wait", "Go", "Yield",
	}[op]
}

// An Object is an atomic variable, a Mutex or an Event.
type Object interface{ state() any }

// State returns the value of an atomic variable, whether a Mutex is locked or
// whether an Event has happened. It is not a scheduling point.
func State(obj Object) any { return obj.state() }

// Blocks reports whether op would have to wait if it were applied to obj now.
func Blocks(op Op, obj Object) bool {
	switch op {
	case OpLock:
		return obj.(*Mutex).locked.Load()
	case OpWait:
		return !obj.(Event).isSet()
	}
	return false
}

// A Scheduler decides when each operation takes place.
type Scheduler interface {
	// Step returns when it is the caller's turn and op does not block.
	// The object is nil for OpGo and OpYield.
	Step(op Op, obj Object)
	// Start runs fn as a new thread.
	Start(fn func())
	// InThread reports whether the caller is one of the scheduler's threads.
	InThread() bool
	// Get removes an item from p and returns it, or nil. Items last for one run.
	Get(p *Pool) any
	// Put adds x to p.
	Put(p *Pool, x any)
	// Clock returns the time that threads see.
	Clock() time.Duration
	// After runs fn as a new thread after d, if it is then still wanted.
	After(d time.Duration, wanted func() bool, fn func())
}

// A Machine is a Scheduler that keeps time, and so has a kernel, processors and
// a cost for everything. Its threads take the same paths as in an ordinary build.
type Machine interface {
	Scheduler
	// YieldCPU offers the caller's processor to the kernel.
	YieldCPU()
	// Pause spins for d.
	Pause(d time.Duration)
	// MaxProcs returns the program's GOMAXPROCS.
	MaxProcs() int
	// Once returns what fn did when this run first called Once with that key.
	Once(key any, fn func() any) any
}

var scheduler atomic.Pointer[Scheduler]

// Install puts every operation in the process under the control of *s.
// With nil, operations are native again.
func Install(s *Scheduler) { scheduler.Store(s) }

func step(op Op, obj Object) {
	if s := scheduler.Load(); s != nil {
		(*s).Step(op, obj)
	}
}

// controller returns the scheduler whose thread the caller is, or nil.
func controller() Scheduler {
	if s := scheduler.Load(); s != nil && (*s).InThread() {
		return *s
	}
	return nil
}

func modelled() bool { return controller() != nil }

// Exploring reports whether the explorer controls the calling goroutine.
// Under a [Machine] it is false.
func Exploring() bool {
	s := controller()
	_, timed := s.(Machine)
	return s != nil && !timed
}

// MaxProcs returns GOMAXPROCS. Reading it takes the global lock of Go's scheduler.
func MaxProcs() int {
	if m, ok := controller().(Machine); ok {
		return m.MaxProcs()
	}
	return runtime.GOMAXPROCS(0)
}

// YieldModelCPU stands in for a yield to the kernel if a Scheduler controls the
// caller, and reports whether it did.
func YieldModelCPU() bool {
	switch s := controller().(type) {
	case nil:
		return false
	case Machine:
		s.YieldCPU()
	default:
		s.Step(OpYield, nil)
	}
	return true
}

// Go runs fn on a new goroutine.
func Go(fn func()) {
	if s := controller(); s != nil {
		s.Step(OpGo, nil)
		s.Start(fn)
		return
	}
	go fn()
}

// Yield lets other goroutines run.
func Yield() {
	if s := controller(); s != nil {
		s.Step(OpYield, nil)
		return
	}
	runtime.Gosched()
}

// A Mutex is a [sync.Mutex] whose methods are scheduling points.
type Mutex struct {
	mu     sync.Mutex
	locked atomic.Bool
}

func (m *Mutex) state() any { return m.locked.Load() }

// Lock waits until m is free and takes it.
func (m *Mutex) Lock() {
	step(OpLock, m)
	m.mu.Lock()
	m.locked.Store(true)
}

// TryLock takes m if it is free and reports whether it did.
func (m *Mutex) TryLock() bool {
	step(OpTryLock, m)
	if !m.mu.TryLock() {
		return false
	}
	m.locked.Store(true)
	return true
}

// Unlock frees m, which must be locked.
func (m *Mutex) Unlock() {
	step(OpUnlock, m)
	if !m.locked.Swap(false) && controller() != nil {
		// The native error is fatal, and would take the schedule with it.
		panic("xsync: unlock of unlocked mutex")
	}
	m.mu.Unlock()
}

// OnceValue is [sync.OnceValue], except to a [Machine]'s threads. Each of its runs
// is a process of its own, and so calls fn afresh.
func OnceValue[T any](fn func() T) func() T {
	native := sync.OnceValue(fn)
	return func() T {
		if m, ok := controller().(Machine); ok {
			return m.Once(&native, func() any { return fn() }).(T)
		}
		return native()
	}
}

// An Event happens once. Any number of goroutines may wait for it.
type Event struct{ happened chan struct{} }

// NewEvent returns an event that has not happened.
func NewEvent() Event { return Event{make(chan struct{})} }

func (e Event) state() any { return e.isSet() }

func (e Event) isSet() bool {
	select {
	case <-e.happened:
		return true
	default:
		return false
	}
}

// Set makes the event happen. It must be called at most once.
func (e Event) Set() {
	step(OpSet, e)
	close(e.happened)
}

// Wait returns once the event has happened.
func (e Event) Wait() {
	step(OpWait, e)
	<-e.happened
}

// A Pool is a [sync.Pool], except to a Scheduler's threads. For them it starts
// every run empty and drops nothing.
type Pool struct {
	// New, if set, makes the result of Get when the pool is empty.
	New func() any

	native sync.Pool
}

// Get removes an item from the pool and returns it.
func (p *Pool) Get() any {
	var x any
	if s := controller(); s == nil {
		x = p.native.Get()
	} else {
		x = s.Get(p)
	}
	if x == nil && p.New != nil {
		return p.New()
	}
	return x
}

// Put adds x to the pool.
func (p *Pool) Put(x any) {
	if s := controller(); s == nil {
		p.native.Put(x)
	} else if x != nil {
		s.Put(p, x)
	}
}
