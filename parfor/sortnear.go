package parfor

import (
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
)

const (
	// mendLen is the longest slice whose runs are all found at once.
	mendLen = 4096
	// fewRuns is how many of them are merged however short they are.
	fewRuns = 4
	// fewInserted is the most elements that are merged in with no more thought.
	fewInserted = 8
	// Merges may hold up to 1/bufferShare of the input in buffers, or minBuffer.
	bufferShare = 64
	minBuffer   = 256
)

// A mender sorts input that is nearly in order. It is a stable merge sort, in
// place, that moves nothing unless it is out of order: one pass finds the runs,
// and the cost of a merge goes by the few elements that cross over.
type mender[E any] struct {
	fn        any // the user's function
	cmp       func(a, b E) int
	ascending func(*forkjoin.Task, []E) int // the length of the run that a slice begins with
	afresh    func(*forkjoin.Task, []E)     // sorts up to mendLen elements that have short runs
	shortRun  int                           // the length of runs below which afresh is quicker
	forkLen   int                           // the longest slice that is left to one task
	buffer    int                           // the most elements that one merge may copy
}

// A twoRuns slice is in order before mid, and from there on.
type twoRuns[E any] struct {
	s   []E
	mid int
}

// mend sorts s, in which s[lo:hi] is known to be in order.
func (m *mender[E]) mend(t *forkjoin.Task, s []E, lo, hi int) {
	m.buffer = minBuffer
	if len(s) > bufferShare*minBuffer {
		m.buffer = max(len(s)/bufferShare/workers(t), minBuffer)
	}
	m.sort(t, s[:lo])
	m.merge(t, twoRuns[E]{s[:hi], lo})
	m.sort(t, s[hi:])
	m.merge(t, twoRuns[E]{s, hi})
}

func (m *mender[E]) sort(t *forkjoin.Task, s []E) {
	if len(s) <= mendLen {
		m.sortShort(t, s)
		return
	}
	mid := len(s) / 2
	if len(s) > m.forkLen {
		joinFor(m.fn, t, m.sort, s[:mid], s[mid:])
	} else {
		m.sort(t, s[:mid])
		m.sort(t, s[mid:])
	}
	m.merge(t, twoRuns[E]{s, mid})
}

func (m *mender[E]) sortShort(t *forkjoin.Task, s []E) {
	borders := make([]int, 1, 16)
	for end := 0; end < len(s); borders = append(borders, end) {
		if len(borders) > fewRuns+end/m.shortRun {
			m.afresh(t, s)
			return
		}
		end += m.ascending(t, s[end:])
	}
	for last, width := len(borders)-1, 1; width < last; width *= 2 {
		for i := 0; i+width < last; i += 2 * width {
			lo, mid, hi := borders[i], borders[i+width], borders[min(i+2*width, last)]
			m.merge(t, twoRuns[E]{s[lo:hi], mid - lo})
		}
	}
}

func (m *mender[E]) merge(t *forkjoin.Task, h twoRuns[E]) {
	s, mid := sorting.Overlap(h.s, h.mid, m.cmp)
	a, b := s[:mid], s[mid:]
	short, i := min(len(a), len(b)), 0
	if short > fewInserted {
		i = sorting.MergeCut(a, b, mid, m.cmp)
	}
	crossing := mid - i
	if short <= m.buffer && crossing >= short/2 {
		sorting.Insert(s, mid, m.cmp)
		return
	}
	// Cut the result in two, and bring each part's elements together. A cut at mid
	// moves only those that cross it. If they are many, halve the work instead.
	at := mid
	if crossing > m.buffer {
		at = len(s) / 2
		i = sorting.MergeCut(a, b, at, m.cmp)
	}
	rotate(t, s[i:mid+at-i], mid-i)
	left, right := twoRuns[E]{s[:at], i}, twoRuns[E]{s[at:], mid - i}
	if len(s) > m.forkLen {
		joinFor(m.fn, t, m.merge, left, right)
	} else {
		m.merge(t, left)
		m.merge(t, right)
	}
}

// rotate exchanges s[:mid] and s[mid:].
func rotate[E any](t *forkjoin.Task, s []E, mid int) {
	if 2*mid == len(s) && mid <= glanceLen {
		sorting.Swap(s[:mid], s[mid:])
	} else if mid > 0 && mid < len(s) {
		reverse(t, s[:mid])
		reverse(t, s[mid:])
		reverse(t, s)
	}
}

func reverse[E any](t *forkjoin.Task, s []E) {
	n := len(s)
	if n <= glanceLen {
		sorting.SwapMirrored(s[:n/2], s[n-n/2:])
		return
	}
	sweep(t, n/2, func(lo, hi int) { sorting.SwapMirrored(s[lo:hi], s[n-hi:n-lo]) })
}
