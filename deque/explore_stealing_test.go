//go:build modelcheck

package deque

import (
	"errors"
	"fmt"
	"testing"

	"github.com/filch/filch/deque/dequetest"
	"github.com/filch/filch/internal/testing/explore"
)

func abpOf(capacity int) func(*explore.Scenario) subject {
	return func(*explore.Scenario) subject { return abpSubject(capacity) }
}

// recycling makes the owner push the same two pointers in turn, so that a push
// often finds its item in the slot already.
func recycling(d stealer[int], invariant func() error, bound ...dequetest.Option) subject {
	items := [2]int{1, 2}
	s := stealingSubject(d, invariant, bound...)
	pop := s.call
	s.call = func(kind dequetest.Kind, n int) (int, bool) {
		if kind != dequetest.PushBottom {
			return pop(kind, n)
		}
		return items[n%2], d.PushBottom(&items[n%2])
	}
	return s
}

func recyclingABP(*explore.Scenario) subject {
	d := abpBeforeWrap[int](2, 1)
	return recycling(d, d.check, dequetest.ABPCapacity(2))
}

func recyclingChaseLev(*explore.Scenario) subject {
	d := tinyChaseLev[int](beforeIndexWrap)
	return recycling(d, d.check)
}

var abpScenarios = []scenario{
	{"last item", abpOf(2), "push", []string{"pop", "steal", "steal"}, 0, 0},
	{"last two items", abpOf(2), "push push", []string{"pop pop", "steal", "steal"}, 4, 6},
	{"thieves catch up", abpOf(3), "push push push", []string{"pop push", "steal steal", "steal steal"}, 3, 4},
	{"reset under a stalled thief", abpOf(2), "push", []string{"pop push push pop", "steal steal"}, 0, 0},
	{"reset under two thieves", abpOf(2), "push push", []string{"pop pop push", "steal steal", "steal"}, 3, 4},
	{"reset by a push", abpOf(2), "push push", []string{"push push", "steal steal", "steal"}, 3, 5},
	{"capacity one", abpOf(1), "", []string{"push push pop push", "steal", "steal"}, 3, 4},
	{"recycled items", recyclingABP, "push push", []string{"pop push pop pop push", "steal steal"}, 3, 5},
}

func TestExploreABP(t *testing.T) { exploreAll(t, abpScenarios) }

var chaseLevScenarios = []scenario{
	{"last item", observedChaseLev, "push", []string{"pop", "steal", "steal"}, 4, 0},
	{"last two items", observedChaseLev, "push push", []string{"pop pop", "steal", "steal"}, 3, 5},
	{"thieves catch up", observedChaseLev, "push push", []string{"pop push", "steal steal", "steal steal"}, 3, 4},
	{"slot reused under a stalled thief", observedChaseLev, "push", []string{"pop push push", "steal steal"}, 5, 7},
	{"growing under a stalled thief", observedChaseLev, "push push", []string{"push push", "steal steal", "steal"}, 3, 4},
	{"shrinking under a stalled thief", observedChaseLev, "push push push", []string{"pop pop push", "steal steal", "steal"}, 3, 4},
	{"growing and shrinking", observedChaseLev, "push push", []string{"push pop pop push push", "steal steal"}, 4, 5},
	{"recycled items", recyclingChaseLev, "push push", []string{"pop push push pop push", "steal steal"}, 3, 5},
	{"shrinking on the last item", observedChaseLev, "push push push steal steal", []string{"pop push", "steal", "steal"}, 3, 4},
}

func TestExploreChaseLev(t *testing.T) { exploreAll(t, chaseLevScenarios) }

// observedChaseLev adds the observations on H (top) and T (bottom) from appendix
// A of Mutluergil and Tasiran, "A Mechanized Refinement Proof of the Chase-Lev
// Deque Using a Proof System".
func observedChaseLev(*explore.Scenario) subject {
	d := tinyChaseLev[int](beforeIndexWrap)
	plain := chaseLevSubject(d)
	var (
		h, t      uint64 // after the previous step
		started   bool
		pops      int // calls of PopBottom that have returned
		withdrawn int // the call of PopBottom, from 1, that last lowered T
	)
	observed := plain
	observed.call = func(kind dequetest.Kind, item int) (int, bool) {
		item, ok := plain.call(kind, item)
		if kind == dequetest.PopBottom {
			pops++
		}
		return item, ok
	}
	observed.invariant = func() error {
		oldH, oldT := h, t
		if h, t = d.top.Load(), d.bottom.Load(); !started {
			oldH, oldT, started = h, t, true
		}
		if t == oldT-1 {
			withdrawn = pops + 1
		}
		switch {
		case h != oldH && h != oldH+1:
			return errors.New("observation 1: H moved, and not forwards by one")
		case int64(h-t) > 0 && withdrawn != pops+1:
			return errors.New("observations 3 to 5: H > T, outside a PopBottom that has lowered T")
		case int64(h-t) > 1:
			return errors.New("observations 6 and 7: H > T+1")
		case oldH == oldT+1 && (h != oldH || t != oldT && t != h):
			return errors.New("observations 6 and 7: H = T+1 ended other than by T rising to H")
		}
		return plain.invariant()
	}
	observed.legal = func(ops history) error {
		var previous dequetest.Op[int]
		for _, op := range ops {
			if op.Kind == dequetest.PopTop && op.OK {
				if op.Call < previous.Return {
					return fmt.Errorf("observation 2: %v overlaps %v", op, previous)
				}
				previous = op
			}
		}
		return plain.legal(ops)
	}
	return observed
}
