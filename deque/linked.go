package deque

import (
	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/mcas"
)

// Linked is the unbounded doubly linked deque of Agesen et al., "DCAS-Based
// Concurrent Deques", section 4. Any goroutine may call any method, and all are
// linearizable. The two ends write no common word unless the deque is nearly
// empty. Each item costs a node of seven words and the item itself. A popped
// item is not kept reachable.
//
// The zero Linked is empty and ready to use.
type Linked[T any] struct {
	// A pop takes two steps. It first marks the outermost node as popped and
	// sets the deleted bit in that side's sentinel. The next operation on that
	// side unlinks the node. So at most one node on each side is popped but
	// still linked, and its sentinel says so.
	//
	// A sentinel has just one link, which points inwards, so that is all there
	// is of it. A link to a sentinel is nil. In the order that mcas asks for,
	// the left sentinel comes first, then the right one, then the nodes.
	sentinels [2]paddedWord[*node[T]]

	_ cpu.CacheLinePad
}

type node[T any] struct {
	links  [2]mcas.Word[*node[T]] // the neighbour on each side
	popped mcas.Word[*node[T]]    // nil until a pop takes the item, then for ever not

	// A link to this node is the address of one of these two. Go has no spare
	// bit in a pointer, so deleted is the dummy node of the paper's footnote 4:
	// a link through it has the deleted bit set.
	plain, deleted mcas.Cell[*node[T]]

	item T // belongs to the pusher, and then to the pop that sets popped
}

func isDeleted[T any](link *mcas.Cell[*node[T]]) bool {
	return link != nil && link == &link.Value.deleted
}

// NewLinked returns an empty deque.
func NewLinked[T any]() *Linked[T] { return new(Linked[T]) }

// PushLeft adds item at the left end.
func (d *Linked[T]) PushLeft(item T) { d.push(left, item) }

// PushRight adds item at the right end.
func (d *Linked[T]) PushRight(item T) { d.push(right, item) }

// PopLeft removes and returns the leftmost item. It returns the zero value and
// false if the deque is empty.
func (d *Linked[T]) PopLeft() (T, bool) { return d.pop(left) }

// PopRight removes and returns the rightmost item. It returns the zero value
// and false if the deque is empty.
func (d *Linked[T]) PopRight() (T, bool) { return d.pop(right) }

// push is the paper's figures 13 and 33.
func (d *Linked[T]) push(s side, item T) {
	n := &node[T]{item: item}
	n.plain.Value, n.deleted.Value = n, n
	for {
		outermost := d.outermost(s)
		n.links[s.opposite()].Init(outermost)
		if d.relink(s, outermost, &n.plain, outermost, nil, &n.plain) {
			return
		}
	}
}

// pop is the paper's figures 11 and 32.
func (d *Linked[T]) pop(s side) (item T, ok bool) {
	type swap = mcas.Swap[*node[T]]
	sentinel := &d.sentinels[s].Word
	for {
		outermost := d.outermost(s)
		if outermost == nil {
			return item, false
		}
		n := outermost.Value
		if n.popped.Load() != nil {
			// If n is still outermost, the other side popped it and it is the
			// only node. popped never changes back, so one load confirms that.
			if sentinel.Load() == outermost {
				return item, false
			}
		} else if mcas.DCAS(
			swap{Word: sentinel, Old: outermost, New: &n.deleted},
			swap{Word: &n.popped, Old: nil, New: &n.deleted}) {
			item, n.item = n.item, item
			return item, true
		}
	}
}

// outermost returns the link in the sentinel on side s, once its deleted bit is
// clear.
func (d *Linked[T]) outermost(s side) *mcas.Cell[*node[T]] {
	for {
		link := d.sentinels[s].Load()
		if !isDeleted(link) {
			return link
		}
		d.unlink(s, link.Value)
	}
}

// unlink makes one attempt to remove dead, which was popped on side s. It fails
// only if another goroutine has changed the list. It is the body of the loop in
// the paper's figures 17 and 34.
func (d *Linked[T]) unlink(s side, dead *node[T]) {
	inward := &dead.links[s.opposite()]
	neighbour := inward.Load()
	if neighbour != nil && neighbour.Value.popped.Load() != nil {
		// One popped node on each side, and nothing between: both go at once.
		if other := d.sentinels[s.opposite()].Load(); other == &neighbour.Value.deleted {
			d.relink(s, &dead.deleted, nil, nil, other, nil)
		}
	} else if d.relink(s, &dead.deleted, neighbour, neighbour, &dead.plain, nil) {
		// Otherwise a goroutine stalled on dead would keep alive every node that
		// is popped on this side after it, each through the one before.
		inward.CompareAndSwap(neighbour, nil)
	}
}

// relink is the DCAS that changes the list. It replaces oldIn with newIn in the
// sentinel on side s, and oldOut with newOut in the link that points towards s
// from inner, which is a node or (if nil) the other sentinel.
func (d *Linked[T]) relink(s side, oldIn, newIn, inner, oldOut, newOut *mcas.Cell[*node[T]]) bool {
	in := mcas.Swap[*node[T]]{Word: &d.sentinels[s].Word, Old: oldIn, New: newIn}
	out := mcas.Swap[*node[T]]{Word: &d.sentinels[s.opposite()].Word, Old: oldOut, New: newOut}
	if inner != nil {
		out.Word = &inner.Value.links[s]
	} else if s == right {
		in, out = out, in
	}
	return mcas.DCAS(in, out)
}
