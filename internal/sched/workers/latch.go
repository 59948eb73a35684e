package workers

import (
	_ "sync/atomic" // see package xsync

	"github.com/filch/filch/internal/xsync"
)

// A Latch counts unfinished jobs. The zero Latch counts one.
type Latch struct {
	left   xsync.Int32 // the count less one; it falls to -1 only once
	posted xsync.Int32 // jobs that its waiter can take even without a place
	waker  xsync.Pointer[func()]
}

// Finished reports whether the count has reached zero.
func (l *Latch) Finished() bool { return l.left.Load() < 0 }

// Add counts one more job. The caller must hold a count already.
func (l *Latch) Add() { xsync.Unordered(func() { l.left.Add(1) }) }

// TryAdd counts one more job, unless l has finished.
func (l *Latch) TryAdd() (added bool) {
	xsync.Unordered(func() {
		for left := l.left.Load(); left >= 0 && !added; left = l.left.Load() {
			added = l.left.CompareAndSwap(left, left+1)
		}
	})
	return added
}

// Done gives up one count. After the last, l may be reset and used again while
// Done is still running. At worst that wakes a sleeper in vain.
func (l *Latch) Done() {
	if l.left.Add(-1) < 0 {
		l.Wake()
	}
}

// Reset makes a finished latch count one again.
func (l *Latch) Reset() {
	l.left.Store(0)
	if l.waker.Load() != nil {
		l.waker.Store(nil)
	}
}

// Post changes the number of posted jobs. Wake must follow a rise.
func (l *Latch) Post(change int32) { l.posted.Add(change) }

// Posted reports whether there are posted jobs.
func (l *Latch) Posted() bool { return l.posted.Load() > 0 }

// Wake wakes those who sleep on l.
func (l *Latch) Wake() {
	if wake := l.waker.Load(); wake != nil {
		(*wake)()
	}
}

// Await waits for l to finish, and does nothing else. The race detector sees no
// ordering in it but that of Done.
func (l *Latch) Await() {
	if l.Finished() {
		return
	}
	woken := make(chan struct{}, 1)
	for added := false; !added; {
		others := l.waker.Load()
		wake := func() {
			select {
			case woken <- struct{}{}:
			default:
			}
			if others != nil {
				(*others)()
			}
		}
		added = l.waker.CompareAndSwap(others, &wake)
	}
	for !l.Finished() {
		<-woken
	}
}
