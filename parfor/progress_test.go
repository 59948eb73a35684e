package parfor_test

import (
	"context"
	"math"
	goruntime "runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// reportingCalls each call item once for each of n items.
var reportingCalls = func() map[string]func(task *forkjoin.Task, n int, item func(int), opts ...parfor.Option) {
	type (
		T    = *forkjoin.Task
		opts = []parfor.Option
	)
	piece := func(item func(int), lo, hi int) int {
		for i := lo; i < hi; i++ {
			item(i)
		}
		return 0
	}
	first := func(a, _ int) int { return a }
	calls := map[string]func(T, int, func(int), ...parfor.Option){}
	add := func(name string, call func(t T, n int, item func(int) int, o opts)) {
		calls[name] = func(t T, n int, item func(int), o ...parfor.Option) {
			call(t, n, func(i int) int { item(i); return i }, o)
		}
	}
	calls["For"] = func(t T, n int, item func(int), o ...parfor.Option) { parfor.For(t, 0, n, item, o...) }
	calls["Range"] = func(t T, n int, item func(int), o ...parfor.Option) {
		parfor.Range(t, 0, n, func(lo, hi int) { piece(item, lo, hi) }, o...)
	}
	add("ForErr", func(t T, n int, item func(int) int, o opts) {
		_ = parfor.ForErr(t, 0, n, func(i int) error { item(i); return nil }, o...)
	})
	add("ForTask", func(t T, n int, item func(int) int, o opts) {
		_ = parfor.ForTask(t, 0, n, func(_ T, i int) error { item(i); return nil }, o...)
	})
	add("MapErr", func(t T, n int, item func(int) int, o opts) {
		_, _ = parfor.MapErr(t, firstNaturals(n), func(i int) (int, error) { return item(i), nil }, o...)
	})
	add("Map", func(t T, n int, item func(int) int, o opts) { parfor.Map(t, firstNaturals(n), item, o...) })
	add("Tabulate", func(t T, n int, item func(int) int, o opts) { parfor.Tabulate(t, n, item, o...) })
	add("ForScratch", func(t T, n int, item func(int) int, o opts) {
		parfor.ForScratch(t, 0, n, func() int { return 0 }, func(_, i int) { item(i) }, o...)
	})
	add("Filter", func(t T, n int, item func(int) int, o opts) {
		parfor.Filter(t, firstNaturals(n), func(i int) bool { return item(i)%2 == 0 }, o...)
	})
	add("FlatMap", func(t T, n int, item func(int) int, o opts) {
		parfor.FlatMap(t, firstNaturals(n), func(dst []int, i int) []int { return append(dst, item(i)) }, o...)
	})
	add("GroupBy", func(t T, n int, item func(int) int, o opts) { parfor.GroupBy(t, firstNaturals(n), item, o...) })
	add("ReduceByKey", func(t T, n int, item func(int) int, o opts) {
		parfor.ReduceByKey(t, firstNaturals(n), func(i int) (int, int) { return item(i), 0 }, first, o...)
	})
	calls["Reduce"] = func(t T, n int, item func(int), o ...parfor.Option) {
		parfor.Reduce(t, 0, n, func(lo, hi int) int { return piece(item, lo, hi) }, first, o...)
	}
	calls["Fold"] = func(t T, n int, item func(int), o ...parfor.Option) {
		parfor.Fold(t, 0, n, func() int { return 0 }, func(_, lo, hi int) int { return piece(item, lo, hi) }, first, o...)
	}
	add("Find", func(t T, n int, item func(int) int, o opts) {
		parfor.Find(t, 0, n, func(i int) bool { return item(i) < 0 }, o...)
	})
	add("IndexFunc", func(t T, n int, item func(int) int, o opts) {
		parfor.IndexFunc(t, firstNaturals(n), func(i int) bool { return item(i) < 0 }, o...)
	})
	add("Graph", func(t T, n int, item func(int) int, o opts) {
		_ = parfor.Graph(t, firstNaturals(n), needsNothing, func(_ T, i int) error { item(i); return nil }, o...)
	})
	return calls
}()

// A reportLog checks and keeps the calls of a Progress function. It has no lock, as
// they come one at a time.
type reportLog struct {
	done []int
	at   []time.Time
}

func (l *reportLog) option(t *testing.T, wantTotal int) parfor.Option {
	return parfor.Progress(func(done, total int) {
		assert.Equal(t, wantTotal, total)
		l.done, l.at = append(l.done, done), append(l.at, time.Now())
		assert.True(t, slices.IsSorted(l.done), "%v", l.done)
	})
}

func (l *reportLog) last() int {
	if len(l.done) == 0 {
		return -1
	}
	return l.done[len(l.done)-1]
}

func TestProgressEndsAtTheTotal(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for name, call := range reportingCalls {
			for _, n := range []int{0, 1, 3000} {
				var log reportLog
				var items atomic.Int64
				call(task, n, func(int) { items.Add(1) }, log.option(t, n))
				assert.Equal(t, []int{n, n}, []int{log.last(), int(items.Load())}, name)
			}
		}
	})
}

func TestProgressComesWhileSlowItemsFinish(t *testing.T) {
	for name, call := range reportingCalls {
		for _, s := range settings {
			synctest.Test(t, func(t *testing.T) {
				var log reportLog
				s.enter(t, func(task *forkjoin.Task) {
					call(task, 100, func(int) { time.Sleep(7 * time.Millisecond) }, log.option(t, 100), parfor.Limit(1))
				})
				require.GreaterOrEqual(t, len(log.done), 7, "%s, %s", name, s.name)
				for i := 1; i < len(log.done)-1; i++ {
					assert.Equal(t, 100*time.Millisecond, log.at[i].Sub(log.at[i-1]), "%s, %s", name, s.name)
				}
				reports := len(log.done)
				time.Sleep(time.Second)
				assert.Len(t, log.done, reports, "none after the return")
			})
		}
	}
}

func TestProgressIsNotHeldUpByALongItem(t *testing.T) {
	for _, name := range []string{"For", "Range", "ForTask", "Graph"} {
		synctest.Test(t, func(t *testing.T) {
			var log reportLog
			reportingCalls[name](nil, 50, func(i int) {
				if i == 49 {
					time.Sleep(time.Minute)
				}
			}, log.option(t, 50), parfor.Limit(1))
			assert.Equal(t, []int{49, 50}, log.done, name)
		})
	}
}

func TestProgressFollowsItemsThatTurnSlow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const n = 1 << 20
		var log reportLog
		parfor.For(nil, 0, n, func(i int) {
			if i >= n-100 {
				time.Sleep(21 * time.Millisecond)
			}
		}, log.option(t, n), parfor.Limit(1))
		assert.GreaterOrEqual(t, len(log.done), 20)
	})
}

func TestProgressCountsFailedItemsButNotSkippedOnes(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for name, loop := range failingLoops {
			for _, err := range []error{nil, errItem} {
				ctx, cancel := context.WithCancel(t.Context())
				var log reportLog
				var items atomic.Int64
				assert.Error(t, loop(task, 5000, func(int) error {
					if items.Add(1) < 10 {
						return nil
					}
					cancel()
					return err
				}, log.option(t, 5000), parfor.Context(ctx)))
				assert.EqualValues(t, items.Load(), log.last(), name)
			}
		}
	})
}

func TestProgressOfARangeLongerThanAnyInt(t *testing.T) {
	var log reportLog
	assert.Equal(t, errItem, parfor.ForErr(nil, math.MinInt, math.MaxInt, func(int) error { return errItem }, log.option(t, math.MaxInt)))
	assert.Positive(t, log.last())
}

func TestProgressKeepsTheCutsThatWereAskedFor(t *testing.T) {
	var mu sync.Mutex
	cuts := func(opts ...parfor.Option) (starts []int) {
		parfor.Range(nil, -1001, 100_000, func(lo, _ int) {
			mu.Lock()
			defer mu.Unlock()
			starts = append(starts, lo)
		}, opts...)
		slices.Sort(starts)
		return starts
	}
	report := parfor.Progress(func(int, int) {})
	assert.Equal(t, cuts(parfor.Grain(30_000)), cuts(parfor.Grain(30_000), report))
}

func panicInReport(int, int) { panic("boom") }

func TestAFailureInProgressEndsTheCall(t *testing.T) {
	for name, call := range reportingCalls {
		for want, fail := range map[string]func(int, int){"boom": panicInReport, "Goexit": func(int, int) { goruntime.Goexit() }} {
			for _, n := range []int{1, 1000} { // in the last report, and in the first of many
				synctest.Test(t, func(t *testing.T) {
					var items atomic.Int64
					how := ending(func() {
						call(nil, n, func(int) { items.Add(1); time.Sleep(9 * time.Millisecond) }, parfor.Progress(fail), parfor.Limit(2))
					})
					assert.Equal(t, want, thrown(how), name)
					assert.Less(t, items.Load(), int64(100), name)
					if want == "boom" {
						require.IsType(t, new(forkjoin.PanicError), how, name)
						assert.Contains(t, string(how.(*forkjoin.PanicError).Stack), "panicInReport", name)
					}
				})
			}
		}
	}
}

func TestAPanicInProgressIsWrappedWhateverItsValue(t *testing.T) {
	t.Setenv("GODEBUG", "panicnil=1")
	slowly := after(9 * time.Millisecond)
	for _, value := range []any{"boom", nil} {
		report := parfor.Progress(func(int, int) { panic(value) })
		for _, n := range []int{1, 1000} { // in the last report, and in the first of many
			for name, call := range map[string]func(){
				"For": func() { parfor.For(nil, 0, n, func(i int) { slowly(i) }, report) },
				"Stream": func() {
					for i := range faultless(t, parfor.Stream(nil, naturals(n), unchanged, report)) {
						slowly(i)
					}
				},
			} {
				synctest.Test(t, func(t *testing.T) {
					how := ending(call)
					require.IsType(t, new(forkjoin.PanicError), how, "%s of %d", name, n)
					assert.Equal(t, value, how.(*forkjoin.PanicError).Value)
				})
			}
		}
	}
}

func TestASlowProgressDelaysNoItemAndMayUseTheOuterTask(t *testing.T) {
	for _, s := range settings {
		if s.name == "measure" { // whose clock belongs to one goroutine
			continue
		}
		synctest.Test(t, func(t *testing.T) {
			s.enter(t, func(task *forkjoin.Task) {
				start, reports := time.Now(), 0
				var lastItem time.Duration
				parfor.For(task, 0, 50, func(int) {
					time.Sleep(9 * time.Millisecond)
					lastItem = time.Since(start)
				}, parfor.Limit(1), parfor.Progress(func(int, int) {
					assert.Equal(t, 45, sumBelow(task, 10))
					time.Sleep(time.Hour)
					reports++
				}))
				assert.Less(t, lastItem, time.Second)
				assert.Equal(t, 2, reports)
			})
		})
	}
}

func TestProgressRefusesNil(t *testing.T) {
	assert.Regexp(t, "nil function", ending(func() { parfor.Progress(nil) }))
}

func TestProgressStopsAtTheGreatestInt(t *testing.T) {
	for _, pieces := range []int{1, 2, 4} {
		var last [2]int
		opts := []parfor.Option{parfor.Pieces(pieces), parfor.Progress(func(done, total int) { last = [2]int{done, total} })}
		parfor.Range(nil, math.MinInt, math.MaxInt, func(_, _ int) {}, opts...)
		assert.Equal(t, [2]int{math.MaxInt, math.MaxInt}, last)
		parfor.Range2D(nil, 0, math.MaxInt, 0, math.MaxInt, func(_, _, _, _ int) {}, opts...)
		assert.Equal(t, [2]int{math.MaxInt, math.MaxInt}, last)
	}
}
