package parfor

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/workload"
)

// againstSerial runs serial and parallel in turn, each after reset, and reports
// their median times and the ratio of those.
func againstSerial(b *testing.B, reset, serial, parallel func()) {
	var times [2][]time.Duration
	for b.Loop() {
		for i, fn := range []func(){serial, parallel} {
			reset()
			start := time.Now()
			fn()
			times[i] = append(times[i], time.Since(start))
		}
	}
	b.ReportMetric(median(times[0]), "serial-ns/op")
	b.ReportMetric(median(times[1]), "ns/op")
	b.ReportMetric(median(times[0])/median(times[1]), "speedup")
}

func median(d []time.Duration) float64 { slices.Sort(d); return float64(d[len(d)/2]) }

func benchSort[E any](b *testing.B, name string, input func() []E, serial, parallel func([]E)) {
	b.Run(name, func(b *testing.B) {
		src := input()
		s := make([]E, len(src))
		againstSerial(b, func() { copy(s, src) }, func() { serial(s) }, func() { parallel(s) })
	})
}

func benchOrdered[E cmp.Ordered](b *testing.B, name string, input func() []E) {
	benchSort(b, name, input, slices.Sort, func(s []E) { Sort(nil, s) })
}

var benchPatterns = []workload.Pattern{workload.Shuffled, workload.Sorted, workload.Reversed, workload.FewKeys}

func BenchmarkSort(b *testing.B) {
	for _, n := range []int{1e3, 1e4, 1e5, 1e6, 1e7} {
		for _, p := range benchPatterns {
			benchOrdered(b, fmt.Sprintf("n=%d/%s", n, p), func() []int64 { return workload.Ints(p, n) })
		}
	}
	benchOrdered(b, "n=10000000/floats", func() []float64 {
		r, s := rand.New(rand.NewPCG(1, 1)), make([]float64, 1e7)
		for i := range s {
			s[i] = r.NormFloat64()
		}
		return s
	})
	benchOrdered(b, "n=1000000/strings", func() []string { return workload.Strings(1e6) })
	for _, name := range []string{"paths", "stairs"} {
		benchOrdered(b, "n=1000000/"+name, func() []label { return Map(nil, makeKeys("random", 1e6, 1), stringShapes[name]) })
	}
}

func BenchmarkSortFunc(b *testing.B) {
	benchCompared(b, slices.SortFunc, SortFunc, slices.SortFunc, SortFunc)
}

func BenchmarkSortStableFunc(b *testing.B) {
	benchCompared(b, slices.SortStableFunc, SortStableFunc, slices.SortStableFunc, SortStableFunc)
}

func benchCompared(b *testing.B,
	serialInts func([]int64, func(a, b int64) int), ints func(*forkjoin.Task, []int64, func(a, b int64) int),
	serialStrings func([]string, func(a, b string) int), strs func(*forkjoin.Task, []string, func(a, b string) int),
) {
	for _, n := range []int{1e4, 1e6, 1e7} {
		for _, p := range benchPatterns {
			benchSort(b, fmt.Sprintf("n=%d/%s", n, p), func() []int64 { return workload.Ints(p, n) },
				func(s []int64) { serialInts(s, cmp.Compare) }, func(s []int64) { ints(nil, s, cmp.Compare) })
		}
	}
	for _, pattern := range []string{"nearly sorted", "appended", "organ pipe", "outliers"} {
		benchSort(b, "n=1000000/"+pattern, func() []int64 { return makeKeys(pattern, 1e6, 1) },
			func(s []int64) { serialInts(s, cmp.Compare) }, func(s []int64) { ints(nil, s, cmp.Compare) })
	}
	benchSort(b, "n=1000000/strings", func() []string { return workload.Strings(1e6) },
		func(s []string) { serialStrings(s, strings.Compare) }, func(s []string) { strs(nil, s, strings.Compare) })
}

// churn computes for about 4 ns a step, and reports a bit of the result.
//
//go:noinline
func churn(steps int) bool {
	r := workload.Random(steps)
	for range steps {
		r = workload.Random(r.Next())
	}
	return r&1 == 0
}

// BenchmarkComputeBound runs loops with no grain over items of uneven cost.
func BenchmarkComputeBound(b *testing.B) {
	const ms = 250_000 // steps
	onePercent := func(from int) func(int) int {
		return func(i int) int {
			if from <= i && i < from+100 {
				return ms
			}
			return 0
		}
	}
	for _, shape := range []struct {
		name  string
		items int
		cost  func(i int) int
	}{
		{"even", 100_000, func(int) int { return ms / 1000 }},
		{"eight", 8, func(int) int { return 50 * ms }},
		{"rising", 10_000, func(i int) int { return i / 2 }},
		{"first", 10_000, onePercent(0)},
		{"last", 10_000, onePercent(9900)},
	} {
		costs := Map(nil, upTo(shape.items), shape.cost)
		count := func(lo, hi int) (n int) {
			for _, cost := range costs[lo:hi] {
				if churn(cost) {
					n++
				}
			}
			return n
		}
		for _, loop := range []struct {
			name string
			run  func()
		}{
			{"For", func() { For(nil, 0, len(costs), func(i int) { churn(costs[i]) }) }},
			{"Map", func() { Map(nil, costs, churn) }},
			{"Filter", func() { Filter(nil, costs, churn) }},
			{"Reduce", func() { Reduce(nil, 0, len(costs), count, func(a, b int) int { return a + b }) }},
		} {
			b.Run(loop.name+"/"+shape.name, func(b *testing.B) {
				againstSerial(b, func() {}, func() { count(0, len(costs)) }, loop.run)
			})
		}
	}
}

// BenchmarkCheapItems shows the algorithms' own costs, against plain loops that
// the compiler can see through.
func BenchmarkCheapItems(b *testing.B) {
	for _, n := range []int{1e3, 1e5, 1e7} {
		src, dst := workload.Ints(workload.Shuffled, n), make([]int64, n)
		run := func(name string, serial, parallel func()) {
			b.Run(fmt.Sprintf("%s/n=%d", name, n), func(b *testing.B) { againstSerial(b, func() {}, serial, parallel) })
		}
		add := func(a, b int64) int64 { return a + b }
		sum := func(lo, hi int) (total int64) {
			for _, x := range src[lo:hi] {
				total += x
			}
			return total
		}
		run("Reduce", func() { dst[0] = sum(0, n) }, func() { dst[0] = Reduce(nil, 0, n, sum, add) })
		run("Scan", func() {
			var total int64
			for i, x := range src {
				total += x
				dst[i] = total
			}
		}, func() { Scan(nil, dst, src, add) })
		odd := func(x int64) bool { return x&1 == 1 }
		run("Filter", func() { _ = slices.DeleteFunc(slices.Clone(src), odd) }, func() { Filter(nil, src, odd) })
		isLast := func(x int64) bool { return x == src[n-1] }
		run("IndexFunc", func() { dst[0] = int64(slices.IndexFunc(src, isLast)) }, func() { IndexFunc(nil, src, isLast) })
		for _, bits := range []int{8, 20} {
			key := func(x int64) int64 { return x & (1<<bits - 1) }
			run(fmt.Sprintf("GroupBy/keys=%d", 1<<bits), func() { serialGroupBy(src, key) }, func() { GroupBy(nil, src, key) })
		}
	}
}

func BenchmarkMapSeq(b *testing.B) {
	for _, steps := range []int{0, 250, 2500, 25_000} {
		costs := slices.Repeat([]int{steps}, 2000)
		b.Run(fmt.Sprint("steps=", steps), func(b *testing.B) {
			againstSerial(b, func() {}, func() {
				for _, cost := range costs {
					churn(cost)
				}
			}, func() {
				for range MapSeq(nil, slices.Values(costs), 0, churn) {
				}
			})
		})
	}
}
