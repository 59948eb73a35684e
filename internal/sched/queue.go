package sched

import (
	"slices"

	"github.com/filch/filch/deque"
	"github.com/filch/filch/internal/xsync"
)

type stealDeque interface {
	PushBottom(*job) bool
	PopBottom() *job
	PopTop() *job
}

// Most Tasks hold a few jobs and some hold thousands, so the slots of a bounded
// deque come in tiers, each made when the one before is first full.
const firstTier, tierGrowth = 128, 16

// A queue is a work-stealing deque that is never full. When one tier is, newer
// jobs go to the next until the owner has found that empty. After the bounded
// tiers comes the overflow, a linked deque.
type queue struct {
	first  tier
	newest *tier // the owner's; those after it are empty
}

type tier struct {
	stealDeque
	older    *tier
	newer    xsync.Pointer[tier]
	slots    int // in this tier and the older ones
	overflow bool
}

func newDeque(kind Deque, slots int) stealDeque {
	switch kind {
	case ChaseLev:
		return deque.NewChaseLev[job]()
	case DCASLinked:
		return linkedDeque{deque.NewLinked[*job]()}
	case DCASArray:
		return arrayDeque{deque.NewArray[*job](slots)}
	default:
		return deque.NewABP[job](slots)
	}
}

func (q *queue) init(set *Settings) {
	q.first.slots = min(firstTier, set.DequeSize)
	q.first.stealDeque = newDeque(set.Deque, q.first.slots)
	q.newest = &q.first
}

// push adds the newest job and reports whether it overflowed. The queue holds
// at most held jobs. Thieves may find it empty meanwhile, so the caller must
// signal afterwards.
func (q *queue) push(j *job, held uint32, set *Settings) bool {
	if q.newest.overflow || !q.newest.PushBottom(j) {
		if held < uint32(q.newest.slots/2) {
			q.compact(set)
		}
		q.add(j, set)
	}
	return q.newest.overflow
}

func (q *queue) add(j *job, set *Settings) {
	for !q.newest.PushBottom(j) {
		q.newest = q.newest.next(set)
	}
}

// compact frees the slots of stolen jobs, which only popping does. Without it,
// a task that feeds thieves and seldom syncs would go through every tier, and
// never come back from the last.
func (q *queue) compact(set *Settings) {
	jobs := make([]*job, 0, firstTier/2)
	for j := q.pop(); j != nil; j = q.pop() {
		jobs = append(jobs, j)
	}
	for _, j := range slices.Backward(jobs) {
		q.add(j, set)
	}
}

func (t *tier) next(set *Settings) *tier {
	next := t.newer.Load()
	if next != nil {
		return next
	}
	next = &tier{older: t, slots: min(tierGrowth*t.slots, set.DequeSize), overflow: t.slots == set.DequeSize}
	if next.overflow {
		next.stealDeque = newDeque(DCASLinked, 0)
	} else {
		next.stealDeque = newDeque(set.Deque, next.slots-t.slots)
	}
	t.newer.Store(next)
	return next
}

// pop takes the newest job.
func (q *queue) pop() *job {
	for {
		j := q.newest.PopBottom()
		if j != nil || q.newest.older == nil {
			return j
		}
		q.newest = q.newest.older
	}
}

// steal takes the oldest job, or after losing a race for that, a newer one.
func (q *queue) steal() *job {
	for t := &q.first; t != nil; t = t.newer.Load() {
		if j := t.PopTop(); j != nil {
			return j
		}
	}
	return nil
}

// The DCAS deques, with the owner on the right.
type (
	linkedDeque struct{ *deque.Linked[*job] }
	arrayDeque  struct{ *deque.Array[*job] }
)

func (d linkedDeque) PushBottom(j *job) bool { d.PushRight(j); return true }
func (d linkedDeque) PopBottom() *job        { j, _ := d.PopRight(); return j }
func (d linkedDeque) PopTop() *job           { j, _ := d.PopLeft(); return j }

func (d arrayDeque) PushBottom(j *job) bool { return d.PushRight(j) }
func (d arrayDeque) PopBottom() *job        { j, _ := d.PopRight(); return j }
func (d arrayDeque) PopTop() *job           { j, _ := d.PopLeft(); return j }
