package dequetest

import (
	"fmt"
	"hash/maphash"
	"html"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"
)

// A spec says which sequences of operations are legal, and for how long to
// look for one.
type spec struct {
	capacity    int // 0 if unbounded
	flat        bool
	synchronous bool
	timeout     time.Duration
}

// A state is the sequential deque. Its items are never modified.
type state[T comparable] struct {
	items []T
	spent int // slots of a flat array that lie before the items
	race  race
}

// A race is open while the latest operations are a successful PopTop and the
// PopTops that lost to it. They all take effect at one instant.
type race struct {
	open  bool
	until int64 // the earliest Return among them
}

// apply returns the state after op, and whether op is legal in s.
func (s state[T]) apply(op *Op[T], sp spec) (state[T], bool) {
	previous := s.race
	s.race = race{}
	switch {
	case op.Kind.isPush():
		return s.push(op, sp)
	case len(s.items) == 0:
		if !op.Kind.atLeft() {
			s.spent = 0
		}
		return s, !op.OK
	case op.OK:
		return s.pop(op, sp)
	}
	// Porcupine keeps an operation behind those that returned before its call.
	// To share their instant, it must also be called before any of them returns.
	s.race = race{true, min(previous.until, op.Return)}
	return s, op.Kind == PopTop && previous.open && op.Call <= previous.until
}

func (s state[T]) push(op *Op[T], sp spec) (state[T], bool) {
	if s.spent == sp.capacity {
		s.spent = 0 // every item of a full array was stolen
	}
	full := sp.capacity > 0 && s.spent+len(s.items) == sp.capacity
	switch {
	case full || !op.OK:
		return s, full && !op.OK
	case op.Kind.atLeft():
		s.items = slices.Concat([]T{op.Value}, s.items)
	default:
		s.items = slices.Concat(s.items, []T{op.Value})
	}
	return s, true
}

func (s state[T]) pop(op *Op[T], sp spec) (state[T], bool) {
	var item T
	if last := len(s.items) - 1; op.Kind.atLeft() {
		item, s.items = s.items[0], s.items[1:]
		if sp.flat {
			s.spent++
		}
		if sp.synchronous && op.Kind == PopTop && last > 0 {
			s.race = race{true, op.Return}
		}
	} else {
		item, s.items = s.items[last], s.items[:last]
		if last == 0 {
			s.spent = 0
		}
	}
	return s, item == op.Value
}

func (s state[T]) String() string {
	const ends = 8
	text := fmt.Sprint(s.items)
	if n := len(s.items); n > 3*ends {
		text = fmt.Sprintf("%v, %d more, %v", s.items[:ends], n-2*ends, s.items[n-ends:])
	}
	if s.spent > 0 {
		text += fmt.Sprintf(" from slot %d", s.spent)
	}
	return text
}

var hashSeed = maphash.MakeSeed()

func model[T comparable](sp spec) porcupine.Model {
	return porcupine.Model{
		Init: func() any { return state[T]{} },
		Step: func(s, op, _ any) (bool, any) {
			next, legal := s.(state[T]).apply(op.(*Op[T]), sp)
			if !legal {
				return false, s
			}
			return true, next
		},
		Equal: func(x, y any) bool {
			a, b := x.(state[T]), y.(state[T])
			return a.spent == b.spent && a.race == b.race && slices.Equal(a.items, b.items)
		},
		Hash: func(s any) uint64 {
			var sum uint64
			for _, item := range s.(state[T]).items {
				sum = 31*sum + maphash.Comparable(hashSeed, item)
			}
			return sum
		},
		// Porcupine's page inserts an operation as text, but a state as HTML.
		DescribeOperation: func(op, _ any) string { return op.(*Op[T]).summary() },
		DescribeState:     func(s any) string { return html.EscapeString(s.(state[T]).String()) },
	}
}

func operations[T comparable](history []Op[T]) []porcupine.Operation {
	ops := make([]porcupine.Operation, len(history))
	for i, op := range history {
		ops[i] = porcupine.Operation{ClientId: op.Client, Input: &history[i], Call: op.Call, Return: op.Return}
	}
	return ops
}
