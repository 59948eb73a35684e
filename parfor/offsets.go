package parfor

import (
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
)

// Integer is the set of all integer types.
type Integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

// minSharedOffsets is the shortest input that gains from more workers. A shorter
// one is likely to be in the caller's cache, and costs more to move than to add up.
const minSharedOffsets = 1 << 21

// Offsets replaces each count by the sum of those before it, and returns the sum
// of all. Given the sizes of some items, that is where each begins when they are
// laid end to end. Sums wrap around as Go's do.
//
// It needs one number for each 16,384 counts.
func Offsets[S ~[]E, E Integer](t *forkjoin.Task, counts S) (total E) {
	if len(counts) < minSharedOffsets || workers(t) == 1 {
		return offsetsFrom(0, counts)
	}
	return sharedOffsets(t, counts)
}

func sharedOffsets[E Integer](t *forkjoin.Task, counts []E) (total E) {
	pieces := cutRange(0, len(counts), sweepLen)
	starts := make([]E, pieces.count)
	// The worker at the front knows its sums and finishes its pieces at once. The
	// others can only add theirs up, and come back to them.
	var finished atomic.Uint64
	lendFor(Offsets[[]E], uint64(len(counts)), t, func(t *forkjoin.Task) {
		pieces.each(t, func(i uint, lo, hi int) {
			if finished.Load() != uint64(i) {
				starts[i] = sumOf(counts[lo:hi])
				return
			}
			total = offsetsFrom(total, counts[lo:hi])
			finished.Add(1)
		})
		first := uint(finished.Load())
		total = offsetsFrom(total, starts[first:])
		eachOf(t, pieces.count-first, func(i uint) {
			lo, hi := pieces.piece(first + i)
			offsetsFrom(starts[first+i], counts[lo:hi])
		})
	})
	return total
}

func offsetsFrom[E Integer](total E, counts []E) E {
	for ; len(counts) >= 4; counts = counts[4:] {
		a, b, c, d := counts[0], counts[1], counts[2], counts[3]
		counts[0], counts[1], counts[2], counts[3] = total, total+a, total+a+b, total+a+b+c
		total += a + b + c + d
	}
	for i, n := range counts {
		counts[i] = total
		total += n
	}
	return total
}

func sumOf[E Integer](s []E) (sum E) {
	for ; len(s) >= 8; s = s[8:] {
		sum += s[0] + s[1] + s[2] + s[3] + (s[4] + s[5] + s[6] + s[7])
	}
	for _, x := range s {
		sum += x
	}
	return sum
}
