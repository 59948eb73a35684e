package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

const (
	// compareLen is the most elements that a comparison sort leaves to one task.
	compareLen = 512
	// pacedLen is the longest input that has too few such tasks to share a costly
	// comparator, and is cut finer according to the time of its first comparisons.
	pacedLen = 4 * compareLen
	// headLen is the most elements that those comparisons look at.
	headLen = 8
	// levelsBelow is about how many comparisons a short sort makes for each element.
	levelsBelow = 4
)

// SortFunc sorts s in ascending order as determined by cmp, as
// [slices.SortFunc] does. It calls cmp in parallel, O(n log n) times at worst,
// and works in place but for up to 2% of s if that is nearly in order. The sort
// is not stable, but the order of equal elements depends on the input alone.
//
// If cmp is not a strict weak ordering, or panics, SortFunc still ends, and s
// holds its elements in some order.
func SortFunc[S ~[]E, E any](t *forkjoin.Task, s S, cmp func(a, b E) int) {
	if len(s) > 1 {
		(&comparisonSort[E]{fn: cmp, order: sorting.Order[E]{Cmp: cmp}}).run(t, s)
	}
}

// A comparisonSort is one call of a sort that takes a comparator. Time decides which
// of its steps are shared, and never where an element ends up.
type comparisonSort[E any] struct {
	fn     any // the user's function
	order  sorting.Order[E]
	stable bool

	perFork int  // how many comparisons are worth a fork
	paced   bool // the input is at most pacedLen
	forkLen int  // the longest part that is left to one task
}

// run sorts s, which has two elements or more.
func (c *comparisonSort[E]) run(t *forkjoin.Task, s []E) {
	callFor(c.fn, uint64(len(s)), t, func(t *forkjoin.Task) { c.sort(t, s) })
}

// sort picks the way to sort s by how much of it is in order.
func (c *comparisonSort[E]) sort(t *forkjoin.Task, s []E) {
	n, head, start := len(s), s[:min(len(s), headLen)], xsync.Now()
	rising, falling := c.order.Ascending(head), 0
	if rising == 1 {
		falling = c.order.Falling(head)
	}
	c.perFork, c.paced, c.forkLen = grain.CallsPerFork(rising+falling, xsync.Now()-start), n <= pacedLen, compareLen
	if c.paced {
		c.forkLen = min(c.perFork/levelsBelow+2, compareLen)
	}
	if rising == len(head) {
		rising = c.runFrom(t, s, rising, c.order.Ascending)
	} else if falling == len(head) {
		falling = c.runFrom(t, s, falling, c.order.Falling)
	}
	switch {
	case rising == n:
	case falling == n:
		reverse(t, s)
	case sorting.NearlyAscending(s, c.order.Cmp):
		c.mender().mend(t, s, 0, rising)
	case !c.stable && sorting.NearlyAscending(s, backwards(c.order.Cmp)):
		reverse(t, s)
		c.mender().mend(t, s, n-falling, n)
	default:
		c.afresh(t, s)
	}
}

// runFrom returns the length of the run that s begins with, which is at least known.
func (c *comparisonSort[E]) runFrom(t *forkjoin.Task, s []E, known int, run func([]E) int) int {
	return known - 1 + runLength(c.fn, t, s[known-1:], min(max(c.perFork, len(s)/maxPartitionPieces, headLen), sweepLen), run)
}

// afresh sorts s with no regard to its runs.
func (c *comparisonSort[E]) afresh(t *forkjoin.Task, s []E) {
	switch {
	case t == nil && len(s) > c.forkLen:
		lendFor(c.fn, uint64(len(s)), t, func(t *forkjoin.Task) { c.afresh(t, s) })
	case c.stable:
		c.byMerging(t, s)
	case len(s) <= c.forkLen:
		sorting.Quicksort(sorting.Whole(s), &c.order)
	default:
		(&quicksort[E]{c, max(len(s)>>sharedLevels, 8*compareLen)}).sort(t, sorting.Whole(s))
	}
}

func (c *comparisonSort[E]) mender() *mender[E] {
	m := &mender[E]{
		fn:        c.fn,
		cmp:       c.order.Cmp,
		ascending: func(_ *forkjoin.Task, s []E) int { return c.order.Ascending(s) },
		afresh: func(t *forkjoin.Task, s []E) {
			if !sorting.InsertNearby(s, c.order.Cmp) {
				c.afresh(t, s)
			}
		},
		shortRun: 16,
		forkLen:  sweepLen,
	}
	if c.paced {
		m.ascending = func(t *forkjoin.Task, s []E) int { return c.runFrom(t, s, 1, c.order.Ascending) }
	}
	return m
}

func backwards[E any](cmp func(a, b E) int) func(a, b E) int {
	return func(a, b E) int { return cmp(b, a) }
}
