package idle

import (
	_ "sync/atomic" // see package xsync
	"unsafe"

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

// id tells l from every other latch that is in use, and does not keep it alive.
func (l *Latch) id() uintptr { return uintptr(unsafe.Pointer(l)) }

// A Lineage lists the stolen jobs that some work descends from, by their latches,
// innermost first. It never changes. The nil Lineage is a computation's root.
type Lineage struct {
	up    *Lineage
	latch uintptr
	depth int
}

// Child returns the lineage of the work under latch.
func (n *Lineage) Child(latch *Latch) *Lineage { return &Lineage{n, latch.id(), n.Reach(latch).depth} }

// Parent undoes Child.
func (n *Lineage) Parent() *Lineage { return n.up }

// A Reach is the work that a thief may take. The zero Reach is all of it.
type Reach struct {
	latch uintptr
	depth int
}

// Reach returns the reach that covers n.Child(latch) and its descendants.
func (n *Lineage) Reach(latch *Latch) Reach {
	if n == nil {
		return Reach{latch.id(), 1}
	}
	return Reach{latch.id(), n.depth + 1}
}

// Covers reports whether work of that lineage is within reach.
func (r Reach) Covers(n *Lineage) bool {
	if r.latch == 0 {
		return true
	}
	for n != nil && n.depth > r.depth {
		n = n.up
	}
	return n != nil && n.latch == r.latch
}

// Is reports whether n was made by Child(latch).
func (n *Lineage) Is(latch *Latch) bool { return n != nil && n.latch == latch.id() }

// Depth returns the number of stolen jobs in n, which is not nil.
func (n *Lineage) Depth() int { return n.depth }
