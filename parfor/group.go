package parfor

import (
	"slices"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
)

// ReduceByKey calls fn once for each element of s, in parallel, and combines the
// values that have equal keys. It returns the keys in the order of their first
// appearance, and the combination for each. Both are nil if s is empty.
//
// combine must be associative but need not commute: its first operand stands for
// earlier elements than its second. It may change and return either one. How the
// values are grouped depends on the input alone, so floating-point results have
// the same bits on every run, with any number of workers. Different keys are combined
// in parallel. So are the values of one key, unless s has 4,097 to 524,288 elements.
//
// Keys are compared as those of a map are: each NaN is a key of its own, and an
// interface key that cannot be compared panics. ReduceByKey needs a few times
// the memory of its result, and buffers for up to half a million keys and values
// for each worker. With options it holds a key and a value for every element.
func ReduceByKey[E any, K comparable, V any](t *forkjoin.Task, s []E, fn func(E) (K, V), combine func(V, V) V, opts ...Option) (keys []K, values []V) {
	set := settingsOf(opts, cannotFail)
	if len(s) == 0 {
		noItems(fn, t, opts)
		return nil, nil
	}
	apply := func(t *forkjoin.Task, batch []entry[K, V], from int) {
		itemsFor(fn, t, 0, len(batch), func(_ *sched.Task, lo, hi int, w sched.Watch) int {
			return lo + fillSome(batch[lo:hi], s[from+lo:from+hi], fn, w)
		}, opts)
	}
	callFor(fn, uint64(len(s)), t, func(t *forkjoin.Task) {
		y := tally[K, V]{fn: fn, limit: set.limit, fill: apply, combine: combine}
		if set != (settings{}) && len(s) > batchLen { // options govern one loop over all of s
			all := unzeroed[entry[K, V]](len(s))
			apply(t, all, 0)
			y.fill = func(_ *forkjoin.Task, batch []entry[K, V], lo int) { copy(batch, all[lo:]) }
		}
		y.run(t, len(s))
		defer y.release()
		keys, values = unzeroed[K](y.keys), unzeroed[V](y.keys)
		y.eachKey(t, func(rank int, e *entry[K, V]) { keys[rank], values[rank] = e.key, e.value })
	})
	return keys, values
}

// fillSome sets batch from s until w fires, and returns how many it has set.
func fillSome[E any, K comparable, V any](batch []entry[K, V], s []E, fn func(E) (K, V), w sched.Watch) int {
	for i, x := range s {
		if batch[i].key, batch[i].value = fn(x); w.Fired() {
			return i + 1
		}
	}
	return len(s)
}

// Distinct returns a new slice of the first appearance of each element of s, in
// order. The result is nil only if s is.
//
// Elements are compared as the keys of a map are: each NaN is kept, and an
// interface that cannot be compared panics. Distinct needs a few times the memory
// of its result, and buffers for up to half a million elements for each worker.
func Distinct[S ~[]E, E comparable](t *forkjoin.Task, s S) (distinct S) {
	if len(s) == 0 {
		return s[:0:0]
	}
	callFor(Distinct[S], uint64(len(s)), t, func(t *forkjoin.Task) {
		y := tally[E, struct{}]{fn: Distinct[S], fill: fillFrom(s, struct{}{})}
		y.run(t, len(s))
		defer y.release()
		distinct = unzeroed[E](y.keys)
		y.eachKey(t, func(rank int, e *entry[E, struct{}]) { distinct[rank] = e.key })
	})
	return distinct
}

// fillFrom returns a tally's fill for keys that all have one value.
func fillFrom[K comparable, V any](keys []K, value V) func(*forkjoin.Task, []entry[K, V], int) {
	return func(_ *forkjoin.Task, batch []entry[K, V], lo int) {
		for i, key := range keys[lo:][:len(batch)] {
			batch[i].key, batch[i].value = key, value
		}
	}
}

// GroupBy sorts the elements of s into groups with equal keys: groups[i] holds
// those whose key is keys[i], so its length is that key's count in a histogram.
// The keys are in the order of their first appearance, and each group is in the
// order of s. GroupBy calls key once for each element, in parallel, and leaves
// s as it is.
//
// Keys are compared as those of a map are: each NaN makes a group of its own,
// and an interface key that cannot be compared panics. The groups share one
// new array, but appending to one does not change another. GroupBy needs a key
// and 4 bytes for each element besides, and up to two keys and 36 bytes more if
// keys seldom repeat.
func GroupBy[S ~[]E, E any, K comparable](t *forkjoin.Task, s S, key func(E) K, opts ...Option) (keys []K, groups []S) {
	set := settingsOf(opts, cannotFail)
	if len(s) == 0 {
		noItems(key, t, opts)
		return nil, nil
	}
	callFor(key, uint64(len(s)), t, func(t *forkjoin.Task) {
		// An entry's value is at first how many elements it stands for, and then
		// where they end in out.
		y := tally[K, int]{
			fn:      key,
			limit:   set.limit,
			fill:    fillFrom(Map(t, s, key, opts...), 1),
			combine: func(a, b int) int { return a + b },
			entryOf: unzeroed[uint32](len(s)),
		}
		y.run(t, len(s))
		defer y.release()

		starts := unzeroed[int](y.keys)
		y.eachKey(t, func(rank int, e *entry[K, int]) { starts[rank] = e.value })
		Offsets(t, starts)
		out := S(unzeroed[E](len(s)))
		keys, groups = unzeroed[K](y.keys), make([]S, y.keys)
		y.eachKey(t, func(rank int, e *entry[K, int]) {
			e.value += starts[rank]
			keys[rank], groups[rank] = e.key, out[starts[rank]:e.value:e.value]
		})

		if y.wave == nil {
			placeBackwards(out, s, y.shards[0], y.entryOf)
			return
		}
		eachOf(t, uint(len(y.shards)), func(shard uint) { shareOutGroups(&y, shard) })
		y.cut.each(t, func(i uint, lo, hi int) { placeBackwards(out, s[lo:hi], y.wave[i].entries, y.entryOf[lo:hi]) })
	})
	return keys, groups
}

// shareOutGroups gives the pieces' entries in a shard their parts of the groups,
// from the last down.
func shareOutGroups[K comparable](y *tally[K, int], shard uint) {
	for _, p := range slices.Backward(y.wave) {
		for i := p.starts[shard+1] - 1; i >= p.starts[shard]; i-- {
			e := &p.entries[i]
			group := &y.shards[shard][e.id]
			e.value, group.value = group.value, group.value-e.value
		}
	}
}

func placeBackwards[E any, K comparable](out, s []E, entries []entry[K, int], entryOf []uint32) {
	for i := len(s) - 1; i >= 0; i-- {
		e := &entries[entryOf[i]]
		e.value--
		out[e.value] = s[i]
	}
}
