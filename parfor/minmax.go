package parfor

import (
	"github.com/filch/filch/forkjoin"
)

// MinFunc returns the least element of s as determined by cmp, and of several the
// first, as [slices.MinFunc] does. It calls cmp len(s)-1 times, in parallel, and
// holds a few elements for each worker. It panics if s is empty.
func MinFunc[S ~[]E, E any](t *forkjoin.Task, s S, cmp func(a, b E) int) E {
	if len(s) == 0 {
		panic("parfor: MinFunc of an empty slice")
	}
	return extreme(t, s, cmp, leastOf[E])
}

// MaxFunc is like [MinFunc], for the greatest element. Of several, it too
// returns the first.
func MaxFunc[S ~[]E, E any](t *forkjoin.Task, s S, cmp func(a, b E) int) E {
	if len(s) == 0 {
		panic("parfor: MaxFunc of an empty slice")
	}
	return extreme(t, s, cmp, greatestOf[E])
}

// extreme is pick(s[0], s[1:], cmp) in parallel.
func extreme[E any](t *forkjoin.Task, s []E, cmp func(a, b E) int, pick func(E, []E, func(a, b E) int) E) E {
	var all stretches[E]
	lend(t, func(t *forkjoin.Task) {
		rangeFor(cmp, t, 0, len(s), func(lo, hi int) {
			best := all.at(lo)
			if best.lo == lo {
				best.state = s[lo]
				lo++
			}
			best.state = pick(best.state, s[lo:hi], cmp)
			best.extend(hi)
		}, nil)
		for i := 1; i < all.count(); i++ {
			all.first.state = pick(all.first.state, []E{all.state(i)}, cmp)
		}
	})
	return all.first.state
}

func leastOf[E any](best E, s []E, cmp func(a, b E) int) E {
	for _, x := range s {
		if cmp(x, best) < 0 {
			best = x
		}
	}
	return best
}

func greatestOf[E any](best E, s []E, cmp func(a, b E) int) E {
	for _, x := range s {
		if cmp(x, best) > 0 {
			best = x
		}
	}
	return best
}
