package parfor

import (
	"math/bits"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
)

// Filter returns a new slice of the elements of s for which keep is true, in
// order. It calls keep once for each element, in parallel, and leaves s as it
// is. The result is nil only if s is. Filter needs one bit for each element
// besides.
func Filter[S ~[]E, E any](t *forkjoin.Task, s S, keep func(E) bool, opts ...Option) S {
	checkOptions(opts)
	if len(s) == 0 {
		return s[:0:0]
	}
	marks := make([]uint64, (len(s)-1)/64+1)
	mark := func(lo, hi int) {
		for lo < hi {
			n := min(hi-lo, 64-lo%64)
			if word := verdicts(s[lo:lo+n], keep); n == 64 {
				marks[lo/64] = word
			} else if word != 0 { // another block has the rest of this word
				atomic.OrUint64(&marks[lo/64], word<<(lo%64))
			}
			lo += n
		}
	}
	if len(s) <= sweepLen {
		rangeFor(keep, t, 0, len(s), mark, opts)
		kept := unzeroed[E](countBits(marks))
		copyMarked(kept, s, marks)
		return kept
	}
	var kept S
	lend(t, func(t *forkjoin.Task) {
		rangeFor(keep, t, 0, len(s), mark, opts)
		pieces := cutRange(0, len(marks), sweepLen/64)
		starts := make([]int, pieces.count)
		pieces.each(t, func(i uint, lo, hi int) { starts[i] = countBits(marks[lo:hi]) })
		kept = unzeroed[E](Offsets(t, starts))
		pieces.each(t, func(i uint, lo, hi int) { copyMarked(kept[starts[i]:], s[64*lo:], marks[lo:hi]) })
	})
	return kept
}

// verdicts returns a word whose bit i is keep(s[i]).
func verdicts[E any](s []E, keep func(E) bool) (word uint64) {
	i := 0
	for ; i+4 <= len(s); i += 4 {
		four := (*[4]E)(s[i:])
		word |= (bit(keep(four[0])) | bit(keep(four[1]))<<1 | bit(keep(four[2]))<<2 | bit(keep(four[3]))<<3) << (i & 63)
	}
	for ; i < len(s); i++ {
		word |= bit(keep(s[i])) << (i & 63)
	}
	return word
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
