package parfor

import (
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/sched"
)

// firstStretch is how many elements a search looks at in its first loop. Each
// further loop is four times as long, so that the blocks it skips after a match
// cost little beside the elements before the match.
const firstStretch = 1 << 14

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
	set := settingsOf(opts, cannotFail)
	if len(s) == 0 {
		return -1
	}
	var found struct {
		limit atomic.Int64 // elements from here on no longer matter
		match atomic.Int64 // the lowest so far, or len(s)
	}
	found.limit.Store(int64(len(s)))
	found.match.Store(int64(len(s)))
	block := func(_ *sched.Task, lo, hi int, w sched.Watch) int {
		next, matched := searchSome(s[:hi], lo, f, &found.limit, w)
		if !matched {
			return next
		}
		at := int64(next - 1)
		if lowerTo(&found.match, at); !first {
			at = 0
		}
		lowerTo(&found.limit, at)
		return hi
	}
	loopsFor(f, len(s), t, func(t *forkjoin.Task) {
		for lo, hi := 0, 0; int64(lo) < found.limit.Load(); lo = hi {
			hi += min(max(firstStretch, set.grain, 3*min(lo, len(s)/3)), len(s)-lo)
			// At the front, the work is sure to be needed.
			run(t, &loop.Range{Lo: lo, Hi: hi, Grain: set.grain, Limit: set.limit, FromFront: true, Func: f, Items: block})
		}
	})
	if match := int(found.match.Load()); match < len(s) {
		return match
	}
	return -1
}

// searchSome calls f from s[i] on, until a match or until w fires, and returns the
// index after. At limit, which may fall meanwhile, it returns len(s). It is unrolled
// as mapSome is.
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
	return len(s), false
}

func lowerTo(x *atomic.Int64, to int64) {
	for old := x.Load(); to < old && !x.CompareAndSwap(old, to); {
		old = x.Load()
	}
}
