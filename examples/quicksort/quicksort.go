package main

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/filch/filch/forkjoin"
)

// Below this length, slices.Sort is a better sort than ours.
const smallLength = 1024

// sort sorts s, which must hold no NaN. The nil task starts a computation on the default pool.
func sort[E cmp.Ordered](s []E) {
	forkjoin.Each(nil, quicksort, s)
}

func quicksort[E cmp.Ordered](t *forkjoin.Task, s []E) {
	if len(s) < smallLength {
		slices.Sort(s)
		return
	}
	low, high := partition(s)
	forkjoin.Each(t, quicksort, low, high)
}

// partition splits s into two shorter parts, with nothing in low above anything
// in high. The pivot is random, so no input can be made to draw bad ones. Both
// scans stop at elements equal to it, so equal elements split evenly.
func partition[E cmp.Ordered](s []E) (low, high []E) {
	a, b, c := s[rand.N(len(s))], s[rand.N(len(s))], s[rand.N(len(s))]
	pivot := max(min(a, b), min(max(a, b), c)) // their median
	i, j := 0, len(s)-1
	for i <= j {
		for s[i] < pivot {
			i++
		}
		for s[j] > pivot {
			j--
		}
		if i <= j {
			s[i], s[j] = s[j], s[i]
			i, j = i+1, j-1
		}
	}
	return s[:j+1], s[i:]
}
