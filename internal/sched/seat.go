package sched

import (
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/xsync"
)

// A seat is where thieves find a Task that has published something.
type seat struct {
	task xsync.Pointer[Task]
	_    cpu.CacheLinePad
}

// takeSeat makes t visible to its computation's thieves.
func (t *Task) takeSeat() {
	c := t.comp
	if t.queue.newest == nil {
		t.queue.init(&c.pool.set)
	}
	if t.seatedIn.Load() == nil {
		t.seatedIn.Store(c)
	}
	for {
		seats := c.allSeats()
		for n := range seats {
			i := (t.seatHint + n) % len(seats)
			if s := seats[i]; s.task.Load() == nil && s.task.CompareAndSwap(nil, t) {
				t.seat, t.seatHint = s, i
				return
			}
		}
		c.addSeats(len(seats))
	}
}

// leaveSeat spares thieves a visit to t's empty deque.
func (t *Task) leaveSeat() {
	if t.seat != nil {
		t.seat.task.Store(nil)
		t.seat = nil
	}
}

// unseat bars thieves from t and reports whether none is still looking at it.
func (t *Task) unseat() bool {
	if t.seatedIn.Load() == nil {
		return true
	}
	t.leaveSeat()
	t.seatedIn.Store(nil)
	return t.visitors.Load() == 0
}

func (c *computation) allSeats() []*seat {
	if seats := c.seats.Load(); seats != nil {
		return *seats
	}
	return nil
}

// addSeats doubles the seats, unless there are already more than full.
func (c *computation) addSeats(full int) {
	c.lock()
	defer c.mu.Unlock()
	seats := c.allSeats()
	if len(seats) > full {
		return
	}
	fresh := make([]seat, max(4, full))
	seats = slices.Grow(slices.Clip(seats), len(fresh))
	for i := range fresh {
		seats = append(seats, &fresh[i])
	}
	c.seats.Store(&seats)
}
