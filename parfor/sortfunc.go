package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
)

const (
	// compareLen is the most elements that a comparison sort leaves to one task.
	compareLen = 512
	// maxPartitionPieces bounds the pieces of one parallel partition.
	maxPartitionPieces = 256
	// sharedLevels is about how many levels of quicksort partition in parallel.
	// Below them, there are parts enough for all workers.
	sharedLevels = 6
)

// SortFunc sorts s in ascending order as determined by cmp, as
// [slices.SortFunc] does. It calls cmp in parallel, O(n log n) times at worst,
// and works in place but for up to 2% of s if that is nearly in order. The sort
// is not stable, but the order of equal elements depends on the input alone.
//
// If cmp is not a strict weak ordering, or panics, SortFunc still ends, and s
// holds its elements in some order.
func SortFunc[S ~[]E, E any](t *forkjoin.Task, s S, cmp func(a, b E) int) {
	sortCompared(t, s, cmp, false)
}

// sortCompared picks the way to sort s by how much of it is in order.
func sortCompared[E any](t *forkjoin.Task, s []E, cmp func(a, b E) int, stable bool) {
	if len(s) < 2 {
		return
	}
	lendFor(cmp, uint64(len(s)), t, func(t *forkjoin.Task) {
		up := func(s []E) int { return sorting.AscendingFunc(s, cmp) }
		down := func(s []E) int { return sorting.FallingFunc(s, cmp) }
		n, rising, falling := len(s), runLength(cmp, t, s, sweepLen, up), 0
		if rising == 1 {
			falling = runLength(cmp, t, s, sweepLen, down)
		}
		switch {
		case rising == n:
		case falling == n:
			reverse(t, s)
		case sorting.NearlyAscending(s, cmp):
			comparingMender(cmp, stable).mend(t, s, 0, rising)
		case !stable && sorting.NearlyAscending(s, backwards(cmp)):
			reverse(t, s)
			comparingMender(cmp, stable).mend(t, s, n-falling, n)
		default:
			sortAfresh(t, s, cmp, stable)
		}
	})
}

func sortAfresh[E any](t *forkjoin.Task, s []E, cmp func(a, b E) int, stable bool) {
	if stable {
		sortByMerging(t, s, cmp)
		return
	}
	q := quicksort[E]{cmp, max(len(s)>>sharedLevels, 8*compareLen)}
	q.sort(t, sorting.Whole(s))
}

func comparingMender[E any](cmp func(a, b E) int, stable bool) *mender[E] {
	return &mender[E]{
		fn:        cmp,
		cmp:       cmp,
		ascending: func(s []E) int { return sorting.AscendingFunc(s, cmp) },
		afresh: func(t *forkjoin.Task, s []E) {
			if !sorting.InsertNearby(s, cmp) {
				sortAfresh(t, s, cmp, stable)
			}
		},
		shortRun: 16,
		forkLen:  sweepLen,
	}
}

func backwards[E any](cmp func(a, b E) int) func(a, b E) int {
	return func(a, b E) int { return cmp(b, a) }
}

type quicksort[E any] struct {
	cmp       func(a, b E) int
	minShared int // the shortest part that is partitioned in parallel
}

func (q *quicksort[E]) sort(t *forkjoin.Task, p sorting.Part[E]) {
	if len(p.S) <= compareLen || p.GivenUp() {
		sorting.Quicksort(p, q.cmp)
		return
	}
	if runLength(q.cmp, t, p.S, sweepLen, func(s []E) int { return sorting.AscendingFunc(s, q.cmp) }) == len(p.S) {
		return
	}
	var below int
	bound := p.PickPivot(q.cmp)
	if len(p.S) >= q.minShared {
		below = q.partition(t, p.S[1:], p.S[0], bound)
	} else {
		below = sorting.Partition(p.S[1:], p.S[0], bound, q.cmp)
	}
	left, right := p.Split(bound, below)
	joinFor(q.cmp, t, q.sort, left, right)
}

// partition is sorting.Partition in parallel. It partitions pieces of s, and
// then swaps the elements that are on the wrong side of the overall border.
func (q *quicksort[E]) partition(t *forkjoin.Task, s []E, pivot E, bound int) (below int) {
	pieces := cutRange(0, len(s), uint(max(len(s)/maxPartitionPieces+1, 2*compareLen)))
	counts := make([]int, pieces.count)
	pieces.eachFor(q.cmp, t, func(i uint, lo, hi int) { counts[i] = sorting.Partition(s[lo:hi], pivot, bound, q.cmp) })
	for _, n := range counts {
		below += n
	}
	var high, low [][]E // stretches of misplaced elements, as many of either kind
	for i, n := range counts {
		lo, hi := pieces.piece(uint(i))
		if mid := lo + n; mid < min(hi, below) {
			high = append(high, s[mid:min(hi, below)])
		} else if mid > max(lo, below) {
			low = append(low, s[max(lo, below):mid])
		}
	}
	var pairs [][2][]E
	for len(high) > 0 {
		n := min(len(high[0]), len(low[0]))
		pairs = append(pairs, [2][]E{high[0][:n], low[0][:n]})
		high, low = dropFront(high, n), dropFront(low, n)
	}
	eachFor(q.cmp, t, uint(len(pairs)), 0, func(i uint) { sorting.Swap(pairs[i][0], pairs[i][1]) })
	return below
}

// dropFront drops n elements from the first stretch, and it too if that is all.
func dropFront[E any](stretches [][]E, n int) [][]E {
	if stretches[0] = stretches[0][n:]; len(stretches[0]) == 0 {
		return stretches[1:]
	}
	return stretches
}
