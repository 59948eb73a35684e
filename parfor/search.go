package parfor

import (
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
)

// firstStretch is how many elements a search looks at in its first loop. Each
// further loop is four times as long, so that the blocks it skips after a match
// cost little beside the elements before the match.
const firstStretch = 1024

// IndexFunc returns the first index i for which f(s[i]) is true, or -1 if there
// is none. It calls f in parallel, at most once for each element and roughly
// from the front, and stops early. f may also be called on elements after the
// first match.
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
	checkOptions(opts)
	var shared struct {
		claimed atomic.Int64 // elements before this have a worker
		_       [64]byte
		limit   atomic.Int64 // elements from here on no longer matter
		match   atomic.Int64 // the lowest so far, or len(s)
	}
	n := int64(len(s))
	shared.limit.Store(n)
	shared.match.Store(n)

	// The loop only decides how many elements a worker takes next. They come
	// from the front, where the work is sure to be needed.
	block := func(lo, hi int) {
		end := shared.claimed.Add(int64(hi - lo))
		if i := firstMatch(s[:end], int(end)-(hi-lo), f, &shared.limit); i >= 0 {
			lowerTo(&shared.match, int64(i))
			if !first {
				i = 0
			}
			lowerTo(&shared.limit, int64(i))
		}
	}
	lend(t, func(t *forkjoin.Task) {
		stretch := max(firstStretch, int64(min(grainOf(opts), len(s))))
		for lo := int64(0); lo < shared.limit.Load(); lo = shared.claimed.Load() {
			rangeFor(f, t, 0, int(min(max(stretch, 3*lo), n-lo)), block, opts)
		}
	})
	if match := shared.match.Load(); match < n {
		return int(match)
	}
	return -1
}

// firstMatch returns the index of the first match from s[i] on, or -1 if there is
// none before limit, which may fall meanwhile. It is unrolled because each call of
// f costs the loop its registers.
func firstMatch[E any](s []E, i int, f func(E) bool, limit *atomic.Int64) int {
	for ; i+4 <= len(s) && int64(i+3) < limit.Load(); i += 4 {
		switch four := (*[4]E)(s[i:]); {
		case f(four[0]):
			return i
		case f(four[1]):
			return i + 1
		case f(four[2]):
			return i + 2
		case f(four[3]):
			return i + 3
		}
	}
	for ; i < len(s) && int64(i) < limit.Load(); i++ {
		if f(s[i]) {
			return i
		}
	}
	return -1
}

func lowerTo(x *atomic.Int64, to int64) {
	for old := x.Load(); to < old && !x.CompareAndSwap(old, to); {
		old = x.Load()
	}
}
