// Package queue makes a work-stealing deque that is never full out of any of the
// four in package deque.
package queue

import (
	"slices"
	_ "sync/atomic" // see package xsync

	"github.com/filch/filch/deque"
	"github.com/filch/filch/internal/xsync"
)

// Kind names a kind of deque.
type Kind string

// The kinds.
const (
	ABP        Kind = "abp"
	ChaseLev   Kind = "chaselev"
	DCASLinked Kind = "dcas"
	DCASArray  Kind = "dcas-array"
)

// Most queues hold a few items and some hold thousands, so the slots of a
// bounded deque come in tiers, each made when the one before is first full.
const firstTier, tierGrowth = 128, 16

// A Queue has one owner, who calls Push and Pop, and any number of thieves.
// When one tier is full, newer items go to the next until the owner has found
// that empty. After the bounded tiers comes the overflow, a linked deque.
type Queue[T any] struct {
	kind   Kind
	size   int
	first  tier[T]
	newest *tier[T] // the owner's; those after it are empty
}

type tier[T any] struct {
	stealDeque[T]
	abp      *deque.ABP[T] // the same deque, if it is one and this is the first tier
	older    *tier[T]
	newer    xsync.Pointer[tier[T]]
	slots    int // in this tier and the older ones
	overflow bool
}

type stealDeque[T any] interface {
	PushBottom(*T) bool
	PopBottom() *T
	PopTop() *T
}

func newDeque[T any](kind Kind, slots int) stealDeque[T] {
	switch kind {
	case ChaseLev:
		return deque.NewChaseLev[T]()
	case DCASLinked:
		return linkedDeque[T]{deque.NewLinked[*T]()}
	case DCASArray:
		return arrayDeque[T]{deque.NewArray[*T](slots)}
	default:
		return deque.NewABP[T](slots)
	}
}

// Init prepares a zero Queue whose bounded tiers have size slots in all. Later
// calls do nothing.
func (q *Queue[T]) Init(kind Kind, size int) {
	if q.newest == nil {
		q.kind, q.size, q.newest = kind, size, &q.first
		q.first.slots = min(firstTier, size)
		q.first.stealDeque = newDeque[T](kind, q.first.slots)
		q.first.abp, _ = q.first.stealDeque.(*deque.ABP[T])
	}
}

// Bare returns an ABP deque that stands for the whole queue, if there is one. The
// owner may pop from it, and push until it is full, at less cost.
func (q *Queue[T]) Bare() *deque.ABP[T] { return q.newest.abp }

// TryPush adds the newest item, if there is room in a bounded tier that is in use.
func (q *Queue[T]) TryPush(item *T) bool { return !q.newest.overflow && q.newest.PushBottom(item) }

// Push adds the newest item and reports whether it overflowed. The queue holds
// at most held items. Thieves may find it empty meanwhile, so the caller must
// wake them afterwards.
func (q *Queue[T]) Push(item *T, held uint32) bool {
	if !q.TryPush(item) {
		if held < uint32(q.newest.slots/2) {
			q.compact()
		}
		q.add(item)
	}
	return q.newest.overflow
}

func (q *Queue[T]) add(item *T) {
	for !q.newest.PushBottom(item) {
		q.newest = q.after(q.newest)
	}
}

// compact frees the slots of stolen items, which only popping does. Without it,
// an owner that feeds thieves and seldom pops would go through every tier, and
// never come back from the last.
func (q *Queue[T]) compact() {
	items := make([]*T, 0, firstTier/2)
	for item := q.Pop(); item != nil; item = q.Pop() {
		items = append(items, item)
	}
	for _, item := range slices.Backward(items) {
		q.add(item)
	}
}

func (q *Queue[T]) after(t *tier[T]) *tier[T] {
	next := t.newer.Load()
	if next != nil {
		return next
	}
	next = &tier[T]{older: t, slots: min(tierGrowth*t.slots, q.size), overflow: t.slots == q.size}
	if next.overflow {
		next.stealDeque = newDeque[T](DCASLinked, 0)
	} else {
		next.stealDeque = newDeque[T](q.kind, next.slots-t.slots)
	}
	t.newer.Store(next)
	return next
}

// Pop takes the newest item. When it finds none, the queue lets go of all that
// were stolen.
func (q *Queue[T]) Pop() *T {
	for t := q.newest; ; t, q.newest = t.older, t.older {
		if item := t.PopBottom(); item != nil || t.older == nil {
			return item
		}
	}
}

// Steal takes the oldest item, or after losing a race for that, a newer one. It
// writes nothing unless it has seen an item.
func (q *Queue[T]) Steal() *T {
	for t := &q.first; t != nil; t = t.newer.Load() {
		if item := t.PopTop(); item != nil {
			return item
		}
	}
	return nil
}

// The DCAS deques, with the owner on the right.
type (
	linkedDeque[T any] struct{ *deque.Linked[*T] }
	arrayDeque[T any]  struct{ *deque.Array[*T] }
)

func (d linkedDeque[T]) PushBottom(item *T) bool { d.PushRight(item); return true }
func (d linkedDeque[T]) PopBottom() *T           { item, _ := d.PopRight(); return item }
func (d linkedDeque[T]) PopTop() *T              { item, _ := d.PopLeft(); return item }

func (d arrayDeque[T]) PushBottom(item *T) bool { return d.PushRight(item) }
func (d arrayDeque[T]) PopBottom() *T           { item, _ := d.PopRight(); return item }
func (d arrayDeque[T]) PopTop() *T              { item, _ := d.PopLeft(); return item }
