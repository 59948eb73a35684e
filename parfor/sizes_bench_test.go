package parfor

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/filch/filch/internal/testing/workload"
)

// A pair is one job done in plain Go and with this package. reset, if not nil,
// restores the input.
type pair struct{ reset, serial, parallel func() }

type record struct{ key, payload int64 }

func compareRecords(a, b record) int { return cmp.Compare(a.key, b.key) }

// opaque hides a callback from the compiler, so that a serial twin has to call it.
//
//go:noinline
func opaque[F any](fn F) F { return fn }

// keep makes a result live on, as that of a function would.
var keep struct {
	ints   []int64
	number int64
}

func randomInts(n int) []int64 { return workload.Ints(workload.Shuffled, n) }

func records(keys []int64) []record {
	return Tabulate(nil, len(keys), func(i int) record { return record{keys[i], int64(i)} })
}

// sortPair sorts each n elements of src in turn.
func sortPair[E any](n int, src []E, serial, parallel func([]E)) pair {
	s, next := make([]E, n), 0
	return pair{func() { next = (next + copy(s, src[next:])) % len(src) }, func() { serial(s) }, func() { parallel(s) }}
}

// sortInputs returns inputs of n elements, end to end, that are too many for a
// branch predictor to learn by heart.
func sortInputs(pattern string, n int) (s []int64) {
	for seed := uint64(1); len(s) < 200_000; seed++ {
		s = append(s, makeKeys(pattern, n, seed)...)
	}
	return s
}

func sortByKeyPair[E any, K cmp.Ordered](n int, convert func(int64) E, key func(E) K, compare func(a, b E) int) pair {
	return sortPair(n, Map(nil, sortInputs("random", n), convert),
		func(s []E) { slices.SortFunc(s, compare) }, func(s []E) { SortByKey(nil, s, key) })
}

// keyShapes give n keys.
var keyShapes = map[string]func(n int) []int64{
	"tenth": func(n int) []int64 {
		return Map(nil, randomInts(n), func(x int64) int64 { return int64(uint64(x) % uint64(n/10)) })
	},
	"few": func(n int) []int64 { return workload.Ints(workload.FewKeys, n) },
	"skewed": func(n int) []int64 {
		zipf, s := rand.NewZipf(rand.New(rand.NewPCG(1, 1)), 1.1, 1, uint64(n)), make([]int64, n)
		for i := range s {
			s[i] = int64(zipf.Uint64())
		}
		return s
	},
}

var keyedPairs = map[string]func(s []int64) pair{
	"ReduceByKey": func(s []int64) pair {
		fn, add := opaque(func(x int64) (int64, int64) { return x, 1 }), opaque(func(a, b int64) int64 { return a + b })
		return pair{nil, func() {
			sums := map[int64]int64{}
			for _, x := range s {
				k, v := fn(x)
				sums[k] += v
			}
			keep.number = int64(len(sums))
		}, func() { ReduceByKey(nil, s, fn, add) }}
	},
	"Distinct": func(s []int64) pair {
		return pair{nil, func() {
			seen := map[int64]struct{}{}
			var out []int64
			for _, x := range s {
				if _, ok := seen[x]; !ok {
					seen[x], out = struct{}{}, append(out, x)
				}
			}
			keep.ints = out
		}, func() { Distinct(nil, s) }}
	},
	"GroupBy": func(s []int64) pair {
		key := opaque(func(x int64) int64 { return x })
		return pair{nil, func() { serialGroupBy(s, key) }, func() { GroupBy(nil, s, key) }}
	},
}

var pairs = map[string]func(n int) pair{
	"For": func(n int) pair {
		s := make([]int64, n)
		body := opaque(func(i int) { s[i] = int64(3 * i) })
		return pair{nil, func() {
			for i := range n {
				body(i)
			}
		}, func() { For(nil, 0, n, body) }}
	},
	"Tabulate": func(n int) pair {
		fn := opaque(func(i int) int64 { return int64(3 * i) })
		return pair{nil, func() {
			out := make([]int64, n)
			for i := range out {
				out[i] = fn(i)
			}
			keep.ints = out
		}, func() { keep.ints = Tabulate(nil, n, fn) }}
	},
	"Map": func(n int) pair {
		s, fn := randomInts(n), opaque(func(x int64) int64 { return 3 * x })
		return pair{nil, func() {
			out := make([]int64, n)
			for i, x := range s {
				out[i] = fn(x)
			}
			keep.ints = out
		}, func() { keep.ints = Map(nil, s, fn) }}
	},
	"Filter": func(n int) pair {
		s, odd := randomInts(n), opaque(func(x int64) bool { return x&1 == 1 })
		return pair{nil, func() {
			var out []int64
			for _, x := range s {
				if odd(x) {
					out = append(out, x)
				}
			}
			keep.ints = out
		}, func() { keep.ints = Filter(nil, s, odd) }}
	},
	"FlatMap": func(n int) pair {
		s := randomInts(n)
		fn := opaque(func(dst []int64, x int64) []int64 {
			for range x & 3 {
				dst = append(dst, x)
			}
			return dst
		})
		return pair{nil, func() {
			var out []int64
			for _, x := range s {
				out = fn(out, x)
			}
			keep.ints = out
		}, func() { keep.ints = FlatMap(nil, s, fn) }}
	},
	"Fold": func(n int) pair {
		type histogram = *[1 << 16]int
		s, empty := randomInts(n), opaque(func() histogram { return new([1 << 16]int) })
		count := opaque(func(h histogram, lo, hi int) histogram {
			for _, x := range s[lo:hi] {
				h[uint16(x)]++
			}
			return h
		})
		return pair{nil, func() { count(empty(), 0, n) }, func() {
			Fold(nil, 0, n, empty, count, func(a, b histogram) histogram {
				for i := range a {
					a[i] += b[i]
				}
				return a
			})
		}}
	},
	"Reduce": func(n int) pair {
		s := randomInts(n)
		sum := opaque(func(lo, hi int) (total int64) {
			for _, x := range s[lo:hi] {
				total += x
			}
			return total
		})
		return pair{nil, func() { keep.number = sum(0, n) }, func() { Reduce(nil, 0, n, sum, func(a, b int64) int64 { return a + b }) }}
	},
	"Offsets": func(n int) pair {
		s := randomInts(n)
		return pair{nil, func() {
			var total int64
			for i, x := range s {
				s[i] = total
				total += x
			}
		}, func() { Offsets(nil, s) }}
	},
	"Scan": func(n int) pair {
		src, dst, add := randomInts(n), make([]int64, n), opaque(func(a, b int64) int64 { return a + b })
		return pair{nil, func() {
			var total int64
			for i, x := range src {
				total = add(total, x)
				dst[i] = total
			}
		}, func() { Scan(nil, dst, src, add) }}
	},
	"IndexFunc": func(n int) pair {
		s, never := randomInts(n), opaque(func(x int64) bool { return x == 0 })
		return pair{nil, func() { keep.number = int64(slices.IndexFunc(s, never)) }, func() { IndexFunc(nil, s, never) }}
	},
	"MinFunc": func(n int) pair {
		s, compare := records(randomInts(n)), opaque(compareRecords)
		return pair{nil, func() { keep.number = slices.MinFunc(s, compare).key }, func() { MinFunc(nil, s, compare) }}
	},
	"MergeFunc": func(n int) pair {
		s, compare := randomInts(n), opaque(cmp.Compare[int64])
		Sort(nil, s[:n/2])
		Sort(nil, s[n/2:])
		return pair{nil, func() { keep.ints = serialMerge(s[:n/2], s[n/2:], compare) }, func() { keep.ints = MergeFunc(nil, s[:n/2], s[n/2:], compare) }}
	},
	"Shuffle": func(n int) pair {
		s, r := randomInts(n), rand.New(rand.NewPCG(1, 1))
		return pair{nil, func() { r.Shuffle(n, func(i, j int) { s[i], s[j] = s[j], s[i] }) }, func() { Shuffle(nil, s, Seed(r.Uint64())) }}
	},
	"Sort": func(n int) pair {
		return sortPair(n, sortInputs("random", n), slices.Sort, func(s []int64) { Sort(nil, s) })
	},
	"SortFunc": func(n int) pair {
		return sortPair(n, records(sortInputs("random", n)),
			func(s []record) { slices.SortFunc(s, compareRecords) }, func(s []record) { SortFunc(nil, s, compareRecords) })
	},
	"SortStableFunc": func(n int) pair {
		return sortPair(n, records(sortInputs("random", n)),
			func(s []record) { slices.SortStableFunc(s, compareRecords) }, func(s []record) { SortStableFunc(nil, s, compareRecords) })
	},
	"SortByKey-int": func(n int) pair {
		return sortByKeyPair(n, func(x int64) record { return record{key: x} }, func(r record) int64 { return r.key }, compareRecords)
	},
	"SortByKey-float": func(n int) pair {
		return sortByKeyPair(n, func(x int64) [2]float64 { return [2]float64{float64(x)} },
			func(r [2]float64) float64 { return r[0] }, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	},
	"SortByKey-string": func(n int) pair {
		return sortByKeyPair(n, func(x int64) string { return strconv.FormatUint(uint64(x), 16) },
			func(x string) string { return x }, strings.Compare)
	},
}

func init() {
	for name, build := range keyedPairs {
		for shape, keys := range keyShapes {
			pairs[name+"-"+shape] = func(n int) pair { return build(keys(n)) }
		}
	}
}

// BenchmarkSizes runs each algorithm from ordinary code, by powers of ten, in turn
// with a serial twin that calls the same callback.
func BenchmarkSizes(b *testing.B) {
	for _, name := range slices.Sorted(maps.Keys(pairs)) {
		for n := 10; n <= 1e7; n *= 10 {
			b.Run(fmt.Sprintf("%s/n=%d", name, n), func(b *testing.B) { pairs[name](n).run(b, n) })
		}
	}
}

// run reports the medians of one call and their ratio. over-ns is the time beyond
// 1.1 times the twin's. The best times are the ones to go by on a busy machine.
func (p pair) run(b *testing.B, n int) {
	calls := min(max(300_000/n, 1), 200) // in a row, as a program that cares would make them
	var times [2][]time.Duration
	for b.Loop() {
		for i, fn := range []func(){p.serial, p.parallel} {
			if n >= 1e6 {
				runtime.GC() // neither pays for the other's garbage
			}
			for range calls {
				if p.reset != nil {
					p.reset()
				}
				times[i] = append(times[i], timed(fn))
			}
		}
	}
	serial, parallel := median(times[0]), median(times[1])
	b.ReportMetric(serial, "serial-ns/op")
	b.ReportMetric(parallel, "ns/op")
	b.ReportMetric(parallel/serial, "ratio")
	b.ReportMetric(max(parallel-1.1*serial, 0), "over-ns")
	b.ReportMetric(float64(slices.Min(times[0])), "serial-best-ns")
	b.ReportMetric(float64(slices.Min(times[1])), "best-ns")
}

// BenchmarkEasySorts runs the sorts on input that package slices finds easy.
func BenchmarkEasySorts(b *testing.B) {
	compare := opaque(cmp.Compare[int64])
	key := opaque(func(x int64) int64 { return x })
	byKey := func(a, b int64) int { return cmp.Compare(key(a), key(b)) }
	for _, sort := range []struct {
		name             string
		serial, parallel func([]int64)
	}{
		{"Sort", slices.Sort[[]int64], func(s []int64) { Sort(nil, s) }},
		{"SortFunc", func(s []int64) { slices.SortFunc(s, compare) }, func(s []int64) { SortFunc(nil, s, compare) }},
		{"SortStableFunc", func(s []int64) { slices.SortStableFunc(s, compare) }, func(s []int64) { SortStableFunc(nil, s, compare) }},
		{"SortByKey", func(s []int64) { slices.SortStableFunc(s, byKey) }, func(s []int64) { SortByKey(nil, s, key) }},
	} {
		for _, n := range []int{1e3, 3e4, 1 << 20} {
			for _, pattern := range patternNames {
				b.Run(fmt.Sprintf("%s/n=%d/%s", sort.name, n, pattern), func(b *testing.B) {
					sortPair(n, sortInputs(pattern, n), sort.serial, sort.parallel).run(b, 10*n)
				})
			}
		}
	}
}
