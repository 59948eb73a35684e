//go:build !modelcheck

package xsync

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// The standard library's types.
type (
	Bool           = atomic.Bool
	Int32          = atomic.Int32
	Int64          = atomic.Int64
	Uint32         = atomic.Uint32
	Uint64         = atomic.Uint64
	Pointer[T any] = atomic.Pointer[T]
	Mutex          = sync.Mutex
	Pool           = sync.Pool
)

// Go runs fn on a new goroutine.
func Go(fn func()) { go fn() }

// Yield lets other goroutines run.
func Yield() { runtime.Gosched() }

// Exploring reports whether the explorer controls the calling goroutine.
func Exploring() bool { return false }

// An Event happens once. Any number of goroutines may wait for it.
type Event struct{ happened chan struct{} }

// NewEvent returns an event that has not happened.
func NewEvent() Event { return Event{make(chan struct{})} }

// Set makes the event happen. It must be called at most once.
func (e Event) Set() { close(e.happened) }

// Wait returns once the event has happened.
func (e Event) Wait() { <-e.happened }
