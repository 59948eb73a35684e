package parfor

import (
	"bytes"
	"unsafe"

	"github.com/filch/filch/forkjoin"
)

// Map returns a new slice of fn(x) for each x of xs, in order. It calls fn once
// for each element, in parallel. The result is nil only if xs is.
func Map[T, U any](t *forkjoin.Task, xs []T, fn func(T) U, opts ...Option) []U {
	if xs == nil {
		return nil
	}
	results := make([]U, len(xs))
	rangeFor(fn, t, 0, len(xs), func(lo, hi int) {
		out := results[lo:hi]
		for i, x := range xs[lo:hi] {
			out[i] = fn(x)
		}
	}, opts)
	return results
}

// Filter returns a new slice of the elements of s for which keep is true, in
// order. It calls keep once for each element, in parallel, and leaves s as it
// is. The result is nil only if s is. Filter needs one byte for each element
// besides.
func Filter[S ~[]E, E any](t *forkjoin.Task, s S, keep func(E) bool, opts ...Option) S {
	if len(s) == 0 {
		return s[:0:0]
	}
	var kept S
	lend(t, func(t *forkjoin.Task) {
		verdicts := Map(t, s, keep, opts...)
		marks := unsafe.Slice((*byte)(unsafe.Pointer(&verdicts[0])), len(s)) // 0 or 1
		if len(s) <= sweepLen {
			kept = make(S, countMarks(marks))
			copyMarked(kept, s, marks)
			return
		}
		pieces := cutRange(0, len(s), sweepLen)
		starts := make([]int, pieces.count+1)
		pieces.each(t, func(i uint, lo, hi int) { starts[i+1] = countMarks(marks[lo:hi]) })
		for i := range pieces.count {
			starts[i+1] += starts[i]
		}
		kept = make(S, starts[pieces.count])
		pieces.each(t, func(i uint, lo, hi int) { copyMarked(kept[starts[i]:starts[i+1]], s[lo:hi], marks[lo:hi]) })
	})
	return kept
}

func countMarks(marks []byte) int { return bytes.Count(marks, []byte{1}) }

// copyMarked fills dst with the marked elements of src.
func copyMarked[E any](dst, src []E, marks []byte) {
	// To copy a small element and write over it is cheaper than to mispredict.
	copyAll := unsafe.Sizeof(src[0]) <= 16
	for i, j := 0, 0; j < len(dst); i++ {
		if copyAll || marks[i] != 0 {
			dst[j] = src[i]
		}
		j += int(marks[i])
	}
}
