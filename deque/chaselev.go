package deque

import (
	"math/bits"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

// ChaseLev is the unbounded work-stealing deque of Chase and Lev, "Dynamic
// Circular Work-Stealing Deque". Its array doubles when it is full. Above 1024
// slots it shrinks again whenever the owner finds it three quarters empty.
// Nothing else allocates, and resizing never makes a thief wait or fail.
//
// Only one goroutine at a time, the owner, may call PushBottom and PopBottom.
// Any goroutine may call PopTop.
//
// Items that have left stay reachable from the array until they are
// overwritten or PopBottom returns nil.
//
// The zero ChaseLev is empty and ready to use.
type ChaseLev[T any] struct {
	_ cpu.CacheLinePad

	// top is the index of the oldest item. It only ever advances, by one, and
	// whoever advances it has taken that item. Indices are compared through
	// their difference, so they may wrap around.
	top xsync.Uint64

	_ cpu.CacheLinePad

	// bottom is the index of the next push. It is behind top, by one, only
	// inside a PopBottom. Only the owner writes bottom, ring and the slots.
	bottom xsync.Uint64
	ring   xsync.Pointer[ring[T]] // nil until the first push

	_ cpu.CacheLinePad
}

const (
	firstRingSize = 32
	keptRingSize  = 1024
)

// A ring is a circular array. Once replaced it is never written again, so a
// thief that still holds it reads what was there.
type ring[T any] struct {
	// The length is a power of two. The slots that are not nil form one run,
	// and bottom is inside it or at its edge.
	slots []xsync.Pointer[T]
	kept  int // the length down to which it may shrink
}

func newRing[T any](size, kept int) *ring[T] {
	return &ring[T]{make([]xsync.Pointer[T], size), kept}
}

func (r *ring[T]) slot(index uint64) *xsync.Pointer[T] {
	return &r.slots[index&uint64(len(r.slots)-1)]
}

// oversized reports whether r should shrink, given how many items it holds.
func (r *ring[T]) oversized(items uint64) bool {
	return len(r.slots) > r.kept && items <= uint64(len(r.slots))/4
}

// NewChaseLev returns an empty deque.
func NewChaseLev[T any]() *ChaseLev[T] { return new(ChaseLev[T]) }

// PushBottom adds item at the bottom. There is always room: the result is true,
// and is there to match [ABP.PushBottom]. It panics if item is nil.
// Only the owner may call it.
func (d *ChaseLev[T]) PushBottom(item *T) bool {
	if item == nil {
		panic("deque: ChaseLev.PushBottom: item is nil")
	}
	bottom, top, r := d.bottom.Load(), d.top.Load(), d.ring.Load()
	if r == nil {
		r = newRing[T](firstRingSize, keptRingSize)
		d.ring.Store(r)
	} else if items := bottom - top; items == uint64(len(r.slots)) || r.oversized(items) {
		r = d.resize(r, top, bottom)
	}
	if slot := r.slot(bottom); slot.Load() != item { // as in ABP.PushBottom
		slot.Store(item)
	}
	d.bottom.Store(bottom + 1) // offers the item to thieves
	return true
}

// PopBottom removes and returns the newest item, or nil if the deque is empty.
// Only the owner may call it.
func (d *ChaseLev[T]) PopBottom() *T {
	bottom, top, r := d.bottom.Load(), d.top.Load(), d.ring.Load()
	newest := bottom - 1
	withdrawn := bottom-top > 1
	if withdrawn {
		// Withdraw the item, and only then look at top again. A thief reads the
		// two in the other order, so at least one of us sees the other coming.
		d.bottom.Store(newest)
		top = d.top.Load()
		if int64(newest-top) > 0 {
			item := r.slot(newest).Load()
			if r.oversized(newest - top) {
				d.resize(r, top, newest)
			}
			return item
		}
	}
	// The last item goes to whoever advances top. The race is settled before
	// bottom goes back, as a thief may already have been told "empty".
	won := top == newest && d.top.CompareAndSwap(top, bottom)
	if withdrawn {
		d.bottom.Store(bottom)
	}
	if won {
		if r.oversized(0) {
			d.resize(r, bottom, bottom)
		}
		return r.slot(newest).Load()
	}
	if r != nil {
		d.sweep(r, bottom)
	}
	return nil
}

// PopTop removes and returns the oldest item. It returns nil if the deque is
// empty or another pop took that item first. Any goroutine may call it.
func (d *ChaseLev[T]) PopTop() *T {
	top := d.top.Load()
	bottom := d.bottom.Load()
	if int64(bottom-top) <= 0 {
		return nil
	}
	// Read before the CAS, and never clear: after it the owner may reuse the
	// slot. Every ring since the item's push has it, until top moves on.
	item := d.ring.Load().slot(top).Load()
	if d.top.CompareAndSwap(top, top+1) {
		return item
	}
	return nil
}

// resize moves the items to a ring that they fill at most half of. They keep
// their indices, so thieves need not know.
func (d *ChaseLev[T]) resize(old *ring[T], top, bottom uint64) *ring[T] {
	size := min(old.kept, len(old.slots))
	if items := bottom - top; items > 0 {
		size = max(size, 2<<bits.Len64(items-1))
	}
	r := newRing[T](size, old.kept)
	for i := top; i != bottom; i++ {
		r.slot(i).Store(old.slot(i).Load())
	}
	d.ring.Store(r)
	return r
}

// sweep drops the items that have left an empty deque. A thief that reads a
// cleared slot holds an old top.
func (d *ChaseLev[T]) sweep(r *ring[T], bottom uint64) {
	if r.oversized(0) {
		d.resize(r, bottom, bottom)
		return
	}
	for i := bottom; r.slot(i).Load() != nil; i++ {
		r.slot(i).Store(nil)
	}
	for i := bottom - 1; r.slot(i).Load() != nil; i-- {
		r.slot(i).Store(nil)
	}
}
