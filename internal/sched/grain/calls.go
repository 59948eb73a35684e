package grain

import (
	"math"
	"time"
)

// CallsPerFork returns how many calls of a function are worth a fork, given that so many
// have taken that long. A clock too coarse to see them makes them look cheap.
func CallsPerFork(calls int, took time.Duration) int {
	if calls == 0 || took <= 0 {
		return math.MaxInt32
	}
	return int(min(time.Duration(calls)*forkWorth/took, math.MaxInt32))
}
