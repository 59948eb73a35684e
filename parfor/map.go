package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
)

// Map returns a new slice of fn(x) for each x of xs, in order. It calls fn once
// for each element, in parallel. The result is nil only if xs is. It needs no
// memory besides.
func Map[T, U any](t *forkjoin.Task, xs []T, fn func(T) U, opts ...Option) []U {
	results := unzeroed[U](len(xs))
	itemsFor(fn, t, 0, len(xs), func(_ *sched.Task, lo, hi int, w sched.Watch) int {
		return lo + mapSome(results[lo:hi], xs[lo:hi], fn, w)
	}, opts)
	if xs == nil {
		return nil
	}
	return results
}

// mapSome sets dst from src until w fires, and returns how many it has set. It is
// unrolled because each call of fn costs the loop its registers.
func mapSome[T, U any](dst []U, src []T, fn func(T) U, w sched.Watch) int {
	i := 0
	for ; i+4 <= len(src); i += 4 {
		from, to := (*[4]T)(src[i:]), (*[4]U)(dst[i:])
		if to[0] = fn(from[0]); w.Fired() {
			return i + 1
		}
		if to[1] = fn(from[1]); w.Fired() {
			return i + 2
		}
		if to[2] = fn(from[2]); w.Fired() {
			return i + 3
		}
		if to[3] = fn(from[3]); w.Fired() {
			return i + 4
		}
	}
	for ; i < len(src); i++ {
		if dst[i] = fn(src[i]); w.Fired() {
			return i + 1
		}
	}
	return i
}

// Tabulate returns a new slice of fn(i) for each i from 0 up to n, which is empty
// if n <= 0. It calls fn once for each index, in parallel, and needs no memory
// besides.
func Tabulate[T any](t *forkjoin.Task, n int, fn func(i int) T, opts ...Option) []T {
	results := unzeroed[T](max(n, 0))
	itemsFor(fn, t, 0, n, func(_ *sched.Task, lo, hi int, w sched.Watch) int {
		return tabulateSome(results[:hi], lo, fn, w)
	}, opts)
	return results
}

// tabulateSome is mapSome for the indices of dst from i on. It returns the next.
func tabulateSome[T any](dst []T, i int, fn func(int) T, w sched.Watch) int {
	for ; i <= len(dst)-4; i += 4 {
		to := (*[4]T)(dst[i:])
		if to[0] = fn(i); w.Fired() {
			return i + 1
		}
		if to[1] = fn(i + 1); w.Fired() {
			return i + 2
		}
		if to[2] = fn(i + 2); w.Fired() {
			return i + 3
		}
		if to[3] = fn(i + 3); w.Fired() {
			return i + 4
		}
	}
	for ; i < len(dst); i++ {
		if dst[i] = fn(i); w.Fired() {
			return i + 1
		}
	}
	return i
}
