package parfor

import (
	"slices"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
)

const (
	// mergeLen is the most elements that are always merged by one task.
	mergeLen = 8 * compareLen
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
	sortCompared(t, s, cmp, true)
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
	lendFor(cmp, uint64(len(merged)), t, func(t *forkjoin.Task) { newMergeSort(t, len(merged), cmp).merge(t, merged, a, b) })
	return merged
}

func sortByMerging[E any](t *forkjoin.Task, s []E, cmp func(a, b E) int) {
	m := newMergeSort(t, len(s), cmp)
	mid := (len(s) + 1) / 2
	buf := unzeroed[E](mid)
	m.sort(t, s[mid:], buf[:len(s)-mid], false)
	m.sort(t, s[:mid], buf, true)
	m.mergeBack(t, s, buf)
}

func newMergeSort[E any](t *forkjoin.Task, n int, cmp func(a, b E) int) *mergeSort[E] {
	return &mergeSort[E]{cmp, max(n/mergesPerWorker/workers(t), mergeLen)}
}

type mergeSort[E any] struct {
	cmp      func(a, b E) int
	pieceLen int // a longer merge is halved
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
	if len(s) <= compareLen {
		sorting.MergeSort(s, buf, toBuf, m.cmp)
		return
	}
	mid := len(s) / 2
	joinFor(m.cmp, t, func(t *forkjoin.Task, half [2][]E) {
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
	k := len(dst) / 2
	i := sorting.MergeCut(a, b, k, m.cmp)
	joinFor(m.cmp, t, func(t *forkjoin.Task, half [3][]E) {
		m.merge(t, half[0], half[1], half[2])
	}, [3][]E{dst[:k], a[:i], b[:k-i]}, [3][]E{dst[k:], a[i:], b[k-i:]})
}
