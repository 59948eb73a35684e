package sched

import (
	"github.com/filch/filch/deque"
	"github.com/filch/filch/internal/xsync"
)

type stealDeque interface {
	PushBottom(*job) bool
	PopBottom() *job
	PopTop() *job
}

// A queue is a work-stealing deque that is never full. When its main deque is,
// newer jobs go to a linked one until the owner has found that empty.
type queue struct {
	main     stealDeque
	overflow xsync.Pointer[deque.Linked[*job]] // nil while there is none
}

func newDeque(set *Settings) stealDeque {
	switch set.Deque {
	case ChaseLev:
		return deque.NewChaseLev[job]()
	case DCASLinked:
		return linkedDeque{deque.NewLinked[*job]()}
	case DCASArray:
		return arrayDeque{deque.NewArray[*job](set.DequeSize)}
	default:
		return deque.NewABP[job](set.DequeSize)
	}
}

// push adds the newest job and reports whether it overflowed.
func (q *queue) push(j *job) bool {
	overflow := q.overflow.Load()
	if overflow == nil {
		if q.main.PushBottom(j) {
			return false
		}
		overflow = deque.NewLinked[*job]()
		q.overflow.Store(overflow)
	}
	overflow.PushRight(j)
	return true
}

// pop takes the newest job.
func (q *queue) pop() *job {
	if overflow := q.overflow.Load(); overflow != nil {
		if j, ok := overflow.PopRight(); ok {
			return j
		}
		q.overflow.Store(nil)
	}
	return q.main.PopBottom()
}

// steal takes the oldest job, or after losing a race for that, a newer one.
func (q *queue) steal() *job {
	j := q.main.PopTop()
	if j == nil {
		if overflow := q.overflow.Load(); overflow != nil {
			j, _ = overflow.PopLeft()
		}
	}
	return j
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
