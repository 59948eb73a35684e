package parfor

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
	"github.com/filch/filch/internal/sched"
)

// SortByKey sorts s in ascending order of key, and keeps elements with equal keys
// in their order. Keys are ordered as by [cmp.Compare]: NaNs come first, and -0
// and +0 count as equal. It calls key once for each element, in parallel, and
// leaves s as it was if key panics.
//
// It sorts by radix as [Sort] does, which is several times quicker than
// [SortFunc]. It needs a key and 8 bytes for each element, and a copy of s. If the
// elements hold no pointers, a long copy lies over the other two.
func SortByKey[S ~[]E, E any, K cmp.Ordered](t *forkjoin.Task, s S, key func(E) K) {
	if len(s) == 0 {
		return
	}
	loopsFor(key, len(s), t, func(t *forkjoin.Task) {
		m := newKeySpace[E, K](len(s))
		itemsFor(key, t, 0, len(s), func(_ *sched.Task, lo, hi int, w sched.Watch) int {
			return lo + mapSome(m.keys[lo:hi], s[lo:hi], key, w)
		}, nil)
		if len(s) <= sorting.FewTags || !sortEasyKeys(t, s, m.keys, m.elements) {
			index := sorting.IndexFor(len(s))
			sweep(t, len(s), func(lo, hi int) { sorting.Number(m.tags[lo:hi], lo) })
			kernelsFor(reflect.TypeFor[K]()).order(t, unsafe.Pointer(&m.keys[0]), m.tags, index)
			m.permute(t, s, index)
		}
		m.release()
	})
}

// sortEasyKeys sorts s if its keys fall throughout, or are in order but for a few
// breaks, and reports whether so. s has two elements or more, and the buffer may lie
// over the keys.
func sortEasyKeys[E any, K cmp.Ordered](t *forkjoin.Task, s []E, keys []K, buffer func(lo, hi int) []E) bool {
	if cmp.Less(keys[1], keys[0]) && runLength(sortEasyKeys[E, K], t, keys, glanceLen, sorting.Falling) == len(s) {
		reverse(t, s)
		return true
	}
	spans := sorting.Splice(keys, func(keys []K) int { return ascending(t, keys) })
	var from, to [][]E
	at, moving := 0, 0
	for _, span := range spans {
		end := at + span.Hi - span.Lo
		if span.Lo != at {
			from, to = append(from, s[span.Lo:span.Hi]), append(to, s[at:end])
			moving += end - at
		}
		at = end
	}
	if from != nil {
		moved := buffer(0, moving)
		eachPart(t, from, func(part []E, at int) { copy(moved[at:], part) })
		eachPart(t, to, func(part []E, at int) { copy(part, moved[at:]) })
	}
	return spans != nil
}

// The functions below sort tags, which are in the order of their indices, by the
// keys at those indices. A round puts the leading bits of each key in its tag and
// sorts the tags as integers. Each run that is still tied gets another round.

func orderFloats[K sorting.FloatBits](t *forkjoin.Task, keys []K, tags []uint64, index sorting.Index) {
	sweep(t, len(keys), func(lo, hi int) {
		sorting.MakeEqualFloatsAlike(keys[lo:hi])
		sorting.FloatsToKeys(keys[lo:hi])
	})
	orderIntegers(t, keys, tags, index)
}

func orderIntegers[K sorting.Integer](t *forkjoin.Task, keys []K, tags []uint64, index sorting.Index) {
	if len(tags) <= sorting.FewTags {
		sorting.InsertTags(tags, keys, index)
		return
	}
	var mu sync.Mutex
	least, greatest := sorting.TaggedExtremes(tags[:1], keys, index)
	sweep(t, len(tags), func(lo, hi int) {
		a, b := sorting.TaggedExtremes(tags[lo:hi], keys, index)
		mu.Lock()
		least, greatest = min(least, a), max(greatest, b)
		mu.Unlock()
	})
	if least == greatest {
		return
	}
	dropped := sorting.DroppedBits(least, greatest, index)
	sweep(t, len(tags), func(lo, hi int) { sorting.TagIntegers(tags[lo:hi], keys, index, least, dropped) })
	Sort(t, tags)
	if dropped > 0 {
		eachTie(t, tags, index, func(tied []uint64) { orderIntegers(t, keys, tied, index) })
	}
}

// orderStrings is for keys that agree in their first known bytes.
func orderStrings(t *forkjoin.Task, keys []string, tags []uint64, index sorting.Index, known int, budget sorting.Budget) {
	if len(tags) <= sorting.FewTags {
		sorting.InsertTags(tags, keys, index)
		return
	}
	if budget <= 0 {
		SortStableFunc(t, tags, func(a, b uint64) int { return strings.Compare(keys[index.Of(a)][known:], keys[index.Of(b)][known:]) })
		return
	}
	model := keys[index.Of(tags[0])]
	var common atomic.Int64
	common.Store(int64(len(model)))
	sweep(t, len(tags), func(lo, hi int) {
		lowerTo(&common, int64(sorting.TaggedPrefix(tags[lo:hi], keys, index, model[:common.Load()], known)))
	})
	depth := int(common.Load())
	sweep(t, len(tags), func(lo, hi int) { sorting.TagStrings(tags[lo:hi], keys, index, depth) })
	Sort(t, tags)
	eachTie(t, tags, index, func(tied []uint64) {
		if !index.Ended(tied[0]) {
			orderStrings(t, keys, tied, index, depth+index.Bytes(), budget.After(len(tied), len(tags)))
		}
	})
}

// eachTie calls sort, in parallel, on each run of the sorted tags that differ only
// in their indices.
func eachTie(t *forkjoin.Task, tags []uint64, index sorting.Index, sort func(tied []uint64)) {
	if len(tags) <= sweepLen {
		index.EachTie(tags, sort)
		return
	}
	// Move each border back to the start of its run, before any tag changes.
	pieces := cutRange(0, len(tags), sweepLen)
	borders := make([]int, pieces.count+1)
	borders[pieces.count] = len(tags)
	pieces.each(t, func(i uint, lo, _ int) { borders[i], _ = slices.BinarySearch(tags[:lo], index.Without(tags[lo])) })
	eachOf(t, pieces.count, func(i uint) { index.EachTie(tags[borders[i]:borders[i+1]], sort) })
}
