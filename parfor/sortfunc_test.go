package parfor

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
)

// These tests sort indices, so that equal elements can be told apart.
func byKey(keys []int64) func(a, b int) int {
	return func(a, b int) int { return cmp.Compare(keys[a], keys[b]) }
}

var comparisonSorts = map[string]func(*forkjoin.Task, []int, func(a, b int) int){
	"SortFunc":       SortFunc[[]int],
	"SortStableFunc": SortStableFunc[[]int],
}

func requireAllIndices(t require.TestingT, s []int) {
	counts := make([]int, len(s))
	for _, i := range s {
		counts[i]++
	}
	requireSame(t, slices.Repeat([]int{1}, len(s)), counts, "the number of copies of each element")
}

func TestSortFuncSortsTheSameWayOnAnyWorkers(t *testing.T) {
	checkSeeded(t, 80, func(t *rapid.T) {
		keys := drawKeys(t, 24, 64, compareLen, 8*compareLen)
		alone, together := upTo(len(keys)), upTo(len(keys))
		crew(1).run(func(task *forkjoin.Task) { SortFunc(task, alone, byKey(keys)) })
		drawCrew(t).run(func(task *forkjoin.Task) { SortFunc(task, together, byKey(keys)) })
		require.True(t, slices.IsSortedFunc(alone, byKey(keys)))
		requireAllIndices(t, alone)
		requireSame(t, alone, together)
	})
}

func TestSortStableFuncEqualsSlices(t *testing.T) {
	checkSeeded(t, 80, func(t *rapid.T) {
		keys := drawKeys(t, 2*24, 2*compareLen, 2*mergeLen)
		want, got := upTo(len(keys)), upTo(len(keys))
		slices.SortStableFunc(want, byKey(keys))
		drawCrew(t).run(func(task *forkjoin.Task) { SortStableFunc(task, got, byKey(keys)) })
		requireSame(t, want, got)
	})
}

func TestSortsSurviveAnInconsistentComparator(t *testing.T) {
	var calls atomic.Int64
	comparators := map[string]func(a, b int) int{
		"less":     func(int, int) int { return math.MinInt },
		"greater":  func(int, int) int { return math.MaxInt },
		"random":   func(int, int) int { return scramble(int(calls.Add(1)))%3 - 1 },
		"circular": func(a, b int) int { return (a+2*b+1)%3 - 1 },
		"lopsided": func(int, int) int { return scramble(int(calls.Add(1)))%50 - 1 },
	}
	for name, sort := range comparisonSorts {
		for kind, compare := range comparators {
			t.Run(name+"/"+kind, func(t *testing.T) {
				for i, n := range []int{5, 100, compareLen + 1, 3 * mergeLen} {
					s := upTo(n)
					crews[i+1].run(func(task *forkjoin.Task) { sort(task, s, compare) })
					requireAllIndices(t, s)
				}
			})
		}
	}
}

func TestSortsLoseNothingInAPanic(t *testing.T) {
	for name, sort := range comparisonSorts {
		t.Run(name, func(t *testing.T) {
			panics := 0
			checkSeeded(t, 20, func(t *rapid.T) {
				n := rapid.SampledFrom([]int{2*mergeLen + 2, 10, 100, 3 * compareLen}).Draw(t, "size")
				compare, c := byKey(makeKeys("random", n, 1)), drawCrew(t)
				var left atomic.Int64
				counted := func(a, b int) int {
					if left.Add(-1) == 0 {
						panic("boom")
					}
					return compare(a, b)
				}
				c.run(func(task *forkjoin.Task) { sort(task, upTo(n), counted) })
				// Small numbers are the likeliest, and reach the last merges.
				total := -left.Load()
				left.Store(total - total*rapid.Int64Range(0, 99).Draw(t, "percent left")/100)
				s := upTo(n)
				failure := recovered(func() { c.run(func(task *forkjoin.Task) { sort(task, s, counted) }) })
				// Time decides which steps are shared, so this sort may make fewer comparisons than the first.
				require.Equal(t, left.Load() <= 0, failure != nil, "it panics if the comparator did")
				requireAllIndices(t, s)
				if failure != nil {
					panics++
				}
			})
			require.Positive(t, panics)
		})
	}
}

// The comparator decides the input as it goes, so as to make each pivot a bad
// one: McIlroy, "A Killer Adversary for Quicksort".
func TestSortFuncIsNotQuadratic(t *testing.T) {
	const n, undecided = 1 << 13, math.MaxInt
	values := slices.Repeat([]int{undecided}, n)
	values[0], values[1], values[2] = -1, -2, -1 // the whole is not one run
	var mu sync.Mutex
	calls, decided := 0, 0
	s := upTo(n)
	SortFunc(nil, s, func(a, b int) int {
		mu.Lock()
		defer mu.Unlock()
		calls++
		if values[a] == undecided && values[b] == undecided {
			values[a] = decided
			decided++
		}
		return cmp.Compare(values[a], values[b])
	})
	assert.True(t, slices.IsSortedFunc(s, func(a, b int) int { return cmp.Compare(values[a], values[b]) }))
	assert.Less(t, calls, 4*n*13)
}

func TestSortsTakeFewComparisonsOnEasyInput(t *testing.T) {
	const n = 20_000
	for name, sort := range comparisonSorts {
		limits := map[string]int64{"sorted": n, "reversed": n + 1, "equal": n}
		if name == "SortFunc" {
			limits["few"] = 7 * n
		}
		for pattern, limit := range limits {
			var calls atomic.Int64
			compare, s := byKey(makeKeys(pattern, n, 1)), upTo(n)
			sort(nil, s, func(a, b int) int { calls.Add(1); return compare(a, b) })
			assert.True(t, slices.IsSortedFunc(s, compare), "%s of %s", name, pattern)
			assert.LessOrEqual(t, calls.Load(), limit, "%s of %s", name, pattern)
		}
	}
}
