package parfor

import (
	"cmp"
	"reflect"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sorting"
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
// -0 and +0 count as equal. It takes O(n log n) time at worst, and one pass if
// s is in order.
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
		lend(t, func(t *forkjoin.Task) { sortOrdered(t, s) })
	}
}

func sortOrdered[E cmp.Ordered](t *forkjoin.Task, s []E) {
	switch run := runLength(t, s, glanceLen, sorting.Ascending); {
	case run == len(s):
	case len(s)-run <= len(s)/tailShare:
		Sort(t, s[run:])
		sorting.MergeTail(s, run)
	case reverseDescending(t, s):
	default:
		if key, ok := sorting.Dominant(s); ok {
			sortAround(t, s, key)
		} else {
			sortRadix(t, s)
		}
	}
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
		sortKind(t, reflect.TypeFor[E](), unsafe.Pointer(&s[0]), len(s))
	}
}

// sortKind sorts the n elements at p as those of a basic type with the same
// layout and order. It is not generic, so the sorts are compiled once, however
// many named types a program has.
func sortKind(t *forkjoin.Task, elem reflect.Type, p unsafe.Pointer, n int) {
	kind := elem.Kind()
	wide := elem.Size() == 8
	switch {
	case kind == reflect.String:
		sortStrings(t, unsafe.Slice((*string)(p), n))
	case kind == reflect.Float32:
		sortFloats(t, unsafe.Slice((*int32)(p), n))
	case kind == reflect.Float64:
		sortFloats(t, unsafe.Slice((*int64)(p), n))
	case kind == reflect.Int8:
		sortIntegers(t, unsafe.Slice((*int8)(p), n))
	case kind == reflect.Int16:
		sortIntegers(t, unsafe.Slice((*int16)(p), n))
	case kind == reflect.Int32, kind == reflect.Int && !wide:
		sortIntegers(t, unsafe.Slice((*int32)(p), n))
	case kind == reflect.Int64, kind == reflect.Int:
		sortIntegers(t, unsafe.Slice((*int64)(p), n))
	case kind == reflect.Uint8:
		sortIntegers(t, unsafe.Slice((*uint8)(p), n))
	case kind == reflect.Uint16:
		sortIntegers(t, unsafe.Slice((*uint16)(p), n))
	case wide:
		sortIntegers(t, unsafe.Slice((*uint64)(p), n))
	default:
		sortIntegers(t, unsafe.Slice((*uint32)(p), n))
	}
}

// runLength is run(s) in parallel, where run returns the length of the ordered
// stretch that a slice begins with. Most input is out of order within its first
// grain elements, which start no helper.
func runLength[E any](t *forkjoin.Task, s []E, grain int, run func([]E) int) int {
	head := min(grain, len(s))
	if n := run(s[:head]); n < head || n == len(s) {
		return n
	}
	var end atomic.Int64
	end.Store(int64(len(s)))
	Range(t, head, len(s), func(lo, hi int) {
		if int64(lo) >= end.Load() {
			return
		}
		if n := lo - 1 + run(s[lo-1:hi]); n < hi {
			lowerTo(&end, int64(n))
		}
	}, Grain(grain))
	return int(end.Load())
}

// reverseDescending reverses s if it never rises, and reports whether it did.
// It checks and swaps in one pass, so it may leave other input partly reversed.
func reverseDescending[E cmp.Ordered](t *forkjoin.Task, s []E) bool {
	n := len(s)
	pieces := cutRange(0, n/2, glanceLen)
	for i := range pieces.count {
		if end := pieces.start(i + 1); cmp.Less(s[end-1], s[end]) || cmp.Less(s[n-end-1], s[n-end]) {
			return false
		}
	}
	if pieces.count == 1 {
		return sorting.SwapDescending(s[:n/2], s[n-n/2:])
	}
	var rises atomic.Bool
	pieces.each(t, func(_ uint, lo, hi int) {
		if !rises.Load() && !sorting.SwapDescending(s[lo:hi], s[n-hi:n-lo]) {
			rises.Store(true)
		}
	})
	return !rises.Load()
}
