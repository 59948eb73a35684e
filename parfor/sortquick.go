package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
	"github.com/filch/filch/internal/sched"
)

const (
	// maxPartitionPieces bounds the pieces of one parallel partition.
	maxPartitionPieces = 256
	// sharedLevels is about how many levels of quicksort partition in parallel.
	// Below them, there are parts enough for all workers.
	sharedLevels = 6
)

type quicksort[E any] struct {
	*comparisonSort[E]
	minShared int // the shortest part that is partitioned in pieces
}

// sort is sorting.Quicksort in parallel. Below minShared, it gives the same order.
func (q *quicksort[E]) sort(t *forkjoin.Task, p sorting.Part[E]) {
	switch {
	case len(p.S) <= q.forkLen || p.GivenUp():
		sorting.Quicksort(p, &q.order)
		return
	case p.Short():
		q.byMerging(t, p.S)
		return
	case p.Checked() && runLength(q.fn, t, p.S, sweepLen, q.order.Ascending) == len(p.S):
		return
	}
	var below int
	bound := p.PickPivot(q.order.Cmp)
	switch s, pivot := p.S[1:], p.S[0]; {
	case len(p.S) >= q.minShared:
		below = q.partitionInPieces(t, s, pivot, bound)
	case q.paced && len(s) > q.perFork:
		below = q.partitionByVerdicts(t, s, pivot, bound)
	default:
		below = q.order.Partition(s, pivot, bound)
	}
	left, right := p.Split(bound, below)
	joinFor(q.fn, t, q.sort, left, right)
}

// partitionByVerdicts is Order.Partition with the comparisons made first, in parallel.
func (q *quicksort[E]) partitionByVerdicts(t *forkjoin.Task, s []E, pivot E, bound int) (below int) {
	front := make([]bool, len(s))
	isFront := func(x E) bool { return q.order.Cmp(x, pivot) < bound }
	itemsFor(q.fn, t, 0, len(s), func(_ *sched.Task, lo, hi int, w sched.Watch) int {
		return lo + mapSome(front[lo:hi], s[lo:hi], isFront, w)
	}, nil)
	return sorting.PartitionAs(s, front)
}

// partitionInPieces is Order.Partition in parallel. It partitions pieces of s, and
// then swaps the elements that are on the wrong side of the overall border.
func (q *quicksort[E]) partitionInPieces(t *forkjoin.Task, s []E, pivot E, bound int) (below int) {
	pieces := cutRange(0, len(s), uint(max(len(s)/maxPartitionPieces+1, 2*compareLen)))
	counts := make([]int, pieces.count)
	pieces.eachFor(q.fn, t, func(i uint, lo, hi int) { counts[i] = q.order.Partition(s[lo:hi], pivot, bound) })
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
	eachFor(q.fn, t, uint(len(pairs)), 0, func(i uint) { sorting.Swap(pairs[i][0], pairs[i][1]) })
	return below
}

// dropFront drops n elements from the first stretch, and it too if that is all.
func dropFront[E any](stretches [][]E, n int) [][]E {
	if stretches[0] = stretches[0][n:]; len(stretches[0]) == 0 {
		return stretches[1:]
	}
	return stretches
}
