package sorting

import (
	"math/bits"
	"slices"
)

const (
	// maxInsertion is the longest slice that a comparison sort sorts by insertion.
	maxInsertion = 16
	// minSampled is the shortest slice whose pivot comes from more than three
	// elements, and that is worth checking for order first.
	minSampled = 64
	// batchLen is the number of elements that Partition examines between swaps.
	batchLen = 128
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
func Quicksort[E any](p Part[E], cmp func(a, b E) int) {
	for len(p.S) > maxInsertion {
		if p.GivenUp() {
			slices.SortFunc(p.S, cmp)
			return
		}
		if len(p.S) >= minSampled && AscendingFunc(p.S, cmp) == len(p.S) {
			return
		}
		bound := p.PickPivot(cmp)
		var left Part[E]
		left, p = p.Split(bound, Partition(p.S[1:], p.S[0], bound, cmp))
		Quicksort(left, cmp)
	}
	insertionSort(p.S, cmp)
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

// Partition moves the elements x with cmp(x, pivot) < bound to the front of s
// and returns their number. It compares each element once.
//
// As in Edelkamp and Weiß, "BlockQuicksort", it first lists the misplaced
// elements of a batch at each end, so that no branch depends on a comparison.
func Partition[E any](s []E, pivot E, bound int, cmp func(a, b E) int) int {
	var leftList, rightList [batchLen]uint8
	var left, right []uint8 // misplaced: s[leftBase+left[i]], s[rightBase-right[i]]
	var leftBase, rightBase int
	lo, hi := 0, len(s) // not yet examined
	for lo < hi {
		if len(left) == 0 {
			n := min(batchLen, (hi-lo)>>bit(len(right) == 0))
			left = listHigh(&leftList, s[lo:lo+n], pivot, bound, cmp)
			leftBase, lo = lo, lo+n
		}
		if len(right) == 0 {
			n := min(batchLen, hi-lo)
			right = listLow(&rightList, s[hi-n:hi], pivot, bound, cmp)
			rightBase, hi = hi-1, hi-n
		}
		n := min(len(left), len(right))
		for k := range n {
			i, j := leftBase+int(left[k]), rightBase-int(right[k])
			s[i], s[j] = s[j], s[i]
		}
		left, right = left[n:], right[n:]
	}
	// One list at most is left. Its elements go to the border, nearest first.
	for k := len(left) - 1; k >= 0; k-- {
		lo--
		i := leftBase + int(left[k])
		s[i], s[lo] = s[lo], s[i]
	}
	for k := len(right) - 1; k >= 0; k-- {
		j := rightBase - int(right[k])
		s[j], s[lo] = s[lo], s[j]
		lo++
	}
	return lo
}

// listHigh lists the elements that are not below the bound, counting from the front.
//
//go:noinline
func listHigh[E any](list *[batchLen]uint8, s []E, pivot E, bound int, cmp func(a, b E) int) []uint8 {
	n := 0
	for i := range s {
		list[n&(batchLen-1)] = uint8(i)
		n += bit(cmp(s[i], pivot) >= bound)
	}
	return list[:n]
}

// listLow lists the elements that are below the bound, counting from the back.
//
//go:noinline
func listLow[E any](list *[batchLen]uint8, s []E, pivot E, bound int, cmp func(a, b E) int) []uint8 {
	n := 0
	for i := len(s) - 1; i >= 0; i-- {
		list[n&(batchLen-1)] = uint8(len(s) - 1 - i)
		n += bit(cmp(s[i], pivot) < bound)
	}
	return list[:n]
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
