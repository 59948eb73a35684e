//go:build !modelcheck

package xsync

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

type (
	// Bool is [atomic.Bool].
	Bool = atomic.Bool
	// Int32 is [atomic.Int32].
	Int32 = atomic.Int32
	// Int64 is [atomic.Int64].
	Int64 = atomic.Int64
	// Uint32 is [atomic.Uint32].
	Uint32 = atomic.Uint32
	// Uint64 is [atomic.Uint64].
	Uint64 = atomic.Uint64
	// Pointer is [atomic.Pointer].
	Pointer[T any] = atomic.Pointer[T]
	// Mutex is [sync.Mutex].
	Mutex = sync.Mutex
	// Pool is [sync.Pool].
	Pool = sync.Pool
)

// Go runs fn on a new goroutine.
func Go(fn func()) { go fn() }

// Yield lets other goroutines run.
func Yield() { runtime.Gosched() }

// Exploring reports whether the explorer controls the calling goroutine.
func Exploring() bool { return false }

func modelled() bool { return false }

// MaxProcs returns GOMAXPROCS. Reading it takes the global lock of Go's scheduler.
func MaxProcs() int { return runtime.GOMAXPROCS(0) }

// YieldModelCPU stands in for a yield to the kernel under the tag modelcheck,
// and reports whether it did.
func YieldModelCPU() bool { return false }

// OnceValue is [sync.OnceValue].
func OnceValue[T any](fn func() T) func() T { return sync.OnceValue(fn) }

// An Event happens once. Any number of goroutines may wait for it.
type Event struct{ happened chan struct{} }

// NewEvent returns an event that has not happened.
func NewEvent() Event { return Event{make(chan struct{})} }

// Set makes the event happen. It must be called at most once.
func (e Event) Set() { close(e.happened) }

// Wait returns once the event has happened.
func (e Event) Wait() { <-e.happened }

// Now reads the monotonic clock.
func Now() time.Duration { return realNow() }

// Pause spins for about d.
func Pause(d time.Duration) { realPause(d) }

// A Timer calls Func on a goroutine of its own, which has no pprof labels. Its
// methods must not be called at once, nor both in a synctest bubble and outside it.
type Timer struct {
	Func func()
	real realTimer
}

// Start schedules the call, in place of any that is still to come.
func (t *Timer) Start(after time.Duration) { t.real.start(after, t.Func) }

// Stop cancels the call, unless that is already on its way.
func (t *Timer) Stop() { t.real.stop() }
