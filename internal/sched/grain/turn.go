package grain

import (
	"time"

	"github.com/filch/filch/internal/xsync"
)

// freePolls keeps short work from reading the clock.
const freePolls = 16

// A Turn makes a worker in a long loop yield to the program's other goroutines,
// which Go would keep waiting for 10 ms. No turn is shorter than the worker was away
// before it.
type Turn struct {
	polls int
	end   time.Duration
}

// Poll yields if the turn is over.
func (t *Turn) Poll() {
	if t.polls <= freePolls {
		if t.polls++; t.polls > freePolls {
			t.end = xsync.Now() + firstTurn
		}
	} else if left := xsync.Now(); left >= t.end {
		xsync.Yield()
		back := xsync.Now()
		if t.end = back + max(back-left, shortTurn); back-left >= hogged {
			t.end = back + longTurn
		}
	}
}
