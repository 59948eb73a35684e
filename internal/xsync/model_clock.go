//go:build modelcheck

package xsync

import (
	"sync/atomic"
	"time"
)

// Now reads the scheduler's clock, or outside its threads the monotonic one.
func Now() time.Duration {
	if s := controller(); s != nil {
		return s.Clock()
	}
	return realNow()
}

// Pause spins for about d. To the explorer it is nothing.
func Pause(d time.Duration) {
	switch s := controller().(type) {
	case nil:
		realPause(d)
	case Machine:
		s.Pause(d)
	}
}

// A Timer calls Func on a goroutine of its own. For a scheduler's threads, that
// is another thread.
type Timer struct {
	Func    func()
	real    realTimer
	changes atomic.Uint64
}

// Start schedules the call, in place of any that is still to come.
func (t *Timer) Start(after time.Duration) {
	s := controller()
	if s == nil {
		t.real.start(after, t.Func)
		return
	}
	mine := t.changes.Add(1)
	s.After(after, func() bool { return t.changes.Load() == mine }, t.Func)
}

// Stop cancels the call, unless that is already on its way.
func (t *Timer) Stop() {
	t.changes.Add(1)
	t.real.stop()
}
