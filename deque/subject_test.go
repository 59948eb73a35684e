package deque

import (
	"github.com/filch/filch/deque/dequetest"
)

type history = []dequetest.Op[int]

// A subject is a deque of ints, as the history checkers see it.
type subject struct {
	// call makes one call. A push returns its item, and a failed pop 0.
	call func(kind dequetest.Kind, item int) (int, bool)

	drain     dequetest.Kind      // a pop that fails only if the deque is empty
	legal     func(history) error // the specification
	invariant func() error        // of the representation
}

func stealingSubject(d stealer[int], invariant func() error, bound ...dequetest.Option) subject {
	return subject{
		call: func(kind dequetest.Kind, item int) (int, bool) {
			var popped *int
			switch kind {
			case dequetest.PushBottom:
				return item, d.PushBottom(new(item))
			case dequetest.PopBottom:
				popped = d.PopBottom()
			default:
				popped = d.PopTop()
			}
			if popped == nil {
				return 0, false
			}
			return *popped, true
		},
		drain:     dequetest.PopBottom,
		legal:     func(h history) error { return dequetest.CheckSynchronizable(h, bound...) },
		invariant: invariant,
	}
}

func twoEndedSubject(d twoEnded[int], contents func() ([]int, error), bound ...dequetest.Option) subject {
	return subject{
		call: func(kind dequetest.Kind, item int) (int, bool) {
			switch kind {
			case dequetest.PushLeft:
				return item, d.PushLeft(item)
			case dequetest.PushRight, dequetest.PushBottom:
				return item, d.PushRight(item)
			case dequetest.PopRight, dequetest.PopBottom:
				return d.PopRight()
			}
			return d.PopLeft()
		},
		drain:     dequetest.PopRight,
		legal:     func(h history) error { return dequetest.CheckLinearizable(h, bound...) },
		invariant: func() error { _, err := contents(); return err },
	}
}

// The work-stealing subjects start just below wrap-around.

func abpSubject(capacity int) subject {
	d := abpBeforeWrap[int](capacity, 1)
	return stealingSubject(d, d.check, dequetest.ABPCapacity(capacity))
}

const beforeIndexWrap = 1<<64 - 2

func chaseLevSubject(d *ChaseLev[int]) subject { return stealingSubject(d, d.check) }

func arraySubject(capacity int) subject {
	d := NewArray[int](capacity)
	return twoEndedSubject(d, d.contents, dequetest.Capacity(capacity))
}

func linkedSubject() subject {
	d := NewLinked[int]()
	return twoEndedSubject(neverFull[int]{d}, d.contents)
}
