package parfor

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
)

// nearPatterns are in order, or in reverse, but for a few elements.
var nearPatterns = map[string]func(r *rand.Rand, i, n int) int64{
	"middle swapped":    func(_ *rand.Rand, i, n int) int64 { return swapped(i, n/2-1, n/2) },
	"first swapped":     func(_ *rand.Rand, i, _ int) int64 { return swapped(i, 0, 1) },
	"ends swapped":      func(_ *rand.Rand, i, n int) int64 { return swapped(i, 0, n-1) },
	"reversed, swapped": func(_ *rand.Rand, i, n int) int64 { return -swapped(i, n/2-1, n/2) },
	"reversed, last up": func(_ *rand.Rand, i, n int) int64 { return -int64((i + 1) % n) },
	"greatest first":    func(_ *rand.Rand, i, n int) int64 { return int64((i + n - 1) % n) },
	"rotated a third":   func(_ *rand.Rand, i, n int) int64 { return int64((i + n/3) % n) },
	"some strays": func(r *rand.Rand, i, n int) int64 {
		if r.IntN(n) < 10 {
			return int64(r.IntN(n))
		}
		return int64(i)
	},
}

func swapped(i, a, b int) int64 {
	switch i {
	case a:
		return int64(b)
	case b:
		return int64(a)
	}
	return int64(i)
}

func TestNearlySortedInputTakesAboutOnePass(t *testing.T) {
	const n = 3 * sweepLen
	for pattern := range nearPatterns {
		keys := makeKeys(pattern, n, 1)
		for name, sort := range comparisonSorts {
			if name == "SortStableFunc" && keys[n/4] < 0 {
				continue // reversing would swap equal elements
			}
			var calls atomic.Int64
			compare, s := byKey(keys), upTo(n)
			crew(1).run(func(task *forkjoin.Task) { sort(task, s, func(a, b int) int { calls.Add(1); return compare(a, b) }) })
			assert.True(t, slices.IsSortedFunc(s, compare), "%s of %s", name, pattern)
			assert.Less(t, calls.Load(), int64(n+n/10), "%s of %s", name, pattern)
		}
	}
}

// Sort has no callback to count, so this checks the test that it goes by.
func TestWhichInputIsNearlySorted(t *testing.T) {
	near := func(pattern string, n int) bool {
		s := makeKeys(pattern, n, 1)
		return fewStrays(s, cmp.Compare) || fewStrays(s, backwards(cmp.Compare[int64]))
	}
	for _, n := range []int{1000, 50_000} {
		for pattern := range nearPatterns {
			assert.True(t, near(pattern, n), "%d of %s", n, pattern)
		}
		for _, pattern := range []string{"random", "organ pipe", "few", "two runs"} {
			assert.False(t, near(pattern, n), "%d of %s", n, pattern)
		}
	}
	assert.False(t, near("nearly sorted", 50_000), "a stray in every hundred")
}

func testMender(compare func(a, b int) int) *mender[int] {
	m := (&comparisonSort[int]{fn: compare, order: sorting.Order[int]{Cmp: compare}, stable: true, forkLen: compareLen}).mender()
	m.forkLen = 1000
	return m
}

// The sample can be wrong.
func TestMenderSortsAnyInputStably(t *testing.T) {
	checkSeeded(t, 60, func(t *rapid.T) {
		keys := drawKeys(t, 2*minBuffer, mendLen, 2*mendLen)
		want, got := upTo(len(keys)), upTo(len(keys))
		slices.SortStableFunc(want, byKey(keys))
		drawCrew(t).run(func(task *forkjoin.Task) { testMender(byKey(keys)).mend(task, got, 0, 0) })
		requireSame(t, want, got)
	})
}

func TestMenderLosesNothingToABadComparator(t *testing.T) {
	const n = 2*mendLen + 5
	var calls atomic.Int64
	for _, odds := range []int{2, 3, 50, 1000} {
		s := upTo(n)
		testMender(func(int, int) int { return scramble(int(calls.Add(1)))%odds - 1 }).mend(nil, s, 0, 0)
		requireAllIndices(t, s)
	}
	compare := byKey(makeKeys("two runs", n, 1))
	for last := int64(1); last < 2*n; last += n / 5 {
		calls.Store(0)
		s := upTo(n)
		require.NotNil(t, recovered(func() {
			testMender(func(a, b int) int {
				if calls.Add(1) == last {
					panic("boom")
				}
				return compare(a, b)
			}).mend(nil, s, 0, 0)
		}))
		requireAllIndices(t, s)
	}
}
