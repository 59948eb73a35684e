package deque

import (
	"errors"
	"fmt"

	"github.com/filch/filch/internal/mcas"
)

// The representation invariants. They hold between any two atomic steps, so the
// explorer checks them there; nothing may run while they are being checked.

func (d *ABP[T]) check() error {
	top, bottom := int(d.top(d.age.Load())), int(d.bottom.Load())
	if top > len(d.slots) || bottom > len(d.slots) {
		return fmt.Errorf("top %d or bottom %d is outside the %d slots", top, bottom, len(d.slots))
	}
	for i := top; i < bottom; i++ {
		if d.slots[i].Load() == nil {
			return fmt.Errorf("slot %d is nil, between top %d and bottom %d", i, top, bottom)
		}
	}
	return nil
}

func (d *ChaseLev[T]) check() error {
	top, r := d.top.Load(), d.ring.Load()
	items := int64(d.bottom.Load() - top)
	if items < -1 || items > int64(len(r.slots)) {
		return fmt.Errorf("bottom - top is %d with %d slots", items, len(r.slots))
	}
	for i := range items {
		if r.slot(top+uint64(i)).Load() == nil {
			return fmt.Errorf("item %d of %d is nil", i, items)
		}
	}
	return nil
}

// contents returns the items from left to right, or how the invariant of the
// paper's figure 18 is broken.
func (d *Array[T]) contents() ([]T, error) {
	n := len(d.slots)
	l, r := d.ends[left].Load().Value.index, d.ends[right].Load().Value.index
	count := (r - l - 1 + n) % n
	if count == 0 && d.slots[l].content.Load() != nil {
		count = n
	}
	items := []T{}
	for i := range n {
		at := (l + 1 + i) % n
		c := d.slots[at].content.Load()
		if (c != nil) != (i < count) {
			return nil, fmt.Errorf("with the ends at %d and %d, slot %d is wrongly empty or filled", l, r, at)
		}
		if c != nil {
			items = append(items, *c.Value.item)
		}
	}
	return items, nil
}

// contents returns the items from left to right, or how the invariant of the
// paper's figures 24 and 25 is broken.
func (d *Linked[T]) contents() ([]T, error) {
	target := func(link *mcas.Cell[*node[T]]) *node[T] {
		if link == nil {
			return nil
		}
		return link.Value
	}
	first, last := d.sentinels[left].Load(), d.sentinels[right].Load()
	if isDeleted(first) && first == last {
		return nil, errors.New("one node is deleted from both sides")
	}
	items := []T{}
	var previous *node[T]
	// Each node must point back at the one before, so the walk cannot cycle.
	for n := target(first); n != nil; previous, n = n, target(n.links[right].Load()) {
		if target(n.links[left].Load()) != previous {
			return nil, errors.New("a node's left link is not to its left neighbour")
		}
		if isDeleted(n.links[left].Load()) || isDeleted(n.links[right].Load()) {
			return nil, errors.New("a deleted bit is set outside the sentinels")
		}
		popped := n.popped.Load() != nil
		if popped != (first == &n.deleted || last == &n.deleted) {
			return nil, errors.New("a node's popped word and the sentinels' deleted bits disagree")
		}
		if !popped {
			items = append(items, n.item)
		}
	}
	if target(last) != previous {
		return nil, errors.New("the right sentinel is not linked to the last node")
	}
	return items, nil
}
