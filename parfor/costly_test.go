package parfor

import (
	"cmp"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
)

// costlyCall is a callback's time on the fake clock of a synctest bubble.
const costlyCall = 10 * time.Millisecond

func slowly(compare func(a, b int) int, pay func()) func(a, b int) int {
	return func(a, b int) int { pay(); return compare(a, b) }
}

// A costlyJob calls pay in its callback, and returns a result that is the same however
// long that takes.
type costlyJob func(t *forkjoin.Task, pay func()) []int

func costlySort(sort func(*forkjoin.Task, []int, func(a, b int) int), pattern string, n int) costlyJob {
	keys := Map(nil, makeKeys(pattern, n, 1), func(key int64) int64 {
		if pattern == "random" {
			return key % int64(n) // with ties
		}
		return key
	})
	return func(t *forkjoin.Task, pay func()) []int {
		s := upTo(n)
		sort(t, s, slowly(byKey(keys), pay))
		return s
	}
}

func costlyReduceByKey(n, keys int) costlyJob {
	return func(t *forkjoin.Task, pay func()) []int {
		_, shapes := ReduceByKey(t, upTo(n), func(i int) (int, int) { return i % keys, i },
			slowly(func(a, b int) int { return scramble(a) ^ b }, pay))
		return shapes
	}
}

func costlyJobs() map[string]costlyJob {
	jobs := map[string]costlyJob{
		"SortFunc/sorted/500": costlySort(SortFunc, "sorted", 500),
		"SortFuncErr/100": costlySort(func(t *forkjoin.Task, s []int, compare func(a, b int) int) {
			_ = SortFuncErr(t, s, neverFailing(compare))
		}, "random", 100),
		"ReduceByKey/5000/7": costlyReduceByKey(5000, 7),
		"MergeFunc/200": func(t *forkjoin.Task, pay func()) []int {
			return MergeFunc(t, upTo(100), upTo(100), slowly(cmp.Compare, pay))
		},
	}
	for _, keys := range []int{1, 3, 16} {
		jobs[fmt.Sprint("ReduceByKey/64/", keys)] = costlyReduceByKey(64, keys)
	}
	for name, sort := range comparisonSorts {
		for _, n := range []int{64, 500} {
			jobs[fmt.Sprint(name, "/", n)] = costlySort(sort, "random", n)
		}
	}
	return jobs
}

func TestFewCostlyCallsAreSharedAndChangeNoResult(t *testing.T) {
	for name, job := range costlyJobs() {
		t.Run(name, func(t *testing.T) {
			want := job(nil, func() {})
			synctest.Test(t, func(t *testing.T) {
				var calls atomic.Int64
				start := time.Now()
				crew(2).run(func(task *forkjoin.Task) {
					requireSame(t, want, job(task, func() { calls.Add(1); time.Sleep(costlyCall) }))
				})
				share := float64(time.Since(start)/costlyCall) / float64(calls.Load())
				t.Logf("%.2f of %d calls", share, calls.Load())
				assert.Less(t, share, 0.85, "of the calls' time, on the fake clock")
			})
		})
	}
}

// Costly comparisons take the sorts down to parts of two elements.
func TestCostlySortsKeepTheirOrderAndLoseNothing(t *testing.T) {
	for name, sort := range comparisonSorts {
		for _, pattern := range patternNames {
			for _, n := range []int{2, 3, 9, 25, 70} {
				keys, want := makeKeys(pattern, n, 1), upTo(n)
				sort(nil, want, byKey(keys))
				synctest.Test(t, func(t *testing.T) {
					var left atomic.Int64
					compare := slowly(byKey(keys), func() {
						if time.Sleep(costlyCall); left.Add(-1) == 0 {
							panic("boom")
						}
					})
					s := upTo(n)
					crew(2).run(func(task *forkjoin.Task) { sort(task, s, compare) })
					requireSame(t, want, s, "%s of %d %s", name, n, pattern)

					left.Store(max(int64(n-1), -left.Load()/2))
					s = upTo(n)
					require.NotNil(t, recovered(func() { crew(2).run(func(task *forkjoin.Task) { sort(task, s, compare) }) }))
					requireAllIndices(t, s)
				})
			}
		}
	}
}

func TestReduceByKeyKeepsTheOrderOfChains(t *testing.T) {
	for _, n := range []int{2, 5, 64, 1000, batchLen} {
		for _, keys := range []int{1, 2, 50} {
			key := func(i int) int { return scramble(i) % keys * (i % 2) }
			_, want := serialGroupBy(upTo(n), key)
			_, got := ReduceByKey(nil, upTo(n), func(i int) (int, []int) { return key(i), []int{i} },
				func(a, b []int) []int { return append(a, b...) })
			assert.True(t, slices.EqualFunc(want, got, slices.Equal), "%d elements with %d keys", n, keys)
		}
	}
}
