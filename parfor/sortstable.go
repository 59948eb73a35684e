package parfor

import (
	"slices"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

const (
	// mergeLen is the most elements that one task merges, unless the input is long or
	// its comparator is costly. It is then at least minMergeLen.
	mergeLen    = 8 * compareLen
	minMergeLen = 8
	// mergesPerWorker is how many tasks each level of merging is cut into.
	mergesPerWorker = 64
)

// SortStableFunc sorts s as [SortFunc] does, but keeps equal elements in their
// order, so the result is that of [slices.SortStableFunc]. It is a merge sort,
// with a buffer half as large as s unless s is nearly in order.
//
// If cmp is not a strict weak ordering, or panics, SortStableFunc still ends,
// and s holds its elements in some order.
func SortStableFunc[S ~[]E, E any](t *forkjoin.Task, s S, cmp func(a, b E) int) {
	if len(s) > 1 {
		(&comparisonSort[E]{fn: cmp, order: sorting.Order[E]{Cmp: cmp}, stable: true}).run(t, s)
	}
}

// MergeFunc merges a and b, each sorted by cmp, into a new sorted slice. Of equal
// elements, those of a come first, and each side's keep their order. It calls cmp
// in parallel and needs no memory besides the result, which is nil only if both
// are.
//
// If a or b is not sorted, the result holds their elements in some order.
func MergeFunc[S ~[]E, E any](t *forkjoin.Task, a, b S, cmp func(a, b E) int) S {
	if a == nil && b == nil {
		return nil
	}
	merged := unzeroed[E](len(a) + len(b))
	callFor(cmp, uint64(len(merged)), t, func(t *forkjoin.Task) {
		calls, start := 0, xsync.Now()
		k := len(merged) / 2
		i := sorting.MergeCut(a, b, k, func(a, b E) int { calls++; return cmp(a, b) })
		pieceLen := mergePieceLen(t, len(merged), len(merged) <= mergeLen, grain.CallsPerFork(calls, xsync.Now()-start))
		if len(merged) <= pieceLen {
			sorting.Merge(merged[:k], a[:i], b[:k-i], cmp)
			sorting.Merge(merged[k:], a[i:], b[k-i:], cmp)
			return
		}
		(&mergeSort[E]{fn: cmp, cmp: cmp, pieceLen: pieceLen}).mergeHalves(t, merged, a, b, i)
	})
	return merged
}

// byMerging sorts s stably.
func (c *comparisonSort[E]) byMerging(t *forkjoin.Task, s []E) {
	m := &mergeSort[E]{c.fn, c.order.Cmp, c.forkLen, mergePieceLen(t, len(s), c.paced, c.perFork)}
	mid := (len(s) + 1) / 2
	buf := unzeroed[E](mid)
	m.sort(t, s[mid:], buf[:len(s)-mid], false)
	m.sort(t, s[:mid], buf, true)
	m.mergeBack(t, s, buf)
}

// mergePieceLen returns the longest merge that is left to one task, out of n elements.
// If paced, it goes by how many comparisons are worth a fork. Each cut costs a binary
// search, so costly comparisons are cut no finer than the workers need.
func mergePieceLen(t *forkjoin.Task, n int, paced bool, perFork int) int {
	switch {
	case !paced:
		return max(n/mergesPerWorker/workers(t), mergeLen)
	case n <= perFork:
		return n
	}
	return max(perFork, n/(2*workers(t))+1, minMergeLen)
}

type mergeSort[E any] struct {
	fn       any // the user's function
	cmp      func(a, b E) int
	forkLen  int // a longer sort is halved
	pieceLen int // and a longer merge
}

// mergeBack merges a with what follows a gap of len(a) at the front of s. Each
// round fills the gap, which opens the next where the round's elements were.
func (m *mergeSort[E]) mergeBack(t *forkjoin.Task, s, a []E) {
	defer func() { copy(s, a) }() // also makes s whole after a panic
	for len(a) > 0 && len(s) > len(a) {
		gap, b := len(a), s[len(a):]
		if m.cmp(b[min(gap, len(b))-1], a[0]) < 0 {
			// A narrow gap would take many rounds to pass all that precedes a.
			n, _ := slices.BinarySearchFunc(b, a[0], m.cmp)
			s = s[copy(s, b[:n]):]
			b = b[n:]
		}
		i := sorting.MergeCut(a, b, gap, m.cmp)
		m.merge(t, s[:gap], a[:i], b[:gap-i])
		s, a = s[gap:], a[i:]
	}
}

// sort is sorting.MergeSort in parallel.
func (m *mergeSort[E]) sort(t *forkjoin.Task, s, buf []E, toBuf bool) {
	if len(s) <= m.forkLen {
		sorting.MergeSort(s, buf, toBuf, m.cmp)
		return
	}
	mid := len(s) / 2
	joinFor(m.fn, t, func(t *forkjoin.Task, half [2][]E) {
		m.sort(t, half[0], half[1], !toBuf)
	}, [2][]E{s[:mid], buf[:mid]}, [2][]E{s[mid:], buf[mid:]})
	if toBuf {
		m.merge(t, buf, s[:mid], s[mid:])
		return
	}
	// joinFor passes a panic on only when both its calls have ended, so nothing
	// writes to s during the copy.
	sorting.CopyOnPanic(s, buf, func() { m.merge(t, s, buf[:mid], buf[mid:]) })
}

// merge is sorting.Merge in parallel.
func (m *mergeSort[E]) merge(t *forkjoin.Task, dst, a, b []E) {
	if len(dst) <= m.pieceLen {
		sorting.Merge(dst, a, b, m.cmp)
		return
	}
	m.mergeHalves(t, dst, a, b, sorting.MergeCut(a, b, len(dst)/2, m.cmp))
}

// mergeHalves is merge, given that i elements of a go to the first half of dst.
func (m *mergeSort[E]) mergeHalves(t *forkjoin.Task, dst, a, b []E, i int) {
	k := len(dst) / 2
	joinFor(m.fn, t, func(t *forkjoin.Task, half [3][]E) {
		m.merge(t, half[0], half[1], half[2])
	}, [3][]E{dst[:k], a[:i], b[:k-i]}, [3][]E{dst[k:], a[i:], b[k-i:]})
}
