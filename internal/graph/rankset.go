package graph

import (
	"math/bits"
	"slices"
)

// A rankSet is a priority queue of distinct numbers below a bound. It is a tree of
// bitmaps: the first has a bit for each number, each further one a bit for each word of
// the one before that is not zero, and the last is one word.
type rankSet [][]uint64

func newRankSet(bound int) (s rankSet) {
	for len(s) == 0 || bound > 1 {
		bound = max(bound-1, 0)/64 + 1
		s = append(s, make([]uint64, bound))
	}
	return s
}

func (s rankSet) empty() bool { return s[len(s)-1][0] == 0 }

func (s rankSet) add(i int) {
	for _, words := range s {
		old := words[i/64]
		if words[i/64] |= 1 << (i % 64); old != 0 {
			return
		}
		i /= 64
	}
}

// first returns the least number in s, which is not empty.
func (s rankSet) first() (i int) {
	for _, words := range slices.Backward(s) {
		i = 64*i + bits.TrailingZeros64(words[i])
	}
	return i
}

// takeFirst is first, and removes that number.
func (s rankSet) takeFirst() int {
	first := s.first()
	i := first
	for _, words := range s {
		if words[i/64] &^= 1 << (i % 64); words[i/64] != 0 {
			break
		}
		i /= 64
	}
	return first
}
