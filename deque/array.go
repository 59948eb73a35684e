package deque

import (
	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/mcas"
)

// Array is the bounded circular deque of Agesen et al., "DCAS-Based Concurrent
// Deques", section 3. Any goroutine may call any method, and all are
// linearizable. The two ends share no word unless the deque is within an item
// of empty or full. A popped item is not kept reachable.
//
// The zero Array is empty and has no room. Use [NewArray].
type Array[T any] struct {
	// The items fill the slots strictly between the two ends, going round from
	// left to right, and every other slot is nil. So an end and one slot tell
	// whether the deque is empty or full, without a look at the other end.
	slots []arraySlot[T]

	// Each end holds the position of the slot that its next push fills. In the
	// order that mcas asks for, ends come before slots.
	ends [2]paddedWord[arrayValue[T]]

	_ cpu.CacheLinePad
}

// arrayValue is an index in an end, and an item in a slot.
type arrayValue[T any] struct {
	index int
	item  *T
}

type arraySlot[T any] struct {
	content  mcas.Word[arrayValue[T]]
	position mcas.Cell[arrayValue[T]] // this slot's index, for an end to hold
}

// NewArray returns an empty deque with room for capacity items. It panics if
// capacity is below 1 or above 2³¹−1.
func NewArray[T any](capacity int) *Array[T] {
	checkCapacity("NewArray", capacity)
	d := &Array[T]{slots: make([]arraySlot[T], capacity)}
	for i := range d.slots {
		d.slots[i].position.Value.index = i
	}
	d.ends[left].Init(&d.slots[0].position)
	d.ends[right].Init(&d.slots[1%capacity].position)
	return d
}

// PushLeft adds item at the left end. It returns false if the deque is full.
func (d *Array[T]) PushLeft(item T) bool { return d.push(left, item) }

// PushRight adds item at the right end. It returns false if the deque is full.
func (d *Array[T]) PushRight(item T) bool { return d.push(right, item) }

// PopLeft removes and returns the leftmost item. It returns the zero value and
// false if the deque is empty.
func (d *Array[T]) PopLeft() (T, bool) { return d.pop(left) }

// PopRight removes and returns the rightmost item. It returns the zero value
// and false if the deque is empty.
func (d *Array[T]) PopRight() (T, bool) { return d.pop(right) }

// push is the paper's figures 3 and 31.
func (d *Array[T]) push(s side, item T) bool {
	if len(d.slots) == 0 {
		return false
	}
	type swap = mcas.Swap[arrayValue[T]]
	end := &d.ends[s].Word
	var filled *mcas.Cell[arrayValue[T]]
	for {
		at := end.Load()
		slot := &d.slots[at.Value.index].content
		if occupant := slot.Load(); occupant != nil {
			if end.Load() == at && mcas.Holds(end, at, slot, occupant) {
				return false
			}
			continue
		}
		if filled == nil {
			filled = itemCell(item)
		}
		nowAt, _, pushed := mcas.DCASView(
			swap{Word: end, Old: at, New: &d.beside(at, s).position},
			swap{Word: slot, Old: nil, New: filled})
		// If it failed with the end in place, the slot was taken: full.
		if pushed || nowAt == at {
			return pushed
		}
	}
}

// pop is the paper's figures 2 and 30.
func (d *Array[T]) pop(s side) (item T, ok bool) {
	if len(d.slots) == 0 {
		return item, false
	}
	type swap = mcas.Swap[arrayValue[T]]
	end := &d.ends[s].Word
	for {
		at := end.Load()
		slot := d.beside(at, s.opposite())
		occupant := slot.content.Load()
		if occupant == nil {
			if end.Load() == at && mcas.Holds(end, at, &slot.content, nil) {
				return item, false
			}
			continue
		}
		nowAt, nowOccupant, popped := mcas.DCASView(
			swap{Word: end, Old: at, New: &slot.position},
			swap{Word: &slot.content, Old: occupant, New: nil})
		if popped {
			// Rivals may still hold the cell, but only the winner looks inside.
			item, *occupant.Value.item = *occupant.Value.item, item
			return item, true
		}
		if nowAt == at && nowOccupant == nil {
			return item, false // the other end took the last item
		}
	}
}

// beside returns the slot on side s of a position.
func (d *Array[T]) beside(position *mcas.Cell[arrayValue[T]], s side) *arraySlot[T] {
	i := position.Value.index + 2*int(s) - 1
	switch i {
	case -1:
		i = len(d.slots) - 1
	case len(d.slots):
		i = 0
	}
	return &d.slots[i]
}

// itemCell returns a cell that holds a copy of item, in one allocation.
func itemCell[T any](item T) *mcas.Cell[arrayValue[T]] {
	box := &struct {
		cell mcas.Cell[arrayValue[T]]
		item T
	}{item: item}
	box.cell.Value.item = &box.item
	return &box.cell
}
