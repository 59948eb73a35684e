package grain

import (
	"time"

	"github.com/filch/filch/internal/xsync"
)

// A visit pays if it takes as long as worthMisses cache misses. Half of that goes on joining and
// leaving the loop, and some more on fetching its data.
const worthMisses = 20

// Shyness keeps a waiting helper from slowing down a caller whose work is too small to share.
// What a cache miss costs depends on where the two threads are, so the helper measures it.
type Shyness struct{ reading, miss, debt time.Duration }

// NewShyness returns that of a helper that is not shy.
func NewShyness() Shyness {
	first, second, third := xsync.Now(), xsync.Now(), xsync.Now()
	return Shyness{reading: min(second-first, third-second)}
}

// Missed notes the time between two readings of the clock that had a cache miss between them.
func (s *Shyness) Missed(took time.Duration) { s.miss = min(max(took-s.reading, 0), slowMiss) }

// After returns how long to look away, if at all, after a visit that took so long.
func (s *Shyness) After(visit time.Duration) time.Duration {
	const interest = 4 // so that a few visits are enough to tell
	s.debt = min(max(s.debt+interest*(worthMisses*s.miss-visit), -maxShyness), maxShyness)
	return s.debt
}
