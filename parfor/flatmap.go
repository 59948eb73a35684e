package parfor

import (
	"reflect"
	"slices"
	"unsafe"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/spare"
	"github.com/filch/filch/internal/sched"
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
// which holds some of the earlier results or none, and must not keep any part of
// it, since its memory is reused. The result is nil only if xs is. FlatMap needs a
// little more memory than the result besides.
func FlatMap[T, U any](t *forkjoin.Task, xs []T, fn func(dst []U, x T) []U, opts ...Option) []U {
	settingsOf(opts, cannotFail)
	if xs == nil {
		noItems(fn, t, opts)
		return nil
	}
	var result []U
	loopsFor(fn, len(xs), t, func(t *forkjoin.Task) {
		var all stretches[buffers[U]]
		itemsFor(fn, t, 0, len(xs), func(_ *sched.Task, lo, hi int, w sched.Watch) int {
			s := all.at(lo)
			next := lo + appendSome(&s.state, xs[lo:hi], fn, w)
			s.extend(next)
			return next
		}, opts)

		if only := all.first.state; all.count() == 1 && only.full == nil && only.open != nil {
			result = only.open
			return
		}
		var chunks [][]U
		for i := range all.count() {
			chunks = append(append(chunks, all.state(i).full...), all.state(i).open)
		}
		result = concat(t, chunks)
		for i := range all.count() {
			all.state(i).release()
		}
	})
	return result
}

// buffers hold what has been appended in one stretch of a FlatMap.
type buffers[U any] struct {
	full [][]U
	open []U
	// borrowed are the arrays that began as open buffers. fn may have outgrown them.
	borrowed []*spareChunk[U]
}

type spareChunk[U any] []U

// borrow returns an empty buffer of that capacity, which depends on U alone.
func (b *buffers[U]) borrow(capacity int) []U {
	chunk := spare.Borrow[spareChunk[U]]()
	if *chunk == nil {
		*chunk = make([]U, capacity)
	}
	b.borrowed = append(b.borrowed, chunk)
	return (*chunk)[:0]
}

func (b buffers[U]) release() {
	pointers := b.borrowed != nil && hasPointers(reflect.TypeFor[U]())
	for _, chunk := range b.borrowed {
		if pointers {
			clear(*chunk)
		}
		spare.GiveBack(chunk)
	}
}

// appendSome calls fn on xs until w fires, and returns the number of calls.
func appendSome[T, U any](b *buffers[U], xs []T, fn func([]U, T) []U, w sched.Watch) (calls int) {
	var zero U
	chunkLen := chunkBytes/max(int(unsafe.Sizeof(zero)), 1) + 1
	open := b.open
	for _, x := range xs {
		// A buffer with much room left is one that fn has just outgrown.
		if open = fn(open, x); len(open) >= chunkLen && cap(open)-len(open) < chunkLen/4 {
			b.full = append(b.full, open)
			open = b.borrow(2*chunkLen - 2)
		}
		if calls++; w.Fired() {
			break
		}
	}
	b.open = open
	return calls
}

// concat is slices.Concat in parallel.
func concat[E any](t *forkjoin.Task, chunks [][]E) []E {
	n := 0
	for _, chunk := range chunks {
		n += len(chunk)
	}
	out := unzeroed[E](n)
	eachPart(t, chunks, func(part []E, at int) { copy(out[at:], part) })
	return out
}

// eachPart sweeps over the chunks, laid end to end. It calls body with each part of a
// chunk and its place in the whole.
func eachPart[E any](t *forkjoin.Task, chunks [][]E, body func(part []E, at int)) {
	starts := make([]int, len(chunks))
	for i, chunk := range chunks {
		starts[i] = len(chunk)
	}
	sweep(t, Offsets(t, starts), func(lo, hi int) {
		for i := chunkAt(starts, lo); lo < hi; i++ {
			part := chunks[i][lo-starts[i] : min(hi-starts[i], len(chunks[i]))]
			body(part, lo)
			lo += len(part)
		}
	})
}

// chunkAt returns the last index whose start is at most at.
func chunkAt(starts []int, at int) int {
	i, _ := slices.BinarySearch(starts, at+1)
	return i - 1
}
