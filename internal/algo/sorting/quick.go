package sorting

import (
	"math/bits"
	"slices"
)

const (
	// maxInsertion is the longest slice that a comparison sort sorts by insertion.
	maxInsertion = 24
	// minSampled is the shortest slice whose pivot comes from more than three
	// elements, and that is worth checking for order first.
	minSampled = 64
)

// A Part is a slice that quicksort has yet to sort. The handling of equal keys
// and of bad pivots is that of Peters, "Pattern-defeating Quicksort".
type Part[E any] struct {
	S     []E
	floor *E  // an earlier pivot, in its final place, that nothing in S is below
	tries int // lopsided splits left before quicksort gives up
}

// Whole returns all of s as a part.
func Whole[E any](s []E) Part[E] { return Part[E]{S: s, tries: bits.Len(uint(len(s)))/2 + 2} }

// GivenUp reports whether p must not be split again, but left to Quicksort.
func (p Part[E]) GivenUp() bool { return p.tries == 0 }

// Short reports whether Quicksort sorts p by insertion, which is stable.
func (p Part[E]) Short() bool { return len(p.S) <= maxInsertion }

// Checked reports whether Quicksort leaves p as it is if it is in order.
func (p Part[E]) Checked() bool { return len(p.S) >= minSampled }

// PickPivot moves a pivot to p.S[0]. It returns the bound with which the rest
// is to be partitioned: 1 if the pivot is a least element, which sets all its
// equals aside, and otherwise 0.
func (p Part[E]) PickPivot(cmp func(a, b E) int) (bound int) {
	s := p.S
	i := pseudomedian(s, 0, len(s), cmp)
	s[0], s[i] = s[i], s[0]
	return bit(p.floor != nil && cmp(*p.floor, s[0]) >= 0)
}

// Split puts the pivot in its place, given the bound from PickPivot and the
// result of partitioning p.S[1:], and returns what remains to be sorted.
func (p Part[E]) Split(bound, below int) (left, right Part[E]) {
	s := p.S
	s[0], s[below] = s[below], s[0]
	left = Part[E]{s[:below], p.floor, p.tries}
	right = Part[E]{s[below+1:], &s[below], p.tries}
	if bound == 1 {
		left.S = nil
	}
	if max(len(left.S), len(right.S)) > len(s)-len(s)/8 {
		left.tries--
		right.tries--
	}
	return left, right
}

// Quicksort sorts p. It only ever swaps elements.
func Quicksort[E any](p Part[E], o *Order[E]) {
	for !p.Short() {
		if p.GivenUp() {
			slices.SortFunc(p.S, o.Cmp)
			return
		}
		if p.Checked() && o.Ascending(p.S) == len(p.S) {
			return
		}
		bound := p.PickPivot(o.Cmp)
		var left Part[E]
		left, p = p.Split(bound, o.Partition(p.S[1:], p.S[0], bound))
		Quicksort(left, o)
	}
	o.insertionSort(p.S)
}

// pseudomedian returns the index of a median of medians of about √n of the n
// elements from s[lo].
func pseudomedian[E any](s []E, lo, n int, cmp func(a, b E) int) int {
	step := n / 8
	a, b, c := lo+step, lo+4*step, lo+7*step
	if n >= minSampled {
		a, b, c = pseudomedian(s, a, step, cmp), pseudomedian(s, b, step, cmp), pseudomedian(s, c, step, cmp)
	}
	belowB := cmp(s[a], s[b]) < 0
	switch {
	case belowB != (cmp(s[a], s[c]) < 0):
		return a
	case belowB == (cmp(s[b], s[c]) < 0):
		return b
	}
	return c
}

// partition is Lomuto's scheme, but swaps every element, so that no branch depends
// on a comparison.
//
//go:noinline
func partition[E any](s []E, pivot E, bound int, cmp func(a, b E) int) int {
	n := 0
	for i, x := range s {
		s[i] = s[n]
		s[n] = x
		n += bit(cmp(x, pivot) < bound)
	}
	return n
}

// PartitionAs moves the elements of s as Order.Partition does, given whether each
// belongs at the front.
func PartitionAs[E any](s []E, front []bool) int {
	n := 0
	for i := range s {
		s[i], s[n] = s[n], s[i]
		n += bit(front[i])
	}
	return n
}

// insertionSort is stable. It swaps, so s is whole whenever cmp is called.
func insertionSort[E any](s []E, cmp func(a, b E) int) {
	for i := 1; i < len(s); i++ {
		x := s[i]
		for j := i; j > 0 && cmp(x, s[j-1]) < 0; j-- {
			s[j], s[j-1] = s[j-1], x
		}
	}
}

// Swap exchanges the elements of a with as many of b, first to last.
func Swap[E any](a, b []E) {
	b = b[:len(a)]
	for i := range a {
		a[i], b[i] = b[i], a[i]
	}
}
