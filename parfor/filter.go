package parfor

import (
	"math/bits"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
)

// Filter returns a new slice of the elements of s for which keep is true, in
// order. It calls keep once for each element, in parallel, and leaves s as it
// is. The result is nil only if s is. Filter needs one bit for each element
// besides.
func Filter[S ~[]E, E any](t *forkjoin.Task, s S, keep func(E) bool, opts ...Option) S {
	settingsOf(opts, cannotFail)
	if len(s) == 0 {
		noItems(keep, t, opts)
		return s[:0:0]
	}
	marks := make([]uint64, (len(s)-1)/64+1)
	mark := func(_ *sched.Task, lo, hi int, w sched.Watch) int {
		for {
			word, n := verdicts(s[lo:lo+min(hi-lo, 64-lo%64)], keep, w)
			if n == 64 {
				marks[lo/64] = word
			} else if word != 0 { // another block has the rest of this word
				atomic.OrUint64(&marks[lo/64], word<<(lo%64))
			}
			if lo += n; lo == hi || w.Fired() {
				return lo
			}
		}
	}
	if len(s) <= sweepLen {
		itemsFor(keep, t, 0, len(s), mark, opts)
		kept := unzeroed[E](countBits(marks))
		copyMarked(kept, s, marks)
		return kept
	}
	var kept S
	lendFor(keep, uint64(len(s)), t, func(t *forkjoin.Task) {
		itemsFor(keep, t, 0, len(s), mark, opts)
		pieces := cutRange(0, len(marks), sweepLen/64)
		starts := make([]int, pieces.count)
		pieces.each(t, func(i uint, lo, hi int) { starts[i] = countBits(marks[lo:hi]) })
		kept = unzeroed[E](Offsets(t, starts))
		pieces.each(t, func(i uint, lo, hi int) { copyMarked(kept[starts[i]:], s[64*lo:], marks[lo:hi]) })
	})
	return kept
}

// verdicts returns a word whose bit i is keep(s[i]), for the first n elements: all,
// unless w fires.
func verdicts[E any](s []E, keep func(E) bool, w sched.Watch) (word uint64, n int) {
	for i, x := range s {
		if word |= bit(keep(x)) << (i & 63); w.Fired() {
			return word, i + 1
		}
	}
	return word, len(s)
}

// bit is 1 for true. It compiles to no branch.
func bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

func countBits(words []uint64) (n int) {
	for _, word := range words {
		n += bits.OnesCount64(word)
	}
	return n
}

// copyMarked copies the marked elements of src to the front of dst.
func copyMarked[E any](dst, src []E, marks []uint64) {
	n := 0
	for i, word := range marks {
		for ; word != 0; word &= word - 1 {
			dst[n] = src[64*i+bits.TrailingZeros64(word)]
			n++
		}
	}
}
