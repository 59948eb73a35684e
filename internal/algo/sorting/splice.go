package sorting

import (
	"cmp"
	"slices"
	"sort"
)

// A Span is the keys from Lo up to Hi.
type Span struct{ Lo, Hi int }

const (
	// maxSpliced is the most runs that Splice merges.
	maxSpliced = 256
	// minSpliced is the least mean length of a span that is worth finding.
	minSpliced = 16
	// spansPerRun bounds the spans. Runs that interleave would give one for each key.
	spansPerRun = 8
)

// Splice returns spans that, end to end, are keys in stable order, or nil if that takes
// more than a few. ascending must do what Ascending does.
func Splice[K cmp.Ordered](keys []K, ascending func([]K) int) []Span {
	const free = 4 // runs or spans that need not be long
	runs := make([]Span, 0, 2*free)
	for at := 0; at < len(keys); {
		if len(runs) == maxSpliced || len(runs) > free+at/minSpliced {
			return nil
		}
		end := at + ascending(keys[at:])
		runs, at = append(runs, Span{at, end}), end
	}
	// Comparing equal keys by their places keeps them in order.
	compare := func(i, j int) int { return cmp.Or(cmp.Compare(keys[i], keys[j]), i-j) }
	byHead := func(a, b Span) int { return compare(a.Lo, b.Lo) }
	slices.SortFunc(runs, byHead)

	most := min(spansPerRun*len(runs), free+len(keys)/minSpliced)
	spans := make([]Span, 0, 2*len(runs))
	for len(runs) > 1 {
		if len(spans) == most {
			return nil
		}
		first, rival := runs[0], runs[1].Lo
		cut := first.Lo + sort.Search(first.Hi-first.Lo, func(i int) bool { return compare(first.Lo+i, rival) > 0 })
		spans = append(spans, Span{first.Lo, cut})
		if first.Lo = cut; cut == first.Hi {
			runs = runs[1:]
			continue
		}
		at, _ := slices.BinarySearchFunc(runs[1:], first, byHead)
		runs[copy(runs, runs[1:at+1])] = first
	}
	return append(spans, runs...)
}

// Falling is FallingFunc without a comparator.
func Falling[E cmp.Ordered](s []E) int {
	for i := 1; i < len(s); i++ {
		if !cmp.Less(s[i], s[i-1]) {
			return i
		}
	}
	return len(s)
}
