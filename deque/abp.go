package deque

import (
	"math/bits"
	_ "sync/atomic" // see package xsync

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

// ABP is the bounded work-stealing deque of Arora, Blumofe and Plaxton, as
// given by Blumofe, Plaxton and Ray in "Verification of a Concurrent Deque
// Implementation". No operation allocates or retries.
//
// Only one goroutine at a time, the owner, may call PushBottom and PopBottom.
// Any goroutine may call PopTop.
//
// The array is not circular. The slot of a stolen item is free again only when
// PopBottom leaves or finds the deque empty, or when every slot has been stolen
// from. Items that have left stay reachable from the array until they are
// overwritten or PopBottom returns nil.
//
// The zero ABP is empty and has no room. Use [NewABP].
type ABP[T any] struct {
	_ cpu.CacheLinePad

	// age holds top, the index of the oldest item, in the bits of topMask, and
	// a tag in all the others. Thieves advance top. The owner sets it back to
	// 0 when the deque is empty and advances the tag, so that the CAS of a
	// thief that read age before the reset fails.
	//
	// That thief is fooled only if the tag has gone exactly all the way round
	// while it stalled between two instructions. A reset takes a push and a
	// pop, 5 ns at the very least. With 1024 slots the tag has 53 bits, and
	// goes round in over a year of nothing but resets. Even at the greatest
	// capacity it has 33, and the stall must last over 40 seconds and end on
	// one given reset in eight billion.
	age xsync.Uint64

	_ cpu.CacheLinePad

	// bottom is the index of the next push. Only the owner writes it and the
	// slots. The items are slots[top:bottom]; the slots that are not nil are a
	// prefix of the array.
	bottom  xsync.Uint32
	topMask uint64
	slots   []xsync.Pointer[T]

	_ cpu.CacheLinePad
}

// NewABP returns an empty deque with capacity slots. It panics if capacity is
// below 1 or above 2³¹−1.
func NewABP[T any](capacity int) *ABP[T] {
	checkCapacity("NewABP", capacity)
	return &ABP[T]{
		topMask: 1<<bits.Len(uint(capacity)) - 1,
		slots:   make([]xsync.Pointer[T], capacity),
	}
}

// PushBottom adds item at the bottom. It returns false, and adds nothing, if
// the last slot of the array holds an item. It panics if item is nil.
// Only the owner may call it.
func (d *ABP[T]) PushBottom(item *T) bool {
	if item == nil {
		panic("deque: ABP.PushBottom: item is nil")
	}
	bottom := d.bottom.Load()
	if int(bottom) == len(d.slots) {
		age := d.age.Load()
		if bottom == 0 || d.top(age) < bottom {
			return false
		}
		d.reset(age) // everything was stolen
		bottom = 0
	}
	// A store is a full fence and a load is next to free. An owner that
	// recycles its items often finds this one still in the slot.
	if slot := &d.slots[bottom]; slot.Load() != item {
		slot.Store(item)
	}
	d.bottom.Store(bottom + 1) // offers the item to thieves
	return true
}

// PopBottom removes and returns the newest item, or nil if the deque is empty.
// Only the owner may call it.
func (d *ABP[T]) PopBottom() *T {
	bottom := d.bottom.Load()
	if bottom == 0 {
		d.sweep()
		return nil
	}
	bottom--
	// Withdraw the item, and only then look at top. A thief reads the two in
	// the other order, so at least one of us sees the other coming.
	d.bottom.Store(bottom)
	age := d.age.Load()
	item := d.slots[bottom].Load()
	top := d.top(age)
	if bottom > top {
		return item
	}
	if bottom == top {
		// The last item goes to whoever changes age first.
		if bottom != 0 {
			d.bottom.Store(0)
		}
		if d.age.CompareAndSwap(age, d.nextTag(age)) {
			return item
		}
	}
	d.reset(age)
	return nil
}

// PopTop removes and returns the oldest item. It returns nil if the deque is
// empty or another pop took that item first. Any goroutine may call it.
func (d *ABP[T]) PopTop() *T {
	age := d.age.Load()
	top := d.top(age)
	if d.bottom.Load() <= top {
		return nil
	}
	// Read before the CAS, and never clear: after it the owner may reuse the slot.
	item := d.slots[top].Load()
	if d.age.CompareAndSwap(age, age+1) {
		return item
	}
	return nil
}

func (d *ABP[T]) top(age uint64) uint32 { return uint32(age & d.topMask) }

// nextTag returns age with top at 0 and the tag advanced.
func (d *ABP[T]) nextTag(age uint64) uint64 { return (age | d.topMask) + 1 }

// reset returns an empty deque to the start of its array. bottom goes first,
// or thieves would take the old items again.
func (d *ABP[T]) reset(age uint64) {
	d.bottom.Store(0)
	d.age.Store(d.nextTag(age))
	d.sweep()
}

// sweep drops the items that have left. It follows a reset, so a thief that
// reads a cleared slot holds an old tag.
func (d *ABP[T]) sweep() {
	for i := 0; i < len(d.slots) && d.slots[i].Load() != nil; i++ {
		d.slots[i].Store(nil)
	}
}
