package grain

import "time"

// Shyness keeps a waiting helper from slowing down a caller whose work is too small to share.
// Even looking at that work costs the caller cache misses.
type Shyness struct{ pause time.Duration }

// After returns how long to look away after a visit that took elapsed.
func (s *Shyness) After(elapsed time.Duration) time.Duration {
	if elapsed >= worthAVisit || elapsed <= 0 { // a coarse clock gives 0
		s.pause = 0
		return 0
	}
	last := s.pause
	s.pause = min(2*last+worthAVisit, maxShyness)
	return last
}
