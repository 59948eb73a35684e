package parfor

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/filch/filch/forkjoin"
)

// compare runs the two in turn, so many calls at a time, and reports the medians of a call.
func (p pair) compare(b *testing.B, calls int) {
	var times [2][]time.Duration
	for b.Loop() {
		for i, fn := range []func(){p.serial, p.parallel} {
			times[i] = append(times[i], timed(func() {
				for range calls {
					if p.reset != nil {
						p.reset()
					}
					fn()
				}
			}))
		}
	}
	serial, parallel := median(times[0])/float64(calls), median(times[1])/float64(calls)
	b.ReportMetric(serial, "serial-ns/op")
	b.ReportMetric(parallel, "ns/op")
	b.ReportMetric(parallel/serial, "ratio")
}

func floatSum(n int, leaf func(lo, hi int) float64) pair {
	sum := opaque(leaf)
	return pair{nil, func() { keep.number = int64(sum(0, n)) }, func() {
		keep.number = int64(Reduce(nil, 0, n, sum, func(a, b float64) float64 { return a + b }))
	}}
}

// BenchmarkSmall is BenchmarkSizes for calls too short to time one by one.
func BenchmarkSmall(b *testing.B) {
	all := maps.Clone(pairs)
	all["Reduce-roots"] = func(n int) pair {
		x := Tabulate(nil, n, func(i int) float64 { return float64(i) })
		return floatSum(n, func(lo, hi int) (sum float64) {
			for _, x := range x[lo:hi] {
				sum += math.Sqrt(x)
			}
			return sum
		})
	}
	all["Reduce-dot"] = func(n int) pair {
		x, y := make([]float64, n), make([]float64, n)
		return floatSum(n, func(lo, hi int) (sum float64) {
			for i := lo; i < hi; i++ {
				sum += x[i] * y[i]
			}
			return sum
		})
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		for n := 10; n <= 1e4; n *= 10 {
			b.Run(fmt.Sprintf("%s/n=%d", name, n), func(b *testing.B) { all[name](n).compare(b, min(2e5/n, 500)) })
		}
	}
}

// BenchmarkCostly runs few calls of 20 µs each, against the same call on one worker or,
// for the sorts of random input, package slices.
func BenchmarkCostly(b *testing.B) {
	pay := func() {
		for start := time.Now(); time.Since(start) < 20*time.Microsecond; {
		}
	}
	plain := func(sort func([]int, func(a, b int) int), n int) costlyJob {
		return costlySort(func(_ *forkjoin.Task, s []int, compare func(a, b int) int) { sort(s, compare) }, "random", n)
	}
	twins := map[string]costlyJob{
		"SortFunc/64": plain(slices.SortFunc, 64), "SortFunc/500": plain(slices.SortFunc, 500), "SortFuncErr/100": plain(slices.SortFunc, 100),
		"SortStableFunc/64": plain(slices.SortStableFunc, 64), "SortStableFunc/500": plain(slices.SortStableFunc, 500),
	}
	jobs := costlyJobs()
	for _, name := range slices.Sorted(maps.Keys(jobs)) {
		serial := func() { crew(1).run(func(t *forkjoin.Task) { jobs[name](t, pay) }) }
		if twin := twins[name]; twin != nil {
			serial = func() { twin(nil, pay) }
		}
		b.Run(name, func(b *testing.B) { pair{nil, serial, func() { jobs[name](nil, pay) }}.compare(b, 1) })
	}
}

// BenchmarkSortFuncErr has SortFunc as its twin.
func BenchmarkSortFuncErr(b *testing.B) {
	const n = 1e6
	try := opaque(func(a, b record) (int, error) { return cmp.Compare(a.key, b.key), nil })
	for _, pattern := range []string{"random", "sorted", "nearly sorted", "few"} {
		b.Run(pattern, func(b *testing.B) {
			sortPair(n, records(makeKeys(pattern, n, 1)), func(s []record) { SortFunc(nil, s, compareRecords) },
				func(s []record) { _ = SortFuncErr(nil, s, try, Context(b.Context())) }).run(b, n)
		})
	}
}
