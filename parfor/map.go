package parfor

import "github.com/filch/filch/forkjoin"

// Map returns a new slice of fn(x) for each x of xs, in order. It calls fn once
// for each element, in parallel. The result is nil only if xs is.
func Map[T, U any](t *forkjoin.Task, xs []T, fn func(T) U, opts ...Option) []U {
	checkOptions(opts)
	if xs == nil {
		return nil
	}
	results := unzeroed[U](len(xs))
	rangeFor(fn, t, 0, len(xs), func(lo, hi int) {
		out := results[lo:hi]
		for i, x := range xs[lo:hi] {
			out[i] = fn(x)
		}
	}, opts)
	return results
}

// Tabulate returns a new slice of fn(i) for each i from 0 up to n, which is empty
// if n <= 0. It calls fn once for each index, in parallel, and needs no memory
// besides.
func Tabulate[T any](t *forkjoin.Task, n int, fn func(i int) T, opts ...Option) []T {
	results := unzeroed[T](max(n, 0))
	rangeFor(fn, t, 0, n, func(lo, hi int) {
		out := results[lo:hi]
		for i := range out {
			out[i] = fn(lo + i)
		}
	}, opts)
	return results
}
