package parfor

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/runtime"
)

// A crew is the number of workers that a test runs on, or 0 for a nil task.
type crew int

var crews = []crew{0, 1, 2, 3, 8}

func (c crew) run(fn func(*forkjoin.Task)) {
	if c == 0 {
		fn(nil)
		return
	}
	pool, err := runtime.New(runtime.Config{Workers: int(c)})
	if err != nil {
		panic(err)
	}
	defer pool.Close()
	forkjoin.Run(func(task *forkjoin.Task, _ int) int { fn(task); return 0 }, 0, forkjoin.On(pool))
}

func drawCrew(t *rapid.T) crew { return rapid.SampledFrom(crews).Draw(t, "workers") }

func onEveryCrew(t *testing.T, test func(*testing.T, *forkjoin.Task)) {
	for _, c := range crews {
		t.Run(fmt.Sprint("workers=", c), func(t *testing.T) {
			c.run(func(task *forkjoin.Task) { test(t, task) })
		})
	}
}

// checkSeeded checks a property on so many cases, the same on every run unless
// the command line sets -rapid.seed, in which case it leaves all flags alone.
func checkSeeded(t *testing.T, cases int, property func(*rapid.T)) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		for name, value := range map[string]string{"seed": "1", "checks": strconv.Itoa(cases), "nofailfile": "true"} {
			f := flag.Lookup("rapid." + name).Value
			old := f.String()
			require.NoError(t, f.Set(value))
			defer func() { require.NoError(t, f.Set(old)) }()
		}
	}
	rapid.Check(t, property)
}

// around returns the smallest sizes and those next to each cutoff.
func around(cutoffs ...int) []int {
	sizes := []int{0, 1, 2, 3}
	for _, n := range cutoffs {
		sizes = append(sizes, n-1, n, n+1)
	}
	return sizes
}

func drawSize(t *rapid.T, cutoffs ...int) int {
	return rapid.OneOf(rapid.SampledFrom(around(cutoffs...)), rapid.IntRange(0, 2*slices.Max(cutoffs))).Draw(t, "size")
}

func drawGrain(t *rapid.T) int {
	return rapid.SampledFrom([]int{0, -1, 1, 2, 7, 100, 5000, 1 << 30}).Draw(t, "grain")
}

func upTo(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i
	}
	return s
}

// requireSame is require.Equal for slices too long to print.
func requireSame[E comparable](t require.TestingT, want, got []E, context ...any) {
	require.Equal(t, len(want), len(got), context...)
	for i := range want {
		if want[i] != got[i] {
			require.Fail(t, fmt.Sprintf("element %d of %d is %v, want %v", i, len(want), got[i], want[i]), context...)
		}
	}
}

func recovered(fn func()) (value any) {
	defer func() { value = recover() }()
	fn()
	return nil
}

// algorithms runs each algorithm on n elements. Every callback calls visit, and
// one of them does so for each element at least.
var algorithms = map[string]func(t *forkjoin.Task, n int, visit func()){
	"Reduce leaf": func(t *forkjoin.Task, n int, visit func()) {
		Reduce(t, 0, n, func(lo, hi int) int {
			for range hi - lo {
				visit()
			}
			return 0
		}, func(a, b int) int { return a + b })
	},
	"Reduce combine": func(t *forkjoin.Task, n int, visit func()) {
		Reduce(t, 0, n+1, func(lo, hi int) int { return 0 }, func(a, b int) int { visit(); return 0 }, Grain(1))
	},
	"Scan": func(t *forkjoin.Task, n int, visit func()) {
		s := upTo(n + 1)
		Scan(t, s, s, func(a, b int) int { visit(); return a + b }, Grain(2))
	},
	"Scan in one piece": func(t *forkjoin.Task, n int, visit func()) {
		s := upTo(n + 1)
		Scan(t, s, s, func(a, b int) int { visit(); return a + b })
	},
	"Map":          func(t *forkjoin.Task, n int, visit func()) { Map(t, upTo(n), refusing(visit)) },
	"Filter":       func(t *forkjoin.Task, n int, visit func()) { Filter(t, upTo(n), refusing(visit)) },
	"IndexFunc":    func(t *forkjoin.Task, n int, visit func()) { IndexFunc(t, upTo(n), refusing(visit)) },
	"ContainsFunc": func(t *forkjoin.Task, n int, visit func()) { ContainsFunc(t, upTo(n), refusing(visit)) },
	"GroupBy":      func(t *forkjoin.Task, n int, visit func()) { GroupBy(t, upTo(n), refusing(visit)) },
	"FlatMap": func(t *forkjoin.Task, n int, visit func()) {
		FlatMap(t, upTo(n), func(dst []int, x int) []int { visit(); return append(dst, x) })
	},
	"Fold": func(t *forkjoin.Task, n int, visit func()) {
		Fold(t, 0, n, func() int { return 0 }, func(_, lo, hi int) int {
			for range hi - lo {
				visit()
			}
			return 0
		}, func(a, _ int) int { return a })
	},
	"Tabulate": func(t *forkjoin.Task, n int, visit func()) { Tabulate(t, n, refusing(visit)) },
	"MinFunc": func(t *forkjoin.Task, n int, visit func()) {
		MinFunc(t, upTo(n+1), func(a, b int) int { visit(); return a - b })
	},
	"MaxFunc": func(t *forkjoin.Task, n int, visit func()) {
		MaxFunc(t, upTo(n+1), func(a, b int) int { visit(); return a - b })
	},
	"MergeFunc": func(t *forkjoin.Task, n int, visit func()) {
		MergeFunc(t, upTo(n), upTo(n), func(a, b int) int { visit(); return a - b })
	},
	"ReduceByKey fn": func(t *forkjoin.Task, n int, visit func()) {
		ReduceByKey(t, upTo(n), func(x int) (int, int) { visit(); return x % 7, x }, func(a, b int) int { return a + b })
	},
	"ReduceByKey combine": func(t *forkjoin.Task, n int, visit func()) {
		ReduceByKey(t, upTo(n+1), func(x int) (int, int) { return 0, x }, func(a, b int) int { visit(); return a + b })
	},
	"SortByKey": func(t *forkjoin.Task, n int, visit func()) {
		SortByKey(t, upTo(n), func(x int) int { visit(); return x % 7 })
	},
	"SortFunc": func(t *forkjoin.Task, n int, visit func()) {
		SortFunc(t, upTo(n+1), func(a, b int) int { visit(); return a%7 - b%7 })
	},
	"SortStableFunc": func(t *forkjoin.Task, n int, visit func()) {
		SortStableFunc(t, upTo(n+1), func(a, b int) int { visit(); return a%7 - b%7 })
	},
	"Range2D": func(t *forkjoin.Task, n int, visit func()) {
		Range2D(t, 0, n, 0, 1, func(lo, hi, _, _ int) {
			for range hi - lo {
				visit()
			}
		})
	},
	"ForScratch": func(t *forkjoin.Task, n int, visit func()) {
		ForScratch(t, 0, n, func() int { return 0 }, func(int, int) { visit() })
	},
	"MapSeq": func(t *forkjoin.Task, n int, visit func()) {
		_ = slices.Collect(MapSeq(t, slices.Values(upTo(n)), 0, refusing(visit)))
	},
}

func refusing(visit func()) func(int) bool { return func(int) bool { visit(); return false } }

func forEachAlgorithm(t *testing.T, test func(*testing.T, func(*forkjoin.Task, int, func()))) {
	for name, algorithm := range algorithms {
		t.Run(name, func(t *testing.T) { test(t, algorithm) })
	}
}

func TestCallbacksMayUseTheOuterTask(t *testing.T) {
	forEachAlgorithm(t, func(t *testing.T, algorithm func(*forkjoin.Task, int, func())) {
		onEveryCrew(t, func(t *testing.T, task *forkjoin.Task) {
			n := 40
			if workers(task) == 3 && !testing.Short() {
				n = 2*compareLen + 2 // the sorts fork
			}
			var calls, sum atomic.Int64
			algorithm(task, n, func() {
				calls.Add(1)
				a, b := forkjoin.Join(task, func(_ *forkjoin.Task, x int) int { return x }, 1, 2)
				For(task, 0, 1, func(int) { sum.Add(int64(a + b)) })
			})
			assert.GreaterOrEqual(t, calls.Load(), int64(n))
			assert.Equal(t, 3*calls.Load(), sum.Load())
		})
	})
}

func TestAlgorithmsNestInALoop(t *testing.T) {
	forEachAlgorithm(t, func(t *testing.T, algorithm func(*forkjoin.Task, int, func())) {
		onEveryCrew(t, func(t *testing.T, task *forkjoin.Task) {
			var calls [4]atomic.Int64
			For(task, 0, len(calls), func(i int) { algorithm(task, 600, func() { calls[i].Add(1) }) })
			for i := range calls {
				assert.GreaterOrEqual(t, calls[i].Load(), int64(600))
			}
		})
	})
}

func TestAlgorithmsPassPanicsOn(t *testing.T) {
	boom := errors.New("boom")
	forEachAlgorithm(t, func(t *testing.T, algorithm func(*forkjoin.Task, int, func())) {
		onEveryCrew(t, func(t *testing.T, task *forkjoin.Task) {
			for _, n := range []int{1, 10, 5000} {
				var calls atomic.Int64
				var over atomic.Bool
				got := recovered(func() {
					algorithm(task, n, func() {
						assert.False(t, over.Load(), "a callback ran after the panic had arrived")
						if calls.Add(1) == int64(n/2+1) {
							panic(boom)
						}
					})
				})
				over.Store(true)
				if task == nil {
					require.IsType(t, &forkjoin.PanicError{}, got, "%d elements", n)
					got = got.(*forkjoin.PanicError).Value
				}
				require.Same(t, boom, got, "%d elements", n)
			}
		})
	})
}

func TestAlgorithmsFinishWhenCancelled(t *testing.T) {
	forEachAlgorithm(t, func(t *testing.T, algorithm func(*forkjoin.Task, int, func())) {
		var want, got atomic.Int64
		algorithm(nil, 3000, func() { want.Add(1) })
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		_ = forkjoin.RunContext(ctx, func(task *forkjoin.Task) error {
			cancel()
			algorithm(task, 3000, func() { got.Add(1) })
			return nil
		})
		assert.Equal(t, want.Load(), got.Load())
	})
}

// The first two callbacks to run wait for each other, as if they were slow.
func TestFewSlowItemsSpread(t *testing.T) {
	for _, name := range []string{"Reduce leaf", "Map", "Filter", "IndexFunc", "ContainsFunc", "GroupBy", "Range2D", "ForScratch", "MapSeq",
		"FlatMap", "Fold", "Tabulate", "MinFunc", "ReduceByKey fn", "SortByKey"} {
		t.Run(name, func(t *testing.T) {
			var calls atomic.Int64
			met := make(chan struct{})
			giveUp := sync.OnceFunc(func() { t.Error("the items ran one after another") })
			crew(2).run(func(task *forkjoin.Task) {
				algorithms[name](task, 8, func() {
					if calls.Add(1) == 2 {
						close(met)
					}
					select {
					case <-met:
					case <-time.After(20 * time.Second):
						giveUp()
					}
				})
			})
		})
	}
}
