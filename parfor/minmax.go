package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/core"
)

// MinFunc returns the least element of s as determined by cmp, and of several the
// first, as [slices.MinFunc] does. It calls cmp len(s)-1 times, in parallel, and
// holds a few elements for each worker. It panics if s is empty.
func MinFunc[S ~[]E, E any](t *forkjoin.Task, s S, cmp func(a, b E) int) E {
	if len(s) == 0 {
		panic("parfor: MinFunc of an empty slice")
	}
	return extreme(t, s, cmp, false)
}

// MaxFunc is like [MinFunc], for the greatest element. Of several, it too
// returns the first.
func MaxFunc[S ~[]E, E any](t *forkjoin.Task, s S, cmp func(a, b E) int) E {
	if len(s) == 0 {
		panic("parfor: MaxFunc of an empty slice")
	}
	return extreme(t, s, cmp, true)
}

func extreme[E any](t *forkjoin.Task, s []E, cmp func(a, b E) int, greatest bool) E {
	var all stretches[E]
	lendFor(cmp, uint64(len(s)), t, func(t *forkjoin.Task) {
		all.first.state = s[0]
		all.begin(1)
		itemsFor(cmp, t, 1, len(s), func(_ *core.Task, lo, hi int, w core.Watch) int {
			best := all.at(lo)
			if best.lo == lo && best != &all.first {
				best.state = s[lo]
				lo++
			}
			if greatest {
				lo += raiseSome(&best.state, s[lo:hi], cmp, w)
			} else {
				lo += lowerSome(&best.state, s[lo:hi], cmp, w)
			}
			best.extend(lo)
			return lo
		}, nil)
		for _, other := range all.others {
			if order := cmp(other.state, all.first.state); greatest && order > 0 || !greatest && order < 0 {
				all.first.state = other.state
			}
		}
	})
	return all.first.state
}

// lowerSome lowers *least to the elements of s until w fires, and returns how many
// it has seen.
func lowerSome[E any](least *E, s []E, cmp func(a, b E) int, w core.Watch) int {
	for i := range s {
		if cmp(s[i], *least) < 0 {
			*least = s[i]
		}
		if w.Fired() {
			return i + 1
		}
	}
	return len(s)
}

func raiseSome[E any](greatest *E, s []E, cmp func(a, b E) int, w core.Watch) int {
	for i := range s {
		if cmp(s[i], *greatest) > 0 {
			*greatest = s[i]
		}
		if w.Fired() {
			return i + 1
		}
	}
	return len(s)
}
