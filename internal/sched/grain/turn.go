package grain

import (
	"time"

	"github.com/filch/filch/internal/xsync"
)

const (
	// freePolls keeps short work from reading the clock.
	freePolls = 16
	// firstTurn lets a request run to its end, which keeps the median wait low.
	firstTurn = 5 * time.Millisecond
	// A yield that takes less than hogged is followed by a shortTurn. A longer one has
	// met goroutines that never yield, to which short turns would lose the worker's share.
	hogged              = 8 * time.Millisecond
	shortTurn, longTurn = 250 * time.Microsecond, 100 * time.Millisecond
)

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
