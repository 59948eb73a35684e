package parfor

import (
	"cmp"
	"reflect"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
)

const (
	// minRadix is the shortest slice that Sort does not leave to slices.Sort.
	minRadix = 256
	// glanceLen is the length of the pieces of a pass that only compares
	// neighbours, which is cheaper still than a sweep.
	glanceLen = 1 << 17
	// A sorted slice with at most 1/tailShare appended is sorted by a merge.
	tailShare = 64
)

// Sort sorts s in ascending order, as [slices.Sort] does: NaNs come first, and
// -0 and +0 count as equal. It takes O(n log n) time at worst, and about one
// pass if s is in order but for a few elements.
//
// It is a radix sort, for numbers and strings alike, and works in place but for
// a few megabytes for each worker and about 2% of the size of s.
func Sort[S ~[]E, E cmp.Ordered](t *forkjoin.Task, s S) {
	switch {
	case len(s) < minRadix:
		slices.Sort(s)
	case len(s) < minDistributedStrings:
		sortOrdered(t, s)
	default:
		lendFor(Sort[S], uint64(len(s)), t, func(t *forkjoin.Task) { sortOrdered(t, s) })
	}
}

func sortOrdered[E cmp.Ordered](t *forkjoin.Task, s []E) {
	run := ascending(t, s)
	if run == len(s) {
		return
	}
	if len(s)-run <= len(s)/tailShare {
		Sort(t, s[run:])
		sorting.MergeTail(s, run)
		return
	}
	if key, ok := sorting.Dominant(s); ok {
		sortAround(t, s, key)
		return
	}
	switch {
	case fewStrays(s, cmp.Compare):
	case !fewStrays(s, backwards(cmp.Compare[E])):
		sortRadix(t, s)
		return
	case reverseDescending(t, s):
		return
	default:
		run = 0
	}
	m := mender[E]{fn: Sort[[]E], cmp: cmp.Compare[E], ascending: ascending[E], afresh: sortRadix[E], shortRun: sorting.LongRun, forkLen: glanceLen}
	m.mend(t, s, 0, run)
}

// fewStrays reports whether s seems so nearly in order that merging its runs beats
// a radix sort.
func fewStrays[E any](s []E, cmp func(a, b E) int) bool {
	return sorting.NearlyAscending(s, cmp) && sorting.LongRuns(s, cmp)
}

// sortAround sorts s, in which few elements differ from key, by moving those
// alone.
func sortAround[E cmp.Ordered](t *forkjoin.Task, s []E, key E) {
	pieces := cutRange(0, len(s), glanceLen)
	counts := make([]int, pieces.count)
	pieces.each(t, func(i uint, lo, hi int) { counts[i] = sorting.OthersFirst(s[lo:hi], key) })
	others := 0
	for i, n := range counts {
		sorting.Swap(s[others:others+n], s[pieces.start(uint(i)):])
		others += n
	}
	sortRadix(t, s[:others])
	below, _ := slices.BinarySearch(s[:others], key)
	for i, j := others-1, len(s)-1; i >= below; i, j = i-1, j-1 {
		s[i], s[j] = s[j], s[i]
	}
}

func sortRadix[E cmp.Ordered](t *forkjoin.Task, s []E) {
	if len(s) > 1 {
		kernelsFor(reflect.TypeFor[E]()).sort(t, unsafe.Pointer(&s[0]), len(s))
	}
}

// ascending is sorting.Ascending in parallel.
func ascending[E cmp.Ordered](t *forkjoin.Task, s []E) int {
	if len(s) <= glanceLen {
		return sorting.Ascending(s)
	}
	return runLength(ascending[E], t, s, glanceLen, sorting.Ascending)
}

// runLength is run(s) in parallel, on behalf of fn, where run returns the length of the ordered
// stretch that a slice begins with. Most input is out of order within its first
// grain elements, which start no helper.
func runLength[E any](fn any, t *forkjoin.Task, s []E, grain int, run func([]E) int) int {
	head := min(grain, len(s))
	if n := run(s[:head]); n < head || n == len(s) {
		return n
	}
	var end atomic.Int64
	end.Store(int64(len(s)))
	rangeFor(fn, t, head, len(s), func(lo, hi int) {
		if int64(lo) >= end.Load() {
			return
		}
		if n := lo - 1 + run(s[lo-1:hi]); n < hi {
			lowerTo(&end, int64(n))
		}
	}, []Option{Grain(grain)})
	return int(end.Load())
}

// reverseDescending reverses s, and reports whether that has put it in order.
func reverseDescending[E cmp.Ordered](t *forkjoin.Task, s []E) bool {
	n := len(s)
	pieces := cutRange(0, n/2, glanceLen)
	var rises atomic.Bool
	for i := range pieces.count {
		if end := pieces.start(i + 1); cmp.Less(s[end-1], s[end]) || cmp.Less(s[n-end-1], s[n-end]) {
			rises.Store(true)
		}
	}
	if pieces.count == 1 {
		return sorting.SwapDescending(s[:n/2], s[n-n/2:]) && !rises.Load()
	}
	pieces.each(t, func(_ uint, lo, hi int) {
		if !sorting.SwapDescending(s[lo:hi], s[n-hi:n-lo]) {
			rises.Store(true)
		}
	})
	return !rises.Load()
}
