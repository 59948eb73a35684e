package dequetest

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
)

// CheckFIFO returns nil if history is linearizable as an unbounded queue. It
// takes O(n log n) time. As Chakraborty, Henzinger, Sezgin and Vafeiadis prove in
// "Aspect-Oriented Linearizability Proofs", that is so exactly if there is no
// [VFresh], [VRepet], [VOrd] or [VWit]. Otherwise the error is a [*Violation]
// for the first of these that occurs.
//
// All pushes must be at one end and all pops at the other, and no value may be
// pushed twice; a history that breaks these rules gets a plain error. Pushes
// that failed are ignored. Items may stay in the queue at the end.
//
// A pop that found nothing claims that the queue was empty. To check a
// work-stealing deque as a queue, first delete the failed calls of PopTop.
func CheckFIFO[T comparable](history []Op[T]) error {
	if err := validate(history); err != nil {
		return err
	}
	q, err := matchPops(history)
	if err != nil {
		return err
	}
	q.sortItems()
	if err := q.checkOrder(); err != nil {
		return err
	}
	return q.checkEmptyPops()
}

// An item is a pushed value. It is certainly in the queue after its push has
// returned and before its pop is called.
type item[T comparable] struct {
	arrived   int64 // push.Return
	push, pop *Op[T]
}

// staysPast reports whether the item's pop, if any, is called after t.
func (it item[T]) staysPast(t int64) bool { return it.pop == nil || it.pop.Call > t }

func (it item[T]) outstays(other item[T]) bool {
	return other.pop != nil && it.staysPast(other.pop.Call)
}

// A queueHistory is a history whose pops are matched with their pushes.
type queueHistory[T comparable] struct {
	items     []item[T] // in order of arrival, once sorted
	lastOut   []int     // lastOut[i] indexes the one of items[:i+1] that stays longest
	emptyPops []*Op[T]
}

// matchPops pairs each pop with its push, and so finds VFresh and VRepet.
func matchPops[T comparable](history []Op[T]) (*queueHistory[T], error) {
	q := &queueHistory[T]{items: make([]item[T], 0, len(history)/2)}
	index := make(map[T]int, len(history)/2)
	rightward := func(k Kind) bool { return k.isPush() == k.atLeft() }
	for i := range history {
		op := &history[i]
		if rightward(op.Kind) != rightward(history[0].Kind) {
			return nil, malformed(i, *op, fmt.Sprintf("does not belong in one queue with %v", history[0].Kind))
		}
		if op.Kind.isPush() && op.OK {
			if _, seen := index[op.Value]; seen {
				return nil, malformed(i, *op, "repeats a value")
			}
			index[op.Value] = len(q.items)
			q.items = append(q.items, item[T]{arrived: op.Return, push: op})
		}
	}
	var repeat error
	for i := range history {
		op := &history[i]
		if op.Kind.isPush() {
			continue
		}
		if !op.OK {
			q.emptyPops = append(q.emptyPops, op)
			continue
		}
		at, pushed := index[op.Value]
		if !pushed {
			return nil, witness(VFresh, fmt.Sprintf("%v was popped but never pushed", op.Value), op)
		}
		switch it := &q.items[at]; {
		case op.Return < it.push.Call:
			return nil, witness(VFresh, fmt.Sprintf("%v was popped before it was pushed", op.Value), op, it.push)
		case it.pop == nil:
			it.pop = op
		case repeat == nil:
			repeat = witness(VRepet, fmt.Sprintf("%v was popped twice", op.Value), it.push, it.pop, op)
		}
	}
	return q, repeat
}

func (q *queueHistory[T]) sortItems() {
	slices.SortFunc(q.items, func(a, b item[T]) int { return cmp.Compare(a.arrived, b.arrived) })
	q.lastOut = make([]int, len(q.items))
	last := 0
	for i, it := range q.items {
		if it.outstays(q.items[last]) {
			last = i
		}
		q.lastOut[i] = last
	}
}

// arrivedBefore returns how many items arrived before t.
func (q *queueHistory[T]) arrivedBefore(t int64) int {
	return sort.Search(len(q.items), func(i int) bool { return q.items[i].arrived >= t })
}

// longestStayer returns the one of the first n items that leaves last.
func (q *queueHistory[T]) longestStayer(n int) item[T] { return q.items[q.lastOut[n-1]] }

// checkOrder finds VOrd: of the items that arrived before some push was called,
// one is still there when the pop of that newer item has returned.
func (q *queueHistory[T]) checkOrder() error {
	for _, newer := range q.items {
		n := q.arrivedBefore(newer.push.Call)
		if n == 0 || newer.pop == nil {
			continue
		}
		if older := q.longestStayer(n); older.staysPast(newer.pop.Return) {
			reason := fmt.Sprintf("%v overtook %v", newer.push.Value, older.push.Value)
			return witness(VOrd, reason, older.push, newer.push, newer.pop, older.pop)
		}
	}
	return nil
}

// checkEmptyPops finds VWit: a pop that found nothing lies within a spell, a run
// of items each of which arrives before all the earlier ones may have left.
func (q *queueHistory[T]) checkEmptyPops() error {
	// spellEnd[i] is the length of the items up to the end of items[i]'s spell.
	spellEnd := make([]int, len(q.items))
	for i := len(q.items) - 1; i >= 0; i-- {
		spellEnd[i] = i + 1
		if i+1 < len(q.items) && q.longestStayer(i+1).staysPast(q.items[i+1].arrived) {
			spellEnd[i] = spellEnd[i+1]
		}
	}
	for _, pop := range q.emptyPops {
		if n := q.arrivedBefore(pop.Call); n > 0 && q.longestStayer(spellEnd[n-1]).staysPast(pop.Return) {
			return witness(VWit, "a pop found nothing, but the queue was never empty during it", q.chain(pop)...)
		}
	}
	return nil
}

// chain returns pop, which lies within a spell, and the operations on the
// fewest items that cover it.
func (q *queueHistory[T]) chain(pop *Op[T]) []*Op[T] {
	ops := []*Op[T]{pop}
	for t := pop.Call; ; {
		it := q.longestStayer(q.arrivedBefore(t))
		ops = append(ops, it.push, it.pop)
		if it.staysPast(pop.Return) {
			return ops
		}
		t = it.pop.Call
	}
}

// witness returns a violation shown by those of ops that are not nil.
func witness[T comparable](fault Fault, reason string, ops ...*Op[T]) error {
	v := &Violation[T]{Fault: fault, reason: reason}
	for _, op := range ops {
		if op != nil {
			v.Ops = append(v.Ops, *op)
		}
	}
	v.shown = v.Ops
	return v
}
