package mcas

import "github.com/filch/filch/internal/xsync"

// A step is an operation's attempt on one word. Nobody works on a step until
// all those before it are won, so the operation has succeeded exactly when its
// last step is won, and has failed when any is refused.
type step[V any] struct {
	Swap[V]
	next *step[V]

	// verdict is nil while the step is open, and is then set once: to a mark
	// that is in the word (the step is won), or to a plain cell (it is
	// refused). No mark leaves the word while the step is open, and the
	// winning one stays until the whole operation is decided.
	verdict xsync.Pointer[Cell[V]]

	// mark is for the goroutine that began the operation.
	mark Cell[V]
}

// run carries out the operation whose first step is s, for the goroutine that
// began it.
func (s *step[V]) run() bool {
	refused := s
	for refused != nil && refused.decide(&refused.mark) {
		refused = refused.next
	}
	succeeded := refused == nil
	for ; s != refused; s = s.next {
		s.release(s.verdict.Load(), succeeded)
	}
	return succeeded
}

// decide returns once s has a verdict, and reports whether it is won. mark is
// the caller's own, never yet placed; nil asks for one to be made if needed.
func (s *step[V]) decide(mark *Cell[V]) bool {
	for {
		if verdict := s.verdict.Load(); verdict != nil {
			return verdict.isMark()
		}
		switch seen := s.Word.cell.Load(); {
		case seen.isMark() && seen.step == s:
			s.verdict.CompareAndSwap(nil, seen)
		case seen.isMark():
			seen.help() // another operation is in the way
		case seen != s.Old:
			s.verdict.CompareAndSwap(nil, new(Cell[V]))
		default:
			if mark == nil {
				mark = &Cell[V]{step: s}
			}
			if !s.Word.cell.CompareAndSwap(seen, mark) {
				continue
			}
			if s.elect(mark) {
				return true
			}
			s.release(mark, false)
		}
	}
}

// elect gives s to mark, which has been placed, if s is still open. It reports
// whether mark is the winner, by whoever's hand.
func (s *step[V]) elect(mark *Cell[V]) bool {
	return s.verdict.CompareAndSwap(nil, mark) || s.verdict.Load() == mark
}

// release exchanges mark for the new cell or the old one, unless someone else
// already has.
func (s *step[V]) release(mark *Cell[V], swapped bool) {
	c := s.Old
	if swapped {
		c = s.New
	}
	s.Word.cell.CompareAndSwap(mark, c)
}

// help gets the mark c out of its word, first deciding its operation if c is a
// winner. The operation's other marks are left to the goroutine that began it,
// or to whoever meets them.
func (c *Cell[V]) help() {
	swapped := c.step.elect(c)
	for s := c.step.next; swapped && s != nil; s = s.next {
		swapped = s.decide(nil)
	}
	c.step.release(c, swapped)
}

// meaning returns the cell that the mark c stands for.
//
// If that is the old one, it was so when the caller found c in the word. If it
// is the new one, it was so then or at the later instant when the operation
// succeeded. Either way the word held the answer during the caller's load.
func (c *Cell[V]) meaning() *Cell[V] {
	last := c.step
	for last.next != nil {
		last = last.next
	}
	if last.verdict.Load().isMark() && c.step.verdict.Load() == c {
		return c.step.New
	}
	return c.step.Old
}
