package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
)

// MinFunc returns the least element of s as determined by cmp, and of several the
// first, as [slices.MinFunc] does. It calls cmp len(s)-1 times, in parallel, and
// holds a few elements for each worker. It panics if s is empty.
func MinFunc[S ~[]E, E any](t *forkjoin.Task, s S, cmp func(a, b E) int) E {
	if len(s) == 0 {
		panic("parfor: MinFunc of an empty slice")
	}
	return extreme(t, s, cmp, minimum)
}

// MaxFunc is like [MinFunc], for the greatest element. Of several, it too
// returns the first.
func MaxFunc[S ~[]E, E any](t *forkjoin.Task, s S, cmp func(a, b E) int) E {
	if len(s) == 0 {
		panic("parfor: MaxFunc of an empty slice")
	}
	return extreme(t, s, cmp, maximum)
}

// An extremum is the end of an order that is wanted.
type extremum int

const minimum, maximum extremum = 0, -1

// prefers reports whether a comparison is negative, for a minimum, or positive.
func (e extremum) prefers(order int) bool { return order^int(e) < int(e) }

func extreme[E any](t *forkjoin.Task, s []E, cmp func(a, b E) int, want extremum) E {
	var all stretches[E]
	all.first.state = s[0]
	all.begin(1)
	itemsFor(cmp, t, 1, len(s), func(_ *sched.Task, lo, hi int, w sched.Watch) int {
		best := all.at(lo)
		if best.lo == lo && best != &all.first {
			best.state = s[lo]
			lo++
		}
		lo += improveSome(&best.state, s[lo:hi], cmp, want, w)
		best.extend(lo)
		return lo
	}, nil)
	if all.count() > 1 {
		callFor(cmp, 0, t, func(*forkjoin.Task) {
			for _, other := range all.others {
				if want.prefers(cmp(other.state, all.first.state)) {
					all.first.state = other.state
				}
			}
		})
	}
	return all.first.state
}

// improveSome sets *best to each better element of s, until w fires, and returns how
// many it has seen. It is unrolled as mapSome is.
func improveSome[E any](best *E, s []E, cmp func(a, b E) int, want extremum, w sched.Watch) int {
	i := 0
	for ; i+2 < len(s); i += 3 {
		three := (*[3]E)(s[i:])
		if want.prefers(cmp(three[0], *best)) {
			*best = three[0]
		}
		if w.Fired() {
			return i + 1
		}
		if want.prefers(cmp(three[1], *best)) {
			*best = three[1]
		}
		if w.Fired() {
			return i + 2
		}
		if want.prefers(cmp(three[2], *best)) {
			*best = three[2]
		}
		if w.Fired() {
			return i + 3
		}
	}
	for ; i < len(s); i++ {
		if want.prefers(cmp(s[i], *best)) {
			*best = s[i]
		}
		if w.Fired() {
			return i + 1
		}
	}
	return i
}
