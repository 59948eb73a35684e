package grain

import "time"

// A visit pays if it takes worthLooks times the look before it. Half of that goes on joining and
// leaving the loop, and some more on fetching its data.
const worthLooks = 20

// Shyness keeps a waiting helper from slowing down a caller whose work is too small to share.
// Even looking at that work costs the caller cache misses. What those cost depends on where
// the two threads are, so the helper takes it from the time of its own look.
type Shyness struct{ debt time.Duration }

// After returns how long to look away after a look and the visit that followed.
func (s *Shyness) After(look, visit time.Duration) time.Duration {
	const interest = 4 // so that a few visits are enough to tell
	loss := worthLooks*min(max(look, 0), slowLook) - visit
	s.debt = min(max(s.debt+interest*loss, -maxShyness), maxShyness)
	return s.debt
}
