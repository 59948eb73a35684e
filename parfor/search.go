package parfor

import (
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
)

// IndexFunc returns the first index i for which f(s[i]) is true, or -1 if there
// is none. It calls f in parallel, at most once for each element and roughly
// from the front, and stops early. f may also be called on elements after the
// first match. It needs no memory.
func IndexFunc[S ~[]E, E any](t *forkjoin.Task, s S, f func(E) bool, opts ...Option) int {
	return search(t, s, f, true, opts)
}

// ContainsFunc reports whether f is true for some element of s. It calls f as
// [IndexFunc] does, but stops at any match.
func ContainsFunc[S ~[]E, E any](t *forkjoin.Task, s S, f func(E) bool, opts ...Option) bool {
	return search(t, s, f, false, opts) >= 0
}

// search returns the index of the first match, or of any if first is not set.
func search[E any](t *forkjoin.Task, s []E, f func(E) bool, first bool, opts []Option) int {
	found := &finder{hi: len(s), lowest: first}
	i, ok := found.run(f, t, opts, func(_ *sched.Task, lo, hi int, w sched.Watch) int {
		next, matched := searchSome(s[:hi], lo, f, &found.limit, w)
		return found.tried(next, hi, matched)
	})
	if !ok {
		return -1
	}
	return i
}

// searchSome is findSome for the elements of s. It is unrolled as mapSome is.
func searchSome[E any](s []E, i int, f func(E) bool, limit *atomic.Int64, w sched.Watch) (next int, matched bool) {
	for ; i <= len(s)-4 && int64(i+3) < limit.Load(); i += 4 {
		four := (*[4]E)(s[i:])
		if matched = f(four[0]); matched || w.Fired() {
			return i + 1, matched
		}
		if matched = f(four[1]); matched || w.Fired() {
			return i + 2, matched
		}
		if matched = f(four[2]); matched || w.Fired() {
			return i + 3, matched
		}
		if matched = f(four[3]); matched || w.Fired() {
			return i + 4, matched
		}
	}
	for ; i < len(s) && int64(i) < limit.Load(); i++ {
		if matched = f(s[i]); matched || w.Fired() {
			return i + 1, matched
		}
	}
	return i, false
}
