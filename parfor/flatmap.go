package parfor

import (
	"slices"
	"unsafe"

	"github.com/filch/filch/forkjoin"
)

// chunkBytes is the size at which FlatMap starts a new buffer, where append
// would go on copying the old one.
const chunkBytes = 1 << 14

// FlatMap returns what fn appends for each x of xs, in order:
//
//	for _, x := range xs {
//		result = fn(result, x)
//	}
//
// It calls fn once for each element, in parallel. fn must only append to dst,
// which holds some of the earlier results or none, and must not keep it. The
// result is nil only if xs is. FlatMap needs a little more memory than the result
// besides.
func FlatMap[T, U any](t *forkjoin.Task, xs []T, fn func(dst []U, x T) []U, opts ...Option) []U {
	type buffers struct {
		full [][]U
		open []U
	}
	var (
		all  stretches[buffers]
		zero U
	)
	chunkLen := chunkBytes/max(int(unsafe.Sizeof(zero)), 1) + 1
	rangeFor(fn, t, 0, len(xs), func(lo, hi int) {
		s := all.at(lo)
		open := s.state.open
		for _, x := range xs[lo:hi] {
			// A buffer with much room left is one that fn has just outgrown.
			if open = fn(open, x); len(open) >= chunkLen && cap(open)-len(open) < chunkLen/4 {
				s.state.full = append(s.state.full, open)
				open = make([]U, 0, 2*chunkLen-2)
			}
		}
		s.state.open = open
		s.extend(hi)
	}, opts)

	if only := all.first.state; all.count() == 1 && only.full == nil {
		if only.open == nil && xs != nil {
			return []U{}
		}
		return only.open
	}
	var chunks [][]U
	for i := range all.count() {
		chunks = append(append(chunks, all.state(i).full...), all.state(i).open)
	}
	return concat(t, chunks)
}

// concat is slices.Concat in parallel.
func concat[E any](t *forkjoin.Task, chunks [][]E) []E {
	starts := make([]int, len(chunks))
	for i, chunk := range chunks {
		starts[i] = len(chunk)
	}
	out := unzeroed[E](Offsets(t, starts))
	sweep(t, len(out), func(lo, hi int) {
		for i := chunkAt(starts, lo); lo < hi; i++ {
			lo += copy(out[lo:hi], chunks[i][lo-starts[i]:])
		}
	})
	return out
}

// chunkAt returns the last index whose start is at most at.
func chunkAt(starts []int, at int) int {
	i, _ := slices.BinarySearch(starts, at+1)
	return i - 1
}
